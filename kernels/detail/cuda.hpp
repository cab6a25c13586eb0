// Status checks for the CUDA libraries. Empty in a CPU build.
#pragma once

#include <Kokkos_Macros.hpp>

#ifdef KOKKOS_ENABLE_CUDA
#include <cublas_v2.h>
#include <cuda_runtime.h>
#include <cusolverDn.h>

#include "insphere/error.hpp"

namespace insphere::kernels::detail {

inline void check(cudaError_t status, const char* call) {
  if (status != cudaSuccess)
    throw Error(Error::Kind::system, std::string(call) + " failed: " + cudaGetErrorString(status));
}

inline void check(cublasStatus_t status, const char* call) {
  if (status != CUBLAS_STATUS_SUCCESS)
    throw Error(Error::Kind::system, std::string(call) + " failed: " + cublasGetStatusString(status));
}

inline void check(cusolverStatus_t status, const char* call) {
  if (status != CUSOLVER_STATUS_SUCCESS)
    throw Error(Error::Kind::system, std::string(call) + " failed with status " + std::to_string(status));
}

}  // namespace insphere::kernels::detail
#endif
