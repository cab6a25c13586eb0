// Starting the back end, and what it offers.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "kernels/contexts.hpp"

namespace insphere::kernels {

/// Where this process stands among those on its node.
struct Placement {
  int node_rank = 0;
  int node_size = 1;
  bool means_device_zero = false;  ///< Whether its program has chosen GPU 0, and not merely started there.
};

/// Starts Kokkos unless it is running, and shares the node's cores between its ranks. A negative `device` leaves the
/// choice of GPU to `choose_device`; any other must be the one that is already in use, if one is.
void start(Placement placement = {}, int device = -1);

/// Stops Kokkos if `start` started it. Otherwise this happens at exit.
void stop();

/// A thread's use of the started back end. On a GPU threads take turns, since they share its stream and workspaces.
/// The thread's own device and thread count are put back afterwards.
class Turn {
 public:
  /// At most so many CPU threads, if that is positive.
  explicit Turn(int threads = 0);
  ~Turn();
  Turn(const Turn&) = delete;
  Turn& operator=(const Turn&) = delete;

 private:
  DeviceSwitch device_;
  int earlier_threads_ = 0;
};

/// Which form of each kernel runs. A GPU has only `team`. On a CPU, `team` also keeps every array in an allocation
/// of its own, as a GPU would. The environment variable INSPHERE_KERNELS=team selects it.
enum class Shape { host, team };
Shape shape();
void set_shape(Shape shape);

bool on_gpu();
std::string backend_name();
/// It follows omp_set_num_threads, and so threadpoolctl.
int thread_count();

/// Waits for all kernels that have been started.
void fence();

/// The same for the sake of a clock, after work on so many entries. Short work is not worth the wait, and its time goes
/// to whatever waits next.
inline void fence_for_clock(std::int64_t entries) {
  if (entries >= std::int64_t{1} << 25U) fence();
}

/// Threads for a rank that may run on `allowed` of the `node_cores` cores open to its job.
inline int threads_for(Placement placement, int allowed, int node_cores) {
  const int share = node_cores / placement.node_size;
  return share < 1 ? 1 : (share < allowed ? share : allowed);
}

}  // namespace insphere::kernels
