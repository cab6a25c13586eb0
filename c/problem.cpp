#include "c/problem.hpp"

#include <cmath>

#include "comm/mpi_transport.hpp"

namespace insphere::c {
namespace {

const Field& field_named(const char* name) {
  static const Names<const Field*> fields = [] {
    Names<const Field*> all;
    for (const Field& field : kFields) all.emplace_back(field.name, &field);
    return all;
  }();
  return *named(fields, name, "a vector that can be set");
}

std::vector<double> copy_of(const char* name, const double* values, Index count, Index wanted) {
  if (count != wanted) throw input_error("{} must have {} entries, not {}", name, wanted, count);
  if (count > 0) required(values, name);
  return {values, values + count};
}

// A count that is too large for its type stands for no limit.
template <class Whole>
Whole whole(const char* name, double value, double least) {
  if (!(value >= least) || value != std::floor(value))
    throw input_error("{} must be a whole number of {} or more, not {}", name, least, value);
  constexpr Whole kMost = std::numeric_limits<Whole>::max();
  return value < static_cast<double>(kMost) ? static_cast<Whole>(value) : kMost;
}

using SetNumber = void (*)(insphere_problem&, double);
const Names<SetNumber> kNumbers{
    {"offset", [](auto& to, double value) { to.problem.offset = value; }},
    {"tol", [](auto& to, double value) { to.options.tolerance = value; }},
    {"time_limit", [](auto& to, double value) { to.options.time_limit = value; }},
    {"max_iterations",
     [](auto& to, double value) { to.options.max_iterations = whole<Index>("max_iterations", value, 0); }},
    {"memory", [](auto& to, double value) { to.options.memory = value; }},
    {"threads", [](auto& to, double value) { to.options.threads = whole<int>("threads", value, 0); }},
    {"device", [](auto& to, double value) { to.options.device = whole<int>("device", value, -1); }},
    {"as_given", [](auto& to, double value) { to.options.as_given = value != 0; }},
    {"as_published", [](auto& to, double value) { to.options.as_published = value != 0; }},
    {"ranges", [](auto& to, double value) { to.options.ranges = value != 0; }}};

const Names<Sense> kSenses{{"min", Sense::minimize}, {"max", Sense::maximize}};

using SetText = void (*)(insphere_problem&, const char*);
const Names<SetText> kTexts{
    {"sense", [](auto& to, const char* value) { to.problem.sense = named(kSenses, value, "a sense"); }},
    {"method", [](auto& to, const char* value) { to.options.method = value; }},
    {"route", [](auto& to, const char* value) { to.options.route = value; }},
    {"vertex", [](auto& to, const char* value) { to.options.vertex = value; }},
    {"collectives", [](auto& to, const char* value) { to.options.collectives = value; }}};

template <class SetMatrix>
int create_problem(Index rows, Index columns, int order, insphere_problem** place, const SetMatrix& set_matrix) {
  return create(place, [&] {
    if (rows < 0 || columns < 1) throw input_error("a problem cannot have {} rows and {} columns", rows, columns);
    if (order != INSPHERE_BY_ROWS && order != INSPHERE_BY_COLUMNS)
      throw input_error("the order must be INSPHERE_BY_ROWS or INSPHERE_BY_COLUMNS, not {}", order);
    auto made = std::make_unique<insphere_problem>();
    made->problem = {rows, columns};
    made->problem.by_columns = order == INSPHERE_BY_COLUMNS;
    made->vectors.set("c", std::vector<double>(columns).data(), columns, made->problem);
    made->options.progress_points = false;
    set_matrix(made->problem);
    return made;
  });
}

void check_returned(int code, const char* what, Index first, Index count) {
  if (code != 0) throw input_error("the function for {} {} to {} returned {}", what, first, first + count - 1, code);
}

}  // namespace

void Vectors::set(const char* name, const double* values, Index count, const Problem& shape) {
  const Field& field = field_named(name);
  std::vector<double> copy = copy_of(name, values, count, field.size_in(shape));
  held_[&field] = std::move(copy);
}

void Vectors::add_rows(Index count, const Changes& sides) {
  for (auto& [field, values] : held_) {
    if (!field->is_of_rows) continue;
    const double* given = sides.*field->change;
    for (Index i = 0; i < count; ++i) values.push_back(given != nullptr ? given[i] : field->absent);
  }
}

Changes Vectors::view() const {
  Changes changes;
  for (const auto& [field, values] : held_) changes.*field->change = values.data();
  return changes;
}

}  // namespace insphere::c

using namespace insphere;
using namespace insphere::c;

Problem insphere_problem::view() const {
  Problem whole = problem;
  const Changes given = vectors.view();
  for (const Field& field : kFields) whole.*field.array = given.*field.change;
  return whole;
}

int insphere_problem_from_dense(int64_t rows, int64_t columns, const double* a, int order, insphere_problem** problem) {
  return create_problem(rows, columns, order, problem, [&](Problem& to) { to.a = rows > 0 ? required(a, "a") : a; });
}

int insphere_problem_from_floats(int64_t rows, int64_t columns, const float* a, int order, insphere_problem** problem) {
  return create_problem(rows, columns, order, problem,
                        [&](Problem& to) { to.a_single = rows > 0 ? required(a, "a") : a; });
}

int insphere_problem_from_sparse(int64_t rows, int64_t columns, const int64_t* starts, const int32_t* indices,
                                 const double* values, int order, insphere_problem** problem) {
  return create_problem(rows, columns, order, problem, [&](Problem& to) {
    to.sparse = {required(starts, "starts"), indices, values};
  });
}

int insphere_problem_from_function(int64_t rows, int64_t columns, insphere_row_function a,
                                   insphere_bound_function bounds, void* context, insphere_problem** problem) {
  return create_problem(rows, columns, INSPHERE_BY_ROWS, problem, [&](Problem& to) {
    required(a, "the function for the rows");
    to.fill_rows = [=](Index first, Index count, double* out) {
      check_returned(a(context, first, count, out), "rows", first, count);
    };
    if (bounds == nullptr) return;
    to.fill_bounds = [=](Index first, Index count, double* lower, double* upper) {
      check_returned(bounds(context, first, count, lower, upper), "the bounds of rows", first, count);
    };
  });
}

int insphere_problem_set_vector(insphere_problem* problem, const char* name, const double* values, int64_t count) {
  return guarded([&] {
    const Problem& shape = required(problem, "the problem")->problem;
    if (name != nullptr && name == std::string_view("start")) {
      problem->options.start = copy_of(name, values, count, shape.columns);
    } else {
      problem->vectors.set(name, values, count, shape);
    }
  });
}

int insphere_problem_set_number(insphere_problem* problem, const char* name, double value) {
  return guarded([&] { named(kNumbers, name, "a number that can be set")(*required(problem, "the problem"), value); });
}

int insphere_problem_set_text(insphere_problem* problem, const char* name, const char* value) {
  return guarded([&] {
    named(kTexts, name, "a text that can be set")(*required(problem, "the problem"), required(value, "the text"));
  });
}

int insphere_problem_set_progress(insphere_problem* problem, insphere_progress_function progress, void* context) {
  return guarded([&] {
    required(problem, "the problem")->options.progress = nullptr;
    if (progress == nullptr) return;
    problem->options.progress = [=](const Progress& now) {
      return progress(context, now.iteration, now.objective, now.bound) == 0;
    };
  });
}

int insphere_problem_set_communicator(insphere_problem* problem, int handle) {
  return guarded([&] { required(problem, "the problem")->communicator = communicator_of_handle(handle); });
}

void insphere_problem_free(insphere_problem* problem) { delete problem; }
