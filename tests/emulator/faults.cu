// A small correct CUDA program, with one fault put in for each name. It exits with 0 only if its results are right.
#include <cublas_v2.h>

#include <cstdio>
#include <string>
#include <vector>

namespace {

constexpr int kCount = 256;

__global__ void reverse(double* values, bool has_barrier, int overrun) {
  __shared__ double staged[kCount];
  staged[threadIdx.x] = values[threadIdx.x + overrun];
  if (has_barrier) __syncthreads();
  values[threadIdx.x] = staged[kCount - 1 - threadIdx.x];
}

// Right only if the blocks run in order.
__global__ void count_up(double* values) { values[blockIdx.x] = blockIdx.x == 0 ? 0 : values[blockIdx.x - 1] + 1; }

__global__ void take_sines(double* values) { values[0] = __sinf(static_cast<float>(values[0])); }

}  // namespace

int main(int /*argc*/, char** argv) {
  const std::string fault = argv[1];
  std::vector<double> host(kCount);
  double* values = nullptr;
  double* product = nullptr;
  cudaMalloc(&values, kCount * sizeof(double));
  cudaMalloc(&product, sizeof(double));
  for (int k = 0; k < kCount; ++k) host[k] = k;
  if (fault != "unset memory") cudaMemcpy(values, host.data(), kCount * sizeof(double), cudaMemcpyHostToDevice);
  if (fault == "ordered blocks") cudaMemset(values, 0, kCount * sizeof(double)), count_up<<<kCount, 1>>>(values);
  if (fault == "unknown instruction") take_sines<<<1, 1>>>(values);
  if (fault == "unknown call") cudaDeviceReset();
  reverse<<<1, fault == "large block" ? 2048 : kCount, fault == "large shared memory" ? 48 * 1024 : 0>>>(
      values, fault != "missing barrier", fault == "overrun" ? 1 : 0);

  cublasHandle_t handle = nullptr;
  cublasCreate(&handle);
  const double one = 1;
  const double zero = 0;
  cublasDgemm(handle, CUBLAS_OP_N, CUBLAS_OP_N, 1, 1, kCount, &one, values, fault == "long leading dimension" ? 2 : 1,
              values, fault == "short leading dimension" ? 1 : kCount, &zero, product, 1);

  cudaMemcpyAsync(host.data(), values, kCount * sizeof(double), cudaMemcpyDeviceToHost);
  if (fault != "missing wait") cudaStreamSynchronize(nullptr);
  const double* results = fault == "host read" ? values : host.data();
  for (int k = 0; k < kCount; ++k) {
    if (results[k] != kCount - 1 - k) return std::fprintf(stderr, "wrong result\n"), 1;
  }
  return 0;
}
