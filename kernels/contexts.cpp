#include "kernels/contexts.hpp"

#include <array>
#include <string>

#include "insphere/error.hpp"
#include "kernels/detail/cuda.hpp"
#include "kernels/device.hpp"

#ifdef KOKKOS_ENABLE_CUDA
#include <cuda.h>
#include <dlfcn.h>
#endif

namespace insphere::kernels {
namespace {

#ifdef KOKKOS_ENABLE_CUDA

// The driver is not linked, so that a build starts, and says what is missing, on a machine that has none.
template <class Function, class... Arguments>
bool ask_driver(const char* name, Arguments... arguments) {
  static void* const kDriver = dlopen("libcuda.so.1", RTLD_LAZY);
  auto* const function = reinterpret_cast<Function*>(kDriver != nullptr ? dlsym(kDriver, name) : nullptr);
  return function != nullptr && function(arguments...) == CUDA_SUCCESS;
}

bool is_in_use(int number) {
  CUdevice device = 0;
  unsigned flags = 0;
  int is_active = 0;
  return ask_driver<decltype(cuDeviceGet)>("cuDeviceGet", &device, number) &&
         ask_driver<decltype(cuDevicePrimaryCtxGetState)>("cuDevicePrimaryCtxGetState", device, &flags, &is_active) &&
         is_active != 0;
}

#else

bool is_in_use(int /*number*/) { return false; }

#endif

}  // namespace

#ifdef KOKKOS_ENABLE_CUDA

int device_of(const void* address) {
  unsigned type = 0;
  unsigned is_managed = 0;
  int number = -1;
  std::array names{CU_POINTER_ATTRIBUTE_MEMORY_TYPE, CU_POINTER_ATTRIBUTE_IS_MANAGED,
                   CU_POINTER_ATTRIBUTE_DEVICE_ORDINAL};
  std::array<void*, 3> answers{&type, &is_managed, &number};
  const bool is_known = address != nullptr && ask_driver<decltype(cuPointerGetAttributes)>(
                                                  "cuPointerGetAttributes", 3U, names.data(), answers.data(),
                                                  reinterpret_cast<CUdeviceptr>(address));
  return is_known && (type == CU_MEMORYTYPE_DEVICE || is_managed != 0) ? number : -1;
}

bool has_context() {
  CUcontext context = nullptr;
  return ask_driver<decltype(cuCtxGetCurrent)>("cuCtxGetCurrent", &context) && context != nullptr;
}

#else

int device_of(const void* /*address*/) { return -1; }
bool has_context() { return false; }

#endif

DeviceSwitch::DeviceSwitch(int number) : earlier_(detail::current_device()) {
  if (number >= 0 && !detail::set_device(number))
    throw Error(Error::Kind::system, "this thread cannot use device " + std::to_string(number));
}

// Every thread starts on device 0. Going back there would open a context, in a program that has never used it.
DeviceSwitch::~DeviceSwitch() {
  if (earlier_ != 0 || is_in_use(0)) detail::set_device(earlier_);
}

}  // namespace insphere::kernels
