// Which GPUs the calling program uses. The driver is asked, since CUDA's runtime would open a context in order to
// answer: on GPU 0 of every rank, where it takes memory or, in exclusive mode, fails. A CPU build has no GPUs.
#pragma once

namespace insphere::kernels {

/// The GPU whose memory holds an address, or -1.
int device_of(const void* address);

/// Whether this thread has a context, and so a GPU that was chosen for it.
bool has_context();

/// Moves the calling thread to a GPU, and back when it ends. A negative number leaves the move to others.
class DeviceSwitch {
 public:
  explicit DeviceSwitch(int number = -1);
  ~DeviceSwitch();
  DeviceSwitch(const DeviceSwitch&) = delete;
  DeviceSwitch& operator=(const DeviceSwitch&) = delete;

 private:
  int earlier_;
};

}  // namespace insphere::kernels
