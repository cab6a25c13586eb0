#include "text_files.hpp"

#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "io/text/text_problem.hpp"

namespace insphere::python {
namespace {

// An array that keeps the matrix alive.
template <class T>
nb::object part_of(const T* values, Index count, const nb::capsule& owner) {
  return view_of(const_cast<T*>(values), {count}, owner);
}

}  // namespace

nb::dict read_text(const nb::bytes& path, bool relax) {
  const std::string name(path.c_str(), path.size());
  io::StoredProblem problem;
  {
    const nb::gil_scoped_release others_may_run;
    Communicator alone;
    const auto as_sparse = [](Index, Index, bool) { return Layout::sparse; };
    problem = io::text::read_problem(name, {relax, false, as_sparse, {}}, alone);
  }
  const SparseRows& a = problem.sparse;
  const nb::capsule owner = owner_of(std::make_unique<SparseRows>(a));
  return dict_of({{"starts", part_of(a.starts, a.rows + 1, owner)},
                  {"indices", part_of(a.indices, a.entries(), owner)},
                  {"values", part_of(a.values, a.entries(), owner)},
                  {"c", to_array(std::move(problem.c))},
                  {"row_lower", to_array(std::move(problem.row_lower))},
                  {"row_upper", to_array(std::move(problem.row_upper))},
                  {"col_lower", to_array(std::move(problem.col_lower))},
                  {"col_upper", to_array(std::move(problem.col_upper))},
                  {"sense", problem.sense == Sense::maximize ? "max" : "min"},
                  {"offset", problem.offset},
                  {"row_names", problem.row_names},
                  {"col_names", problem.column_names},
                  {"warnings", problem.warnings}});
}

}  // namespace insphere::python
