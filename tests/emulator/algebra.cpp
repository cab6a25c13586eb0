// cuBLAS and cuSOLVER, over the host's BLAS. Each call checks its arguments at once, and its memory when it runs.
#include <cblas.h>
#include <cublas_v2.h>
#include <cusolverDn.h>
#include <lapack.h>

#include <cstring>

#include "tests/emulator/memory.hpp"

namespace {

using emulator::device;
using emulator::require;

// A handle takes device memory, as the real ones do.
constexpr emulator::Word kHandleBytes = 1 << 16;

struct Operand {
  Operand(const char* user, const double* first, int rows, int columns, int stride)
      : call(user),
        address(first),
        bytes(rows == 0 || columns == 0 ? 0 : 8 * (emulator::Word{1} * stride * (columns - 1) + rows)) {
    require(rows >= 0 && columns >= 0, "{} has a negative size", call);
    require(stride >= std::max(1, rows), "{} has a leading dimension of {} for {} rows", call, stride, rows);
  }

  double* entries() const { return reinterpret_cast<double*>(emulator::reach(address, bytes, call)); }

  const char* call;
  const double* address;
  emulator::Word bytes;
};

template <class Status>
Status enqueue(void* handle, Status failed, std::function<void()> work) {
  emulator::require_own_device();
  emulator::reach(handle, 1, "a library's handle");
  ++device().counts["library_calls"];
  device().enqueue(std::move(work));
  return device().broken == cudaSuccess ? Status{} : failed;
}

template <class Handle, class Status>
Status create(Handle* handle, Status failed) {
  emulator::require_own_device();
  *handle = static_cast<Handle>(emulator::allocate(kHandleBytes));
  return *handle != nullptr ? Status{} : failed;
}

CBLAS_TRANSPOSE host(cublasOperation_t operation) { return operation == CUBLAS_OP_N ? CblasNoTrans : CblasTrans; }
CBLAS_UPLO host(cublasFillMode_t triangle) { return triangle == CUBLAS_FILL_MODE_LOWER ? CblasLower : CblasUpper; }

Operand operand(const char* call, cublasOperation_t operation, const double* address, int rows, int columns,
                int stride) {
  if (operation != CUBLAS_OP_N) std::swap(rows, columns);
  return {call, address, rows, columns, stride};
}

std::size_t workspace_for(std::int64_t n) { return 64 * n + 8; }

void require_doubles(cudaDataType stored, cudaDataType computed) {
  require(stored == CUDA_R_64F && computed == CUDA_R_64F, "only doubles are emulated");
}

template <class T>
T* on_device(T* address, std::int64_t count) {
  return reinterpret_cast<T*>(emulator::reach(address, count * sizeof(T), "cuSOLVER"));
}

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
cublasStatus_t cublasCreate(cublasHandle_t* handle) { return create(handle, CUBLAS_STATUS_ALLOC_FAILED); }
cublasStatus_t cublasSetStream(cublasHandle_t /*handle*/, cudaStream_t /*stream*/) { return CUBLAS_STATUS_SUCCESS; }
const char* cublasGetStatusString(cublasStatus_t /*status*/) { return "the GPU program failed to execute"; }

cublasStatus_t cublasDgemm(cublasHandle_t handle, cublasOperation_t on_a, cublasOperation_t on_b, int m, int n, int k,
                           const double* alpha, const double* a, int lda, const double* b, int ldb, const double* beta,
                           double* c, int ldc) {
  const Operand left = operand("cublasDgemm", on_a, a, m, k, lda);
  const Operand right = operand("cublasDgemm", on_b, b, k, n, ldb);
  const Operand out("cublasDgemm", c, m, n, ldc);
  return enqueue(handle, CUBLAS_STATUS_EXECUTION_FAILED, [=, factor = *alpha, kept = *beta] {
    cblas_dgemm(CblasColMajor, host(on_a), host(on_b), m, n, k, factor, left.entries(), lda, right.entries(), ldb, kept,
                out.entries(), ldc);
  });
}

cublasStatus_t cublasDsyrk(cublasHandle_t handle, cublasFillMode_t triangle, cublasOperation_t on_a, int n, int k,
                           const double* alpha, const double* a, int lda, const double* beta, double* c, int ldc) {
  const Operand in = operand("cublasDsyrk", on_a, a, n, k, lda);
  const Operand out("cublasDsyrk", c, n, n, ldc);
  return enqueue(handle, CUBLAS_STATUS_EXECUTION_FAILED, [=, factor = *alpha, kept = *beta] {
    cblas_dsyrk(CblasColMajor, host(triangle), host(on_a), n, k, factor, in.entries(), lda, kept, out.entries(), ldc);
  });
}

cublasStatus_t cublasDtrsm(cublasHandle_t handle, cublasSideMode_t side, cublasFillMode_t triangle,
                           cublasOperation_t on_a, cublasDiagType_t diagonal, int m, int n, const double* alpha,
                           const double* a, int lda, double* b, int ldb) {
  const int order = side == CUBLAS_SIDE_LEFT ? m : n;
  const Operand in("cublasDtrsm", a, order, order, lda);
  const Operand out("cublasDtrsm", b, m, n, ldb);
  return enqueue(handle, CUBLAS_STATUS_EXECUTION_FAILED, [=, factor = *alpha] {
    cblas_dtrsm(CblasColMajor, side == CUBLAS_SIDE_LEFT ? CblasLeft : CblasRight, host(triangle), host(on_a),
                diagonal == CUBLAS_DIAG_UNIT ? CblasUnit : CblasNonUnit, m, n, factor, in.entries(), lda, out.entries(),
                ldb);
  });
}

cusolverStatus_t cusolverDnCreate(cusolverDnHandle_t* handle) { return create(handle, CUSOLVER_STATUS_ALLOC_FAILED); }
cusolverStatus_t cusolverDnSetStream(cusolverDnHandle_t /*handle*/, cudaStream_t /*stream*/) {
  return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnCreateParams(cusolverDnParams_t* parameters) {
  return *parameters = nullptr, CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnXpotrf_bufferSize(cusolverDnHandle_t, cusolverDnParams_t, cublasFillMode_t, std::int64_t n,
                                             cudaDataType, const void*, std::int64_t, cudaDataType, std::size_t* bytes,
                                             std::size_t* host_bytes) {
  *bytes = *host_bytes = workspace_for(n);
  return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnXpotrf(cusolverDnHandle_t handle, cusolverDnParams_t /*parameters*/,
                                  cublasFillMode_t triangle, std::int64_t n, cudaDataType stored, void* a,
                                  std::int64_t lda, cudaDataType computed, void* work, std::size_t bytes,
                                  void* host_work, std::size_t host_bytes, int* status) {
  require_doubles(stored, computed);
  require(std::min(bytes, host_bytes) >= workspace_for(n), "cusolverDnXpotrf has too small a workspace");
  const int order = static_cast<int>(n);
  const int stride = static_cast<int>(lda);
  const Operand matrix("cusolverDnXpotrf", static_cast<double*>(a), order, order, stride);
  return enqueue(handle, CUSOLVER_STATUS_EXECUTION_FAILED, [=] {
    std::memset(emulator::reach(work, bytes, "cusolverDnXpotrf"), 0xff, bytes);
    std::memset(host_work, 0xff, host_bytes);
    LAPACK_dpotrf(triangle == CUBLAS_FILL_MODE_LOWER ? "L" : "U", &order, matrix.entries(), &stride,
                  on_device(status, 1));
  });
}

cusolverStatus_t cusolverDnXgetrf_bufferSize(cusolverDnHandle_t, cusolverDnParams_t, std::int64_t m, std::int64_t,
                                             cudaDataType, const void*, std::int64_t, cudaDataType, std::size_t* bytes,
                                             std::size_t* host_bytes) {
  *bytes = *host_bytes = workspace_for(m);
  return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnXgetrf(cusolverDnHandle_t handle, cusolverDnParams_t /*parameters*/, std::int64_t m,
                                  std::int64_t n, cudaDataType stored, void* a, std::int64_t lda,
                                  std::int64_t* exchanges, cudaDataType computed, void* work, std::size_t bytes,
                                  void* host_work, std::size_t host_bytes, int* status) {
  require_doubles(stored, computed);
  require(std::min(bytes, host_bytes) >= workspace_for(m), "cusolverDnXgetrf has too small a workspace");
  const int rows = static_cast<int>(m);
  const int columns = static_cast<int>(n);
  const int stride = static_cast<int>(lda);
  const Operand matrix("cusolverDnXgetrf", static_cast<double*>(a), rows, columns, stride);
  return enqueue(handle, CUSOLVER_STATUS_EXECUTION_FAILED, [=] {
    std::memset(emulator::reach(work, bytes, "cusolverDnXgetrf"), 0xff, bytes);
    std::memset(host_work, 0xff, host_bytes);
    std::vector<int> found(std::min(rows, columns));
    LAPACK_dgetrf(&rows, &columns, matrix.entries(), &stride, found.data(), on_device(status, 1));
    std::copy(found.begin(), found.end(), on_device(exchanges, std::min(m, n)));
  });
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
