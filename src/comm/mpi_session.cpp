#include "comm/mpi_session.hpp"

#include <algorithm>
#include <cstdlib>
#include <initializer_list>

#include "kernels/errors.hpp"

#ifndef INSPHERE_WITHOUT_MPI
#include "comm/mpi_calls.hpp"
#include "comm/mpi_transport.hpp"
#endif

namespace insphere {
namespace {

int number_in(const char* variable) {
  const char* text = std::getenv(variable);
  return text != nullptr ? std::atoi(text) : 0;
}

}  // namespace

#ifdef INSPHERE_WITHOUT_MPI

MpiSession::MpiSession(int& /*argc*/, char**& /*argv*/) {}
MpiSession::~MpiSession() = default;

std::unique_ptr<Transport> MpiSession::world() {
  const int tasks =
      std::max({number_in("OMPI_COMM_WORLD_SIZE"), number_in("PMI_SIZE"), number_in("SLURM_STEP_NUM_TASKS")});
  if (tasks > 1 && number_in("INSPHERE_ALONE") != 1) {
    throw input_error(
        "{} tasks were started, but this build has no MPI, so each would solve the whole problem. Build insphere from "
        "source where MPI is, or set INSPHERE_ALONE=1 if each task has a problem of its own",
        tasks);
  }
  return nullptr;
}

void MpiSession::abort(int exit_code) { std::_Exit(exit_code); }

#else

MpiSession::MpiSession(int& argc, char**& argv) {
  // Started with no launcher, Open MPI would fork a daemon and probe every network card for a job of one process.
  const auto names = {"PMIX_RANK", "PMI_RANK", "OMPI_COMM_WORLD_RANK", "SLURM_STEP_ID"};
  if (std::none_of(names.begin(), names.end(), [](const char* name) { return std::getenv(name) != nullptr; })) {
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    setenv("OMPI_MCA_pml", "ob1", 0);
    setenv("OMPI_MCA_btl", "self", 0);
    // All such processes on a host would share one session directory, and one that ends would remove it under one that
    // is starting.
    setenv("OMPI_MCA_orte_create_session_dirs", "0", 0);
  }
  int provided = 0;
  check_mpi(MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided), "MPI_Init_thread");
}

MpiSession::~MpiSession() { MPI_Finalize(); }

// An MPI that finds no launcher of its own kind starts each task as a world of one, and says nothing.
std::unique_ptr<Transport> MpiSession::world() {
  std::unique_ptr<Transport> world = mpi_transport(MPI_COMM_WORLD);
  const int tasks = number_in("SLURM_STEP_NUM_TASKS");
  const bool is_meant =
      number_in("INSPHERE_ALONE") == 1 || number_in("OMPI_COMM_WORLD_SIZE") == 1 || number_in("PMI_SIZE") == 1;
  if (world->size == 1 && tasks > 1 && !is_meant) {
    throw input_error(
        "this step has {} tasks, but MPI started this one alone, so each would solve the whole problem. Give srun the "
        "--mpi that this MPI needs (see srun --mpi=list), or set INSPHERE_ALONE=1 if each task has a problem of its "
        "own",
        tasks);
  }
  return world;
}

void MpiSession::abort(int exit_code) { MPI_Abort(MPI_COMM_WORLD, exit_code); }

#endif

}  // namespace insphere
