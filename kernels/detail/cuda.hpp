// Status checks for the CUDA libraries. Empty in a CPU build.
#pragma once

#include <Kokkos_Macros.hpp>

#ifdef KOKKOS_ENABLE_CUDA
#include <cublas_v2.h>
#include <cuda_runtime.h>
#include <cusolverDn.h>

#include "kernels/errors.hpp"

namespace insphere::kernels::detail {

inline void check(cudaError_t status, const char* call) {
  if (status != cudaSuccess) throw system_error("{} failed: {}", call, cudaGetErrorString(status));
}

inline void check(cublasStatus_t status, const char* call) {
  if (status != CUBLAS_STATUS_SUCCESS) throw system_error("{} failed: {}", call, cublasGetStatusString(status));
}

inline void check(cusolverStatus_t status, const char* call) {
  if (status != CUSOLVER_STATUS_SUCCESS) throw system_error("{} failed with status {}", call, static_cast<int>(status));
}

}  // namespace insphere::kernels::detail
#endif
