#include "insphere/insphere.hpp"
#include "solver/session.hpp"
#include "solver/solver.hpp"

#ifndef INSPHERE_WITHOUT_MPI
#include "comm/mpi_transport.hpp"
#endif

namespace insphere {
namespace {

void check_shape(const Problem& problem) {
  if (problem.columns < 1) throw input_error("the problem needs at least one column");
  if (problem.rows < 0) throw input_error("the number of rows is negative");
  if (problem.c == nullptr) throw input_error("c is null");
  if (problem.a == nullptr && problem.sparse.starts == nullptr && problem.rows > 0) throw input_error("a is null");
}

// Ranks that hold different problems would wait for each other in different calls.
void check_ranks_agree(const Problem& problem, const Options& options, Communicator& comm) {
  std::uint64_t hash =
      std::hash<std::string>()(options.method + options.vertex + (options.ranges ? "+" : "")) ^ mix(problem.columns);
  const auto include = [&](double value) { hash = mix(hash ^ std::hash<double>()(value)); };
  for (Index j = 0; j < problem.columns; ++j) {
    include(problem.c[j]);
    include(problem.col_lower != nullptr ? problem.col_lower[j] : -kInfinity);
    include(problem.col_upper != nullptr ? problem.col_upper[j] : kInfinity);
  }
  for (const double value : options.start) include(value);
  for (const double value : {problem.offset, options.tolerance, static_cast<double>(options.max_iterations),
                             problem.sense == Sense::maximize ? 1.0 : 0.0, options.as_given ? 1.0 : 0.0,
                             problem.sparse.starts != nullptr ? 1.0 : 0.0}) {
    include(value);
  }
  const auto digest = static_cast<double>(hash >> 12U);
  if (comm.min(digest) != comm.max(digest)) {
    throw Error(
        Error::Kind::input,
        "the ranks disagree on c, the column bounds, the sense, the offset, the options or on whether A is sparse",
        true);
  }
}

// Returns the matrix, with the back end unless it is sparse.
kernels::Matrix admit(const Problem& problem, const Options& options, Communicator& comm) {
  comm.agree([&] {
    check_shape(problem);
    kernels::start(comm.placement());
  });
  check_ranks_agree(problem, options, comm);
  kernels::Matrix a{problem.rows, problem.columns, {}, problem.by_columns};
  if (problem.sparse.starts == nullptr) {
    const Index rows = comm.sum(problem.rows);
    if (!may_rewrite(options) || layout_for(rows, problem.columns, false) == Layout::rows) {
      require_memory(problem.rows, problem.columns, squares_before_rewrites(options, rows, problem.columns), true,
                     comm);
    }
    comm.agree([&] { a.entries = kernels::Vector::borrow(problem.a, problem.rows * problem.columns); });
  }
  return a;
}

}  // namespace

Result solve(const Problem& problem, const Options& options) {
  Communicator alone;
  return solve({problem, admit(problem, options, alone)}, options, alone);
}

class Solver::State {
 public:
  template <class... Ranks>
  State(const Problem& problem, const Options& options, Ranks... ranks)
      : comm(std::move(ranks)...), session(problem, admit(problem, options, comm), options, comm) {}

  Communicator comm;
  Session session;
};

Solver::Solver(const Problem& problem, const Options& options) : state_(std::make_unique<State>(problem, options)) {}
Solver::~Solver() = default;
Solver::Solver(Solver&&) noexcept = default;
Solver& Solver::operator=(Solver&&) noexcept = default;

Result Solver::solve(const Changes& changes) { return state_->session.solve(changes); }
void Solver::add_rows(Index count, const double* a, const Changes& sides) { state_->session.add_rows(count, a, sides); }
std::vector<Result> Solver::solve_many(const double* costs, Index count) {
  return state_->session.solve_many(costs, count);
}

#ifndef INSPHERE_WITHOUT_MPI
Result solve(const Problem& problem, const Options& options, MPI_Comm communicator) {
  Communicator comm(mpi_transport(communicator));
  return solve({problem, admit(problem, options, comm)}, options, comm);
}

Solver::Solver(const Problem& problem, const Options& options, MPI_Comm communicator)
    : state_(std::make_unique<State>(problem, options, mpi_transport(communicator))) {}
#endif

const char* version() { return INSPHERE_VERSION; }

}  // namespace insphere
