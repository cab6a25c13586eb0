// The few questions that are put to the driver. None of them opens a context.
#include <cuda.h>

#include "tests/emulator/memory.hpp"

using emulator::device;

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name,readability-non-const-parameter)
CUresult cuDeviceGet(CUdevice* found, int number) { return *found = number, CUDA_SUCCESS; }

CUresult cuDevicePrimaryCtxGetState(CUdevice number, unsigned* flags, int* is_active) {
  *flags = 0;
  *is_active = static_cast<int>(device().contexts.count(number));
  return CUDA_SUCCESS;
}

CUresult cuCtxGetCurrent(CUcontext* context) {
  *context = device().contexts.count(emulator::current_device()) > 0 ? reinterpret_cast<CUcontext>(&device()) : nullptr;
  return CUDA_SUCCESS;
}

CUresult cuPointerGetAttributes(unsigned count, CUpointer_attribute* names, void** answers, CUdeviceptr address) {
  if (device().contexts.empty()) return CUDA_ERROR_NOT_INITIALIZED;
  const emulator::Allocation* found = emulator::allocation_at(address);
  const std::map<CUpointer_attribute, int> known{
      {CU_POINTER_ATTRIBUTE_MEMORY_TYPE,
       found == nullptr ? 0 : (found->is_pinned ? CU_MEMORYTYPE_HOST : CU_MEMORYTYPE_DEVICE)},
      {CU_POINTER_ATTRIBUTE_IS_MANAGED, 0},
      {CU_POINTER_ATTRIBUTE_DEVICE_ORDINAL, device().owner}};
  for (unsigned k = 0; k < count; ++k) *static_cast<int*>(answers[k]) = known.at(names[k]);
  return CUDA_SUCCESS;
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name,readability-non-const-parameter)
