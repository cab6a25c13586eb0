#include "comm/devices.hpp"
#include "insphere/insphere.hpp"
#include "kernels/device.hpp"
#include "kernels/row_stream.hpp"
#include "model/stopwatch.hpp"
#include "solver/answers.hpp"
#include "solver/row_generation.hpp"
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
  const bool is_stored = problem.a != nullptr || problem.a_single != nullptr || problem.sparse.starts != nullptr;
  if (!is_stored && !problem.fill_rows && problem.rows > 0) throw input_error("a is null");
}

// Ranks that hold different problems would wait for each other in different calls.
void check_ranks_agree(const Problem& problem, const Options& options, Communicator& comm) {
  std::uint64_t hash = std::hash<std::string>()(options.method + options.route + options.vertex + options.collectives +
                                                (options.ranges ? "+" : "")) ^
                       mix(problem.columns);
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

// A context on GPU 0 is a choice if the node's ranks differ. If all have one there, MPI or a library has opened it.
kernels::Placement placement_of(Communicator& comm) {
  kernels::Placement placement = comm.placement();
  if (!kernels::on_gpu()) return placement;
  const int own = kernels::has_context() ? kernels::detail::current_device() : -1;
  const Values all = comm.gather_on_node({static_cast<double>(own)});
  placement.means_device_zero = own == 0 && *std::max_element(all.begin(), all.end()) > 0;
  return placement;
}

// Starts the back end, on the GPU that holds A if one does. The caller's thread stays on its own.
void start(const Problem& problem, const Options& options, Communicator& comm) {
  const kernels::Placement placement = placement_of(comm);
  comm.agree([&] {
    check_shape(problem);
    const int holder = std::max(kernels::device_of(problem.a), kernels::device_of(problem.a_single));
    if (holder >= 0 && options.device >= 0 && holder != options.device) {
      throw input_error("A is on device {}, but device {} is asked for", holder, options.device);
    }
    const kernels::DeviceSwitch back;
    kernels::start(placement, std::max(holder, options.device));
    for (const double* array : {problem.c, problem.row_lower, problem.row_upper, problem.col_lower, problem.col_upper,
                                problem.lower_penalty, problem.upper_penalty, problem.sparse.values}) {
      if (kernels::device_of(array) >= 0) throw input_error("only a dense A may be in device memory");
    }
  });
}

// Reads the rows of a matrix on the host, in whichever form it has.
kernels::RowSource source_of(const Problem& problem) {
  if (problem.a == nullptr && problem.a_single == nullptr) return {problem.fill_rows};
  return {[problem](Index first, Index count, double* out) {
    for (Index i = first; i < first + count; ++i) {
      for (Index j = 0; j < problem.columns; ++j) {
        const Index place = problem.by_columns ? j * problem.rows + i : i * problem.columns + j;
        *out++ = problem.a != nullptr ? problem.a[place] : problem.a_single[place];
      }
    }
  }};
}

// Returns the matrix, with the back end unless it is sparse or does not fit. A `Solver` pivots on all columns, so for
// it the n x n matrices must fit. The options keep what is left of their memory.
kernels::Matrix admit(const Problem& problem, Options& options, bool is_for_solver, Communicator& comm) {
  check_ranks_agree(problem, options, comm);
  comm.agree([&] { check_options(options); });
  connect_devices(options.collectives, comm);
  kernels::Matrix a{problem.rows, problem.columns, {}, problem.by_columns};
  if (problem.sparse.starts != nullptr) return a;
  const void* stored = problem.a != nullptr ? static_cast<const void*>(problem.a) : problem.a_single;
  const bool stays = stays_as_it_is(options, comm.sum(problem.rows), problem.columns);
  Load load = Load::of(problem, stays || !is_for_solver ? &options : nullptr);
  load.cap = options.memory;
  load.keeps_basis = is_for_solver;
  load.has_matrix = stored != nullptr && (!kernels::on_gpu() || kernels::device_of(stored) >= 0);
  const Admission admitted = is_for_solver ? require_memory(load, comm, stays && !load.has_matrix)
                                           : admit_solve(load, stays, comm, !load.has_matrix);
  options.memory = admitted.left_of(options.memory);
  comm.deadline().watch([&] {
    if (stored == nullptr || admitted.held_rows < problem.rows) {
      const auto source = std::make_shared<kernels::RowSource>(source_of(problem));
      source->most_gathered = admitted.most_gathered;
      a = kernels::partly_held(problem.rows, problem.columns, admitted.held_rows, source);
    } else if (problem.a != nullptr) {
      a.entries = kernels::Vector::borrow(problem.a, problem.rows * problem.columns);
    } else {
      a.singles = kernels::Buffer<float>::borrow(problem.a_single, problem.rows * problem.columns);
    }
  });
  return a;
}

// Runs one call of the API. After an error of this rank alone, nothing of it may wait for the others.
template <class Work>
auto in_turn(const Options& options, Communicator& comm, const Work& work) {
  const kernels::Turn turn(options.threads);
  try {
    return work();
  } catch (const Error& error) {
    if (!error.on_all_ranks()) comm.abort_devices();
    throw;
  } catch (...) {
    comm.abort_devices();
    throw;
  }
}

Result solve_on(Communicator&& comm, const Problem& problem, const Options& options) {
  start(problem, options, comm);
  const auto solve_held = [&](const Problem& held, Options settings) {
    const kernels::Matrix a = admit(held, settings, false, comm);
    return solve({held, a}, settings, comm);
  };
  return in_turn(options, comm, [&] {
    const double began = now();
    const Deadline::Scope scope(comm.deadline(), options.time_limit, options.is_interrupted);
    try {
      return comm.any(problem.fill_bounds != nullptr) ? solve_by_row_generation(problem, options, comm, solve_held)
                                                      : solve_held(problem, options);
    } catch (const Stopped&) {
      Result result = result_without_point(problem, comm.deadline().reason().value());
      result.seconds.solve = comm.broadcast(now() - began);
      return result;
    }
  });
}

}  // namespace

