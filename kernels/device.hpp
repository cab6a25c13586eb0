// The GPU of this process. In a CPU build there is none, and these give zeros.
#pragma once

#include <memory>
#include <string>

#include "kernels/runtime.hpp"

namespace insphere::kernels {

/// Which of `visible` GPUs a process takes: `current` if its program has chosen that, else by its rank on the
/// node. The launcher's word for that comes first, since a communicator may hold only some of the node's ranks.
int choose_device(Placement placement, int visible, int current);

struct DeviceFacts {
  int number = 0;
  std::string name;
  double identity = 0;  ///< The same for ranks that share the GPU, whatever number each knows it by.
  double peak_bytes_a_second = 0;
};

/// Once the back end has started.
const DeviceFacts& device_facts();

/// With what the pool of buffers could give back.
double free_device_bytes();

/// Gives every shorter array room for so many doubles, so that one that grows within that needs no allocation.
void reserve_for_short_arrays(std::size_t doubles);

/// The pinned host memory that short copies and uploads go through.
inline constexpr std::size_t kStagingBytes = std::size_t{32} << 20U;

/// The cudaStream_t on which all kernels run.
void* stream();

/// Whether all work on that stream has ended. It does not wait.
bool is_idle();

namespace detail {

/// Throws if there is no GPU.
int visible_devices();
int current_device();
/// False if that failed.
bool set_device(int number);

/// These work on the kernels' stream and check CUDA's status themselves, since Kokkos aborts on some errors. An upload
/// goes through pinned memory and need not wait, so the host's array is free at once. A download waits.
void upload(void* to, const void* from, std::size_t bytes);
void download(void* to, const void* from, std::size_t bytes);
/// Keeps `to` until the next wait has filled it.
void download_later(const std::shared_ptr<void>& to, const void* from, std::size_t bytes);
void copy_on_device(void* to, const void* from, std::size_t bytes);
void wait_for_stream();

/// Waits for the work of every stream. False if the device has failed.
bool drain_device();

}  // namespace detail

}  // namespace insphere::kernels
