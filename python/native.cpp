// The bridge to insphere/_solve.py, which has checked every shape and type.
#include <nanobind/stl/map.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <optional>
#include <thread>

#include "arrays.hpp"
#include "insphere/insphere.hpp"
#include "kernels/alarm.hpp"
#include "kernels/runtime.hpp"
#include "model/stopwatch.hpp"
#include "solver/fields.hpp"
#include "text_files.hpp"
#include "zero_pages.hpp"

#ifndef INSPHERE_WITHOUT_MPI
#include "comm/mpi_transport.hpp"
#endif

namespace insphere::python {
namespace {

template <class T>
nb::object array_if(bool is_there, std::vector<T>& values) {
  return is_there ? to_array(std::move(values)) : nb::none();
}

nb::dict to_dict(const Progress& progress) {
  return dict_of({{"iteration", progress.iteration},
                  {"seconds", progress.seconds},
                  {"objective", progress.objective},
                  {"bound", progress.bound},
                  {"gap", progress.gap},
                  {"radius", progress.radius},
                  {"near_rows", progress.near_rows},
                  {"x", to_array(progress.point)},
                  {"rewrites", nb::tuple(nb::cast(progress.rewrites))}});
}

nb::dict to_dict(Result result) {
  const bool ranged = !result.ranges.cost_lower.empty();
  return dict_of({{"status", to_string(result.status)},
                  {"objective", result.objective},
                  {"x", to_array(std::move(result.x))},
                  {"y", to_array(std::move(result.y))},
                  {"z", to_array(std::move(result.z))},
                  {"ray", array_if(!result.ray.empty(), result.ray)},
                  {"dual_bound", result.dual_bound},
                  {"gap", result.gap},
                  {"primal_violation", result.primal_violation},
                  {"dual_violation", result.dual_violation},
                  {"iterations", result.iterations},
                  {"passes", result.passes},
                  {"seconds", result.seconds.solve},
                  {"rewrites", nb::tuple(nb::cast(result.rewrites))},
                  {"row_status", array_if(result.is_vertex, result.row_status)},
                  {"col_status", array_if(result.is_vertex, result.col_status)},
                  {"cost_lower", array_if(ranged, result.ranges.cost_lower)},
                  {"cost_upper", array_if(ranged, result.ranges.cost_upper)},
                  {"bound_lower", array_if(ranged, result.ranges.bound_lower)},
                  {"bound_upper", array_if(ranged, result.ranges.bound_upper)},
                  {"pivots", result.pivots},
                  {"threads", result.threads},
                  {"listed_rows", array_if(!result.listed_rows.empty(), result.listed_rows)},
                  {"warnings", nb::tuple(nb::cast(result.warnings))},
                  {"remedies", result.remedies},
                  {"route", result.route},
                  {"rank", result.rank},
                  {"solved_shape", std::pair(result.solved_rows, result.solved_columns)}});
}

Changes changes_in(const nb::dict& vectors) {
  Changes changes;
  for (const Field& field : kFields) changes.*field.change = data_of(vectors, field.name);
  return changes;
}

// A problem with its options. They point into Python objects, which the attribute `held` keeps alive.
class Call {
 public:
  Call(const nb::dict& matrix, const nb::dict& vectors, const nb::dict& settings)
      : matrix_(matrix), callback_(nb::object(settings["callback"])) {
    const auto [rows, columns] = nb::cast<std::pair<Index, Index>>(matrix["shape"]);
    problem_ = {rows, columns, data_of(matrix, "dense")};
    for (const Field& field : kFields) problem_.*field.array = data_of(vectors, field.name);
    problem_.sense = nb::cast<bool>(settings["maximize"]) ? Sense::maximize : Sense::minimize;
    problem_.offset = nb::cast<double>(settings["offset"]);
    problem_.sparse = {data_of<Index>(matrix, "starts"), data_of<std::int32_t>(matrix, "indices"),
                       data_of(matrix, "values")};
    problem_.by_columns = nb::cast<bool>(matrix["by_columns"]);
    problem_.a_single = data_of<float>(matrix, "single");
    if (matrix.contains("fill")) {
      problem_.fill_rows = [this](Index first, Index count, double* out) {
        fill([&] { matrix_["fill"](first, view_of(out, {count, problem_.columns})); });
      };
    }
    if (matrix.contains("fill_bounds")) {
      problem_.fill_bounds = [this](Index first, Index count, double* lower, double* upper) {
        fill([&] { matrix_["fill_bounds"](first, view_of(lower, {count}), view_of(upper, {count})); });
      };
    }
    if (!settings["comm"].is_none()) communicator_ = nb::cast<int>(settings["comm"]);

    options_.tolerance = nb::cast<double>(settings["tol"]);
    options_.time_limit = nb::cast<double>(settings["time_limit"]);
    options_.max_iterations = nb::cast<Index>(settings["max_iterations"]);
    options_.method = nb::cast<std::string>(settings["method"]);
    options_.vertex = nb::cast<std::string>(settings["vertex"]);
    options_.ranges = nb::cast<bool>(settings["ranges"]);
    options_.route = nb::cast<std::string>(settings["route"]);
    options_.as_given = nb::cast<bool>(settings["as_given"]);
    options_.memory = nb::cast<double>(settings["memory"]);
    options_.threads = nb::cast<int>(settings["threads"]);
    options_.device = nb::cast<int>(settings["device"]);
    options_.collectives = nb::cast<std::string>(settings["collectives"]);
    options_.progress_points = nb::cast<bool>(settings["points"]);
    options_.progress = [this](const Progress& progress) { return goes_on(progress); };
    options_.is_interrupted = [this] { return is_interrupted(); };
    options_.warn = [this](const std::string& warning) { warn(warning); };
    if (const double* start = data_of(vectors, "start")) options_.start.assign(start, start + columns);
  }

