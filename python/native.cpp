// The bridge to insphere/_solve.py, which has checked every shape and type.
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <optional>
#include <thread>

#include "insphere/insphere.hpp"
#include "kernels/alarm.hpp"
#include "kernels/runtime.hpp"
#include "model/stopwatch.hpp"
#include "zero_pages.hpp"

namespace py = pybind11;

namespace {

using Array = py::array_t<double, py::array::c_style>;

// An integer is an address on the device.
template <class T = double>
const T* data_of(const py::dict& arrays, const char* name) {
  if (!arrays.contains(name)) return nullptr;
  const py::object item = arrays[name];
  return static_cast<const T*>(py::isinstance<py::int_>(item) ? PyLong_AsVoidPtr(item.ptr())
                                                              : item.cast<py::array>().data());
}

// The array takes over the container's memory.
template <class Container>
py::array to_array(Container values) {
  auto owner = std::make_unique<Container>(std::move(values));
  const py::capsule capsule(owner.get(), [](void* held) { delete static_cast<Container*>(held); });
  const Container& kept = *owner.release();
  return py::array(static_cast<py::ssize_t>(kept.size()), kept.data(), capsule);
}

template <class T>
py::object array_if(bool is_there, std::vector<T>& values) {
  return is_there ? py::object(to_array(std::move(values))) : py::none();
}

py::dict to_dict(const insphere::Progress& progress) {
  using namespace py::literals;
  return py::dict("iteration"_a = progress.iteration, "seconds"_a = progress.seconds,
                  "objective"_a = progress.objective, "bound"_a = progress.bound, "gap"_a = progress.gap,
                  "radius"_a = progress.radius, "near_rows"_a = progress.near_rows, "x"_a = to_array(progress.point));
}

py::dict to_dict(insphere::Result result) {
  const bool ranged = !result.ranges.cost_lower.empty();
  using namespace py::literals;
  return py::dict(
      "status"_a = to_string(result.status), "objective"_a = result.objective, "x"_a = to_array(std::move(result.x)),
      "y"_a = to_array(std::move(result.y)), "z"_a = to_array(std::move(result.z)),
      "ray"_a = array_if(!result.ray.empty(), result.ray), "dual_bound"_a = result.dual_bound, "gap"_a = result.gap,
      "primal_violation"_a = result.primal_violation, "dual_violation"_a = result.dual_violation,
      "iterations"_a = result.iterations, "passes"_a = result.passes, "seconds"_a = result.seconds.solve,
      "rewrites"_a = py::tuple(py::cast(result.rewrites)),
      "row_status"_a = array_if(result.is_vertex, result.row_status),
      "col_status"_a = array_if(result.is_vertex, result.col_status),
      "cost_lower"_a = array_if(ranged, result.ranges.cost_lower),
      "cost_upper"_a = array_if(ranged, result.ranges.cost_upper),
      "bound_lower"_a = array_if(ranged, result.ranges.bound_lower),
      "bound_upper"_a = array_if(ranged, result.ranges.bound_upper), "pivots"_a = result.pivots,
      "threads"_a = result.threads, "listed_rows"_a = array_if(!result.listed_rows.empty(), result.listed_rows),
      "warnings"_a = py::tuple(py::cast(result.warnings)), "remedies"_a = result.remedies, "route"_a = result.route,
      "rank"_a = result.rank);
}

insphere::Changes changes_in(const py::dict& vectors) {
  return {data_of(vectors, "c"),
          data_of(vectors, "row_lower"),
          data_of(vectors, "row_upper"),
          data_of(vectors, "col_lower"),
          data_of(vectors, "col_upper"),
          data_of(vectors, "lower_penalty"),
          data_of(vectors, "upper_penalty")};
}

// A problem with its options. They point into Python objects, which the attribute `held` keeps alive.
class Call {
 public:
  Call(const py::dict& matrix, const py::dict& vectors, const py::dict& settings)
      : matrix_(matrix), callback_(py::object(settings["callback"])) {
    const auto [rows, columns] = matrix["shape"].cast<std::pair<insphere::Index, insphere::Index>>();
    const insphere::Changes given = changes_in(vectors);
    problem_ = {rows,
                columns,
                data_of(matrix, "dense"),
                given.c,
                given.row_lower,
                given.row_upper,
                given.col_lower,
                given.col_upper,
                given.lower_penalty,
                given.upper_penalty};
    problem_.sense = settings["maximize"].cast<bool>() ? insphere::Sense::maximize : insphere::Sense::minimize;
    problem_.offset = settings["offset"].cast<double>();
    problem_.sparse = {data_of<insphere::Index>(matrix, "starts"), data_of<std::int32_t>(matrix, "indices"),
                       data_of(matrix, "values")};
    problem_.by_columns = matrix["by_columns"].cast<bool>();
    problem_.a_single = data_of<float>(matrix, "single");
    if (matrix.contains("fill")) {
      problem_.fill_rows = [this](insphere::Index first, insphere::Index count, double* out) {
        fill([&] { matrix_["fill"](first, Array({count, problem_.columns}, out, py::none())); });
      };
    }
    if (matrix.contains("fill_bounds")) {
      problem_.fill_bounds = [this](insphere::Index first, insphere::Index count, double* lower, double* upper) {
        fill([&] { matrix_["fill_bounds"](first, Array(count, lower, py::none()), Array(count, upper, py::none())); });
      };
    }
    if (!settings["comm"].is_none()) communicator_ = settings["comm"].cast<int>();

    options_.tolerance = settings["tol"].cast<double>();
    options_.time_limit = settings["time_limit"].cast<double>();
    options_.max_iterations = settings["max_iterations"].cast<insphere::Index>();
    options_.method = settings["method"].cast<std::string>();
    options_.vertex = settings["vertex"].cast<std::string>();
    options_.ranges = settings["ranges"].cast<bool>();
    options_.route = settings["route"].cast<std::string>();
    options_.as_given = settings["as_given"].cast<bool>();
    options_.memory = settings["memory"].cast<double>();
    options_.threads = settings["threads"].cast<int>();
    options_.device = settings["device"].cast<int>();
    options_.collectives = settings["collectives"].cast<std::string>();
    options_.progress_points = !callback_.is_none() && settings["points"].cast<bool>();
    options_.progress = [this](const insphere::Progress& progress) { return goes_on(progress); };
    options_.is_interrupted = [this] { return is_interrupted(); };
    options_.warn = [this](const std::string& warning) { warn(warning); };
    if (const double* start = data_of(vectors, "start")) options_.start.assign(start, start + columns);
  }

