#include "c/problem.hpp"
#include "c/result.hpp"

using namespace insphere;
using namespace insphere::c;

struct insphere_solver {
  explicit insphere_solver(Solver made) : solver(std::move(made)) {}

  Solver solver;
  Vectors changed;  ///< Since the last solve.
};

namespace {

template <class Work>
auto on_ranks(const insphere_problem* given, const Work& work) {
  const Problem problem = required(given, "the problem")->view();
  return given->communicator ? work(problem, given->options, *given->communicator) : work(problem, given->options);
}

}  // namespace

int insphere_solve(const insphere_problem* problem, insphere_result** result) {
  return create(result, [&] {
    return std::make_unique<insphere_result>(on_ranks(problem, [](const auto&... all) { return solve(all...); }));
  });
}

int insphere_solver_create(const insphere_problem* problem, insphere_solver** solver) {
  return create(solver, [&] {
    return std::make_unique<insphere_solver>(on_ranks(problem, [](const auto&... all) { return Solver(all...); }));
  });
}

int insphere_solver_set_vector(insphere_solver* solver, const char* name, const double* values, int64_t count) {
  return guarded([&] { required(solver, "the solver")->changed.set(name, values, count, solver->solver.problem()); });
}

int insphere_solver_add_rows(insphere_solver* solver, int64_t rows, int64_t columns, const double* a,
                             const double* lower, const double* upper) {
  return guarded([&] {
    const Index wanted = required(solver, "the solver")->solver.problem().columns;
    if (columns != wanted) throw input_error("the rows to add must have {} columns, not {}", wanted, columns);
    const Changes sides{nullptr, lower, upper};
    solver->solver.add_rows(rows, a, sides);
    solver->changed.add_rows(rows, sides);
  });
}

int insphere_solver_solve(insphere_solver* solver, insphere_result** result) {
  return create(result, [&] {
    const Vectors changed = std::exchange(required(solver, "the solver")->changed, {});
    return std::make_unique<insphere_result>(solver->solver.solve(changed.view()));
  });
}

void insphere_solver_free(insphere_solver* solver) { delete solver; }