  nb::tuple shape() const { return nb::make_tuple(problem_.rows, problem_.columns); }

  nb::dict solve_once() {
    return to_dict(on_ranks([&](auto... ranks) { return solve(problem_, options_, ranks...); }));
  }

  void keep() {
    solver_ = on_ranks([&](auto... ranks) { return Solver(problem_, options_, ranks...); });
  }

  // Copies of the kept solver's arrays, as they now are.
  nb::dict vectors() const {
    const Problem now = solver_.value().problem();
    nb::dict found;
    for (const Field& field : kFields) {
      const double* values = now.*field.array;
      found[field.name] = values != nullptr ? to_array(std::vector(values, values + field.size_in(now))) : nb::none();
    }
    return found;
  }

  nb::object added_rows() const { return to_array(solver_.value().added_rows()); }

  nb::dict solve_again(const nb::dict& vectors) {
    const Changes changes = changes_in(vectors);
    return to_dict(unlocked([&] { return solver_.value().solve(changes); }));
  }

  void add_rows(const Table& a, const nb::dict& vectors) {
    const Changes sides = changes_in(vectors);
    unlocked([&] { return solver_.value().add_rows(rows_of(a), a.data(), sides), true; });
  }

  nb::list solve_many(const Table& costs) {
    // Few rows of a tall problem are tight, and the zeros of all the others would take most of the time and memory.
    struct Kept {
      ZeroPages<double> y;
      ZeroPages<std::int8_t> row_status;
      Result rest;
    };
    std::vector<Kept> found(rows_of(costs));
    const auto keep = [&](Index place, Result result) {
      found[place].y = ZeroPages(std::exchange(result.y, {}));
      found[place].row_status = ZeroPages(std::exchange(result.row_status, {}));
      found[place].rest = std::move(result);
    };
    unlocked([&] { return solver_.value().solve_each(costs.data(), rows_of(costs), keep), true; });
    nb::list results;
    for (Kept& kept : found) {
      const nb::dict fields = to_dict(std::move(kept.rest));
      fields["y"] = to_array(std::move(kept.y));
      if (!fields["row_status"].is_none()) fields["row_status"] = to_array(std::move(kept.row_status));
      results.append(fields);
    }
    return results;
  }

 private:
  // An exception must not unwind one rank alone. It stops all of them in good order, and is raised afterwards.
  bool goes_on(const Progress& progress) {
    const nb::gil_scoped_acquire interpreter;
    try {
      if (PyErr_CheckSignals() != 0) throw nb::python_error();
      if (raised_) return false;
      return callback_.is_none() || nb::cast<bool>(callback_(to_dict(progress)));
    } catch (nb::python_error& error) {
      raised_.emplace(std::move(error));
      return false;
    }
  }