  py::tuple shape() const { return py::make_tuple(problem_.rows, problem_.columns); }

  py::dict solve_once() {
    return to_dict(on_ranks([&](auto... ranks) { return insphere::solve(problem_, options_, ranks...); }));
  }

  void keep() {
    solver_ = on_ranks([&](auto... ranks) { return insphere::Solver(problem_, options_, ranks...); });
  }

  // Copies of the kept solver's arrays, as they now are.
  py::dict vectors() const {
    const insphere::Problem now = solver_.value().problem();
    py::dict found;
    const auto copy = [&](const char* name, const double* values, insphere::Index size) {
      found[name] = values != nullptr ? py::object(Array(size, values)) : py::none();
    };
    copy("c", now.c, now.columns);
    copy("col_lower", now.col_lower, now.columns);
    copy("col_upper", now.col_upper, now.columns);
    copy("row_lower", now.row_lower, now.rows);
    copy("row_upper", now.row_upper, now.rows);
    copy("lower_penalty", now.lower_penalty, now.rows);
    copy("upper_penalty", now.upper_penalty, now.rows);
    return found;
  }

  py::array added_rows() const { return to_array(solver_.value().added_rows()); }

  py::dict solve_again(const py::dict& vectors) {
    const insphere::Changes changes = changes_in(vectors);
    return to_dict(unlocked([&] { return solver_.value().solve(changes); }));
  }

  void add_rows(const Array& a, const py::dict& vectors) {
    const insphere::Changes sides = changes_in(vectors);
    unlocked([&] { return solver_.value().add_rows(a.shape(0), a.data(), sides), true; });
  }

  py::list solve_many(const Array& costs) {
    // Few rows of a tall problem are tight, and the zeros of all the others would take most of the time and memory.
    struct Kept {
      insphere::ZeroPages<double> y;
      insphere::ZeroPages<std::int8_t> row_status;
      insphere::Result rest;
    };
    std::vector<Kept> found(costs.shape(0));
    const auto keep = [&](insphere::Index place, insphere::Result result) {
      found[place].y = insphere::ZeroPages(std::exchange(result.y, {}));
      found[place].row_status = insphere::ZeroPages(std::exchange(result.row_status, {}));
      found[place].rest = std::move(result);
    };
    unlocked([&] { return solver_.value().solve_each(costs.data(), costs.shape(0), keep), true; });
    py::list results;
    for (Kept& kept : found) {
      const py::dict fields = to_dict(std::move(kept.rest));
      fields["y"] = to_array(std::move(kept.y));
      if (!fields["row_status"].is_none()) fields["row_status"] = to_array(std::move(kept.row_status));
      results.append(fields);
    }
    return results;
  }

