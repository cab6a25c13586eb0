// What the files that call MPI share.
#pragma once

#include <mpi.h>

#include <algorithm>
#include <array>

#include "insphere/problem.hpp"
#include "kernels/errors.hpp"

namespace insphere {

inline void check_mpi(int status, const char* call) {
  if (status == MPI_SUCCESS) return;
  std::array<char, MPI_MAX_ERROR_STRING> text{};
  int size = 0;
  MPI_Error_string(status, text.data(), &size);
  throw system_error("{} failed: {}", call, text.data());
}

inline bool mpi_is_running() {
  int started = 0;
  int finished = 0;
  MPI_Initialized(&started);
  MPI_Finalized(&finished);
  return started != 0 && finished == 0;
}

/// MPI counts in int, and some transports count bytes in int too.
inline constexpr Index kLargestMessage = Index{1} << 26U;

/// Calls send(first, count) for pieces of [0, total) that MPI can count.
template <class Send>
void in_pieces(Index total, const Send& send, Index largest = kLargestMessage) {
  for (Index first = 0; first < total; first += largest)
    send(first, static_cast<int>(std::min(largest, total - first)));
}

}  // namespace insphere