Result solve(const Problem& problem, const Options& options) { return solve_on({}, problem, options); }

class Solver::State {
 public:
  template <class... Ranks>
  State(const Problem& problem, Options options, Ranks... ranks)
      : comm_(std::move(ranks)...), options_(std::move(options)) {
    start(problem, options_, comm_);
    comm_.agree([&] {
      if (problem.fill_bounds) throw input_error("a Solver cannot take bounds from a function");
    });
    const Deadline::Scope scope(comm_.deadline(), kInfinity, options_.is_interrupted);
    in_turn(options_, comm_, [&] {
      if (!unless_stopped([&] { session_.emplace(problem, admit(problem, options_, true, comm_), options_, comm_); }))
        throw Error(Error::Kind::system, "the Solver was interrupted while it read A", true);
    });
  }

  template <class Work>
  auto run(const Work& work) {
    if (std::exchange(is_busy_, true)) throw input_error("a Solver cannot be used from its own callback");
    const std::unique_ptr<bool, void (*)(bool*)> freed(&is_busy_, [](bool* flag) { *flag = false; });
    const Deadline::Scope scope(comm_.deadline(), options_.time_limit, options_.is_interrupted);
    return in_turn(options_, comm_, [&] { return work(*session_); });
  }

  const Session& session() const { return *session_; }

 private:
  Communicator comm_;
  Options options_;
  std::optional<Session> session_;
  bool is_busy_ = false;
};

Solver::Solver(const Problem& problem, const Options& options) : state_(std::make_unique<State>(problem, options)) {}
Solver::~Solver() = default;
Solver::Solver(Solver&&) noexcept = default;
Solver& Solver::operator=(Solver&&) noexcept = default;

Result Solver::solve(const Changes& changes) {
  return state_->run([&](Session& session) { return session.solve(changes); });
}

void Solver::add_rows(Index count, const double* a, const Changes& sides) {
  state_->run([&](Session& session) { session.add_rows(count, a, sides); });
}

std::vector<Result> Solver::solve_many(const double* costs, Index count) {
  std::vector<Result> results;
  solve_each(costs, count, [&](Index place, Result result) {
    results.resize(count);
    results[place] = std::move(result);
  });
  return results;
}

void Solver::solve_each(const double* costs, Index count, const std::function<void(Index, Result)>& take) {
  state_->run([&](Session& session) { session.solve_each(costs, count, take); });
}

Problem Solver::problem() const { return state_->session().problem(); }
std::vector<double> Solver::added_rows() const { return state_->session().added_rows(); }

#ifndef INSPHERE_WITHOUT_MPI
Result solve(const Problem& problem, const Options& options, MPI_Comm communicator) {
  return solve_on(Communicator(mpi_transport(communicator)), problem, options);
}

Solver::Solver(const Problem& problem, const Options& options, MPI_Comm communicator)
    : state_(std::make_unique<State>(problem, options, mpi_transport(communicator))) {}
#endif

const char* version() { return INSPHERE_VERSION; }

}  // namespace insphere