  // Python's signal handlers need its lock, which is too dear to take each time.
  bool is_interrupted() {
    constexpr double kSecondsBetweenLooks = 0.05;
    if (now() < looked_at_ + kSecondsBetweenLooks) return false;
    const nb::gil_scoped_acquire interpreter;
    if (!raised_ && PyErr_CheckSignals() != 0) raised_.emplace();
    looked_at_ = now();
    return raised_.has_value();
  }

  // A warning that the filters turn into an exception stops the solve at its next iteration.
  void warn(const std::string& warning) {
    const nb::gil_scoped_acquire interpreter;
    if (PyErr_WarnEx(PyExc_RuntimeWarning, warning.c_str(), 2) != 0) raised_.emplace();
  }

  void fill(const std::function<void()>& call) {
    const nb::gil_scoped_acquire interpreter;
    try {
      call();
    } catch (nb::python_error& error) {
      // Python runs its signal handlers on the calling thread, which reads rows only while the deadline watches.
      if (!error.matches(PyExc_Exception) && std::this_thread::get_id() == caller_) {
        raised_.emplace(std::move(error));
        looked_at_ = 0;
        throw Stopped();
      }
      const std::string cause = nb::str("{}: {}").format(error.type().attr("__name__"), error.value()).c_str();
      if (!communicator_) raised_.emplace(std::move(error));
      throw Error(Error::Kind::input, "the rows of A could not be made: " + cause);
    }
  }

  template <class Work>
  std::invoke_result_t<Work> unlocked(const Work& work) {
    std::optional<std::invoke_result_t<Work>> result;
    caller_ = std::this_thread::get_id();
    try {
      const nb::gil_scoped_release others_may_run;
      result.emplace(work());
    } catch (const Error&) {
      if (!raised_) throw;
    }
    if (raised_) {
      raised_->restore();
      raised_.reset();
      throw nb::python_error();
    }
    return std::move(result).value();
  }

  template <class Work>
  std::invoke_result_t<Work> on_ranks(const Work& work) {
    if (!communicator_) return unlocked(work);
#ifdef INSPHERE_WITHOUT_MPI
    throw nb::value_error("comm needs MPI, which this build of insphere lacks: install it from source where MPI is");
#else
    return unlocked([&] { return work(communicator_of_handle(*communicator_)); });
#endif
  }

  nb::handle matrix_;
  nb::handle callback_;
  Problem problem_;
  Options options_;
  std::optional<int> communicator_;
  std::optional<Solver> solver_;
  std::optional<nb::python_error> raised_;
  std::thread::id caller_;
  double looked_at_ = now();
};

void define(nb::module_& module) {
  nb::set_leak_warnings(false);  // A Solver may well outlive the interpreter.
  nb::register_exception_translator([](const std::exception_ptr& thrown, void* /*payload*/) {
    try {
      std::rethrow_exception(thrown);
    } catch (const Error& error) {
      const nb::handle kind = error.kind() == Error::Kind::input ? PyExc_ValueError : PyExc_RuntimeError;
      const nb::object raised = kind(nb::steal(PyUnicode_DecodeFSDefault(error.what())));  // It may hold a path.
      raised.attr("on_all_ranks") = error.on_all_ranks();
      PyErr_SetObject(kind.ptr(), raised.ptr());
    }
  });
  nb::class_<Call>(module, "Call", nb::dynamic_attr())
      .def(nb::init<const nb::dict&, const nb::dict&, const nb::dict&>())
      .def("solve_once", &Call::solve_once)
      .def("shape", &Call::shape)
      .def("keep", &Call::keep)
      .def("vectors", &Call::vectors)
      .def("added_rows", &Call::added_rows)
      .def("solve_again", &Call::solve_again)
      .def("add_rows", &Call::add_rows)
      .def("solve_many", &Call::solve_many);
  module.attr("on_gpu") = kernels::on_gpu();
  module.def("on_device", [](int number, const nb::callable& work) {
    const kernels::DeviceSwitch moved(number);
    return work();
  });
  module.def("read_text", read_text);
  module.def("version", version);
}

}  // namespace
}  // namespace insphere::python

NB_MODULE(_native, module) { insphere::python::define(module); }  // NOLINT: the macro's own code
