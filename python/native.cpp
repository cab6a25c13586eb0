// The bridge to insphere/_solve.py, which has checked every shape and type.
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <optional>

#include "insphere/insphere.hpp"

namespace py = pybind11;

namespace {

using Array = py::array_t<double, py::array::c_style>;

template <class T = double>
const T* data_of(const py::dict& arrays, const char* name) {
  return arrays.contains(name) ? static_cast<const T*>(arrays[name].cast<py::array>().data()) : nullptr;
}

// The array takes over the vector's memory.
Array to_array(std::vector<double> values) {
  auto owner = std::make_unique<std::vector<double>>(std::move(values));
  const py::capsule capsule(owner.get(), [](void* held) { delete static_cast<std::vector<double>*>(held); });
  const std::vector<double>& kept = *owner.release();
  return Array(static_cast<py::ssize_t>(kept.size()), kept.data(), capsule);
}

py::dict to_dict(const insphere::Progress& progress) {
  using namespace py::literals;
  return py::dict("iteration"_a = progress.iteration, "seconds"_a = progress.seconds,
                  "objective"_a = progress.objective, "bound"_a = progress.bound, "gap"_a = progress.gap,
                  "radius"_a = progress.radius, "near_rows"_a = progress.near_rows, "x"_a = to_array(progress.point));
}

py::dict to_dict(insphere::Result result) {
  using namespace py::literals;
  return py::dict(
      "status"_a = to_string(result.status), "objective"_a = result.objective, "x"_a = to_array(std::move(result.x)),
      "y"_a = to_array(std::move(result.y)), "z"_a = to_array(std::move(result.z)),
      "ray"_a = result.ray.empty() ? py::object(py::none()) : to_array(std::move(result.ray)),
      "dual_bound"_a = result.dual_bound, "gap"_a = result.gap, "primal_violation"_a = result.primal_violation,
      "dual_violation"_a = result.dual_violation, "iterations"_a = result.iterations, "passes"_a = result.passes,
      "seconds"_a = result.seconds.solve, "rewrites"_a = py::tuple(py::cast(result.rewrites)));
}

py::dict solve(const py::dict& matrix, const py::dict& vectors, bool maximize, double offset, const py::dict& settings,
               const py::object& callback, std::optional<MPI_Fint> communicator) {
  const auto shape = matrix["shape"].cast<std::pair<insphere::Index, insphere::Index>>();
  const insphere::SparseMatrix sparse{data_of<insphere::Index>(matrix, "starts"),
                                      data_of<std::int32_t>(matrix, "indices"), data_of(matrix, "values")};
  const insphere::Problem problem{shape.first,
                                  shape.second,
                                  data_of(matrix, "dense"),
                                  data_of(vectors, "c"),
                                  data_of(vectors, "row_lower"),
                                  data_of(vectors, "row_upper"),
                                  data_of(vectors, "col_lower"),
                                  data_of(vectors, "col_upper"),
                                  data_of(vectors, "lower_penalty"),
                                  data_of(vectors, "upper_penalty"),
                                  maximize ? insphere::Sense::maximize : insphere::Sense::minimize,
                                  offset,
                                  sparse,
                                  matrix["by_columns"].cast<bool>()};
  insphere::Options options;
  options.tolerance = settings["tol"].cast<double>();
  options.time_limit = settings["time_limit"].cast<double>();
  options.max_iterations = settings["max_iterations"].cast<insphere::Index>();
  options.method = settings["method"].cast<std::string>();
  options.as_given = settings["as_given"].cast<bool>();
  options.progress_points = !callback.is_none() && settings["points"].cast<bool>();
  if (const double* start = data_of(vectors, "start")) options.start.assign(start, start + problem.columns);

  // An exception must not unwind one rank alone. It stops all of them in good order, and is raised afterwards.
  std::optional<py::error_already_set> raised;
  options.progress = [&](const insphere::Progress& progress) {
    const py::gil_scoped_acquire interpreter;
    try {
      if (PyErr_CheckSignals() != 0) throw py::error_already_set();
      return callback.is_none() || callback(to_dict(progress)).cast<bool>();
    } catch (py::error_already_set& error) {
      raised = std::move(error);
      return false;
    }
  };
  insphere::Result result;
  {
    const py::gil_scoped_release others_may_run;
    result = communicator ? insphere::solve(problem, options, MPI_Comm_f2c(*communicator))
                          : insphere::solve(problem, options);
  }
  if (raised) throw py::error_already_set(*raised);
  return to_dict(std::move(result));
}

}  // namespace

PYBIND11_MODULE(_native, module) {  // NOLINT: the macro's own code
  py::register_local_exception_translator([](std::exception_ptr thrown) {
    try {
      std::rethrow_exception(std::move(thrown));
    } catch (const insphere::Error& error) {
      PyErr_SetString(error.kind() == insphere::Error::Kind::input ? PyExc_ValueError : PyExc_RuntimeError,
                      error.what());
    }
  });
  module.def("solve", solve);
  module.def("version", insphere::version);
}