 private:
  // An exception must not unwind one rank alone. It stops all of them in good order, and is raised afterwards.
  bool goes_on(const insphere::Progress& progress) {
    const py::gil_scoped_acquire interpreter;
    try {
      if (PyErr_CheckSignals() != 0) throw py::error_already_set();
      if (raised_) return false;
      return callback_.is_none() || callback_(to_dict(progress)).cast<bool>();
    } catch (py::error_already_set& error) {
      raised_ = std::move(error);
      return false;
    }
  }

  // Python's signal handlers need its lock, which is too dear to take each time.
  bool is_interrupted() {
    constexpr double kSecondsBetweenLooks = 0.05;
    if (insphere::now() < looked_at_ + kSecondsBetweenLooks) return false;
    const py::gil_scoped_acquire interpreter;
    if (!raised_ && PyErr_CheckSignals() != 0) raised_ = py::error_already_set();
    looked_at_ = insphere::now();
    return raised_.has_value();
  }

  // A warning that the filters turn into an exception stops the solve at its next iteration.
  void warn(const std::string& warning) {
    const py::gil_scoped_acquire interpreter;
    if (PyErr_WarnEx(PyExc_RuntimeWarning, warning.c_str(), 2) != 0) raised_ = py::error_already_set();
  }

  void fill(const std::function<void()>& call) {
    const py::gil_scoped_acquire interpreter;
    try {
      call();
    } catch (py::error_already_set& error) {
      // Python runs its signal handlers on the calling thread, which reads rows only while the deadline watches.
      if (!error.matches(PyExc_Exception) && std::this_thread::get_id() == caller_) {
        raised_ = std::move(error);
        looked_at_ = 0;
        throw insphere::Stopped();
      }
      const std::string cause = error.what();
      if (!communicator_) raised_ = std::move(error);
      throw insphere::Error(insphere::Error::Kind::input, "the rows of A could not be made: " + cause);
    }
  }

  template <class Work>
  std::invoke_result_t<Work> unlocked(const Work& work) {
    std::optional<std::invoke_result_t<Work>> result;
    caller_ = std::this_thread::get_id();
    try {
      const py::gil_scoped_release others_may_run;
      result.emplace(work());
    } catch (const insphere::Error&) {
      if (!raised_) throw;
    }
    if (raised_) throw py::error_already_set(*std::exchange(raised_, std::nullopt));
    return std::move(result).value();
  }

  template <class Work>
  std::invoke_result_t<Work> on_ranks(const Work& work) {
    if (!communicator_) return unlocked(work);
#ifdef INSPHERE_WITHOUT_MPI
    throw py::value_error("comm needs MPI, which this build of insphere lacks: install it from source where MPI is");
#else
    return unlocked([&] { return work(MPI_Comm_f2c(*communicator_)); });
#endif
  }

  py::handle matrix_;
  py::handle callback_;
  insphere::Problem problem_;
  insphere::Options options_;
  std::optional<int> communicator_;
  std::optional<insphere::Solver> solver_;
  std::optional<py::error_already_set> raised_;
  std::thread::id caller_;
  double looked_at_ = insphere::now();
};

}  // namespace

PYBIND11_MODULE(_native, module) {  // NOLINT: the macro's own code
  py::register_local_exception_translator([](std::exception_ptr thrown) {
    try {
      std::rethrow_exception(std::move(thrown));
    } catch (const insphere::Error& error) {
      const py::handle kind = error.kind() == insphere::Error::Kind::input ? PyExc_ValueError : PyExc_RuntimeError;
      const py::object raised = kind(error.what());
      raised.attr("on_all_ranks") = error.on_all_ranks();
      PyErr_SetObject(kind.ptr(), raised.ptr());
    }
  });
  py::class_<Call>(module, "Call", py::dynamic_attr())
      .def(py::init<const py::dict&, const py::dict&, const py::dict&>())
      .def("solve_once", &Call::solve_once)
      .def("shape", &Call::shape)
      .def("keep", &Call::keep)
      .def("vectors", &Call::vectors)
      .def("added_rows", &Call::added_rows)
      .def("solve_again", &Call::solve_again)
      .def("add_rows", &Call::add_rows)
      .def("solve_many", &Call::solve_many);
  module.attr("on_gpu") = insphere::kernels::on_gpu();
  module.def("on_device", [](int number, const py::function& work) {
    const insphere::kernels::DeviceSwitch moved(number);
    return work();
  });
  module.def("version", insphere::version);
}
