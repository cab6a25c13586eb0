#include <cstdlib>
#include <iostream>

#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "cli/commands.hpp"
#include "cli/signals.hpp"
#include "comm/mpi_session.hpp"
#include "insphere/error.hpp"
#include "io/hdf5/handle.hpp"

namespace {

using insphere::Communicator;
using insphere::Error;

constexpr int kBadInput = 2;
constexpr int kOtherFailure = 3;

// By default glibc hands each iteration's temporary arrays back to the system, and the next one faults them in again.
void keep_freed_memory() {
#ifdef __GLIBC__
  mallopt(M_MMAP_THRESHOLD, 4 << 20);
  mallopt(M_TRIM_THRESHOLD, 16 << 20);
#endif
}

int fail(const Error& error, Communicator& comm) {
  const int code = error.kind() == Error::Kind::input ? kBadInput : kOtherFailure;
  if (comm.is_root() || !error.on_all_ranks()) std::cerr << "insphere: " + std::string(error.what()) + "\n";
  // The other ranks know nothing of this error, and would wait for ever.
  if (!error.on_all_ranks() && comm.size() > 1) insphere::MpiSession::abort(code);
  return code;
}

int run(int argc, char** argv, Communicator& comm) {
  try {
    insphere::cli::Arguments arguments;
    comm.agree([&] { arguments = insphere::cli::parse_arguments(argc, argv); });
    return insphere::cli::run_command(arguments, comm);
  } catch (const Error& error) {
    return fail(error, comm);
  } catch (const std::bad_alloc&) {
    return fail({Error::Kind::input, "not enough memory"}, comm);
  } catch (const std::exception& error) {
    return fail({Error::Kind::system, error.what()}, comm);
  }
}

}  // namespace

int main(int argc, char** argv) {
  insphere::cli::catch_signals();  // First of all: Slurm's warning can come at any moment.
  keep_freed_memory();
  insphere::io::hdf5::do_without_locks();
  try {
    const insphere::MpiSession mpi(argc, argv);
    int code = 0;
    {
      Communicator comm(insphere::MpiSession::world());
      code = run(argc, argv, comm);
    }
    insphere::kernels::stop();
    return code;
  } catch (const Error& error) {
    std::cerr << "insphere: " + std::string(error.what()) + "\n";
    return error.kind() == Error::Kind::input ? kBadInput : kOtherFailure;
  } catch (const std::exception& error) {
    std::cerr << "insphere: " << error.what() << "\n";
    return kOtherFailure;
  }
}
