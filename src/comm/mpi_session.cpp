#include "comm/mpi_session.hpp"

#include <cstdlib>
#include <initializer_list>

#include "comm/mpi_calls.hpp"
#include "comm/mpi_transport.hpp"

namespace insphere {

MpiSession::MpiSession(int& argc, char**& argv) {
  // Started with no launcher, Open MPI would fork a daemon and probe every network card for a job of one process.
  const auto names = {"PMIX_RANK", "PMI_RANK", "OMPI_COMM_WORLD_RANK", "SLURM_STEP_ID"};
  if (std::none_of(names.begin(), names.end(), [](const char* name) { return std::getenv(name) != nullptr; })) {
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    setenv("OMPI_MCA_pml", "ob1", 0);
    setenv("OMPI_MCA_btl", "self", 0);
  }
  int provided = 0;
  check_mpi(MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided), "MPI_Init_thread");
}

MpiSession::~MpiSession() { MPI_Finalize(); }

std::unique_ptr<Transport> MpiSession::world() { return mpi_transport(MPI_COMM_WORLD); }

void MpiSession::abort(int exit_code) { MPI_Abort(MPI_COMM_WORLD, exit_code); }

}  // namespace insphere
