#include <algorithm>

#include "kernels/detail/blas.hpp"
#include "kernels/detail/cuda.hpp"
#include "kernels/detail/launch.hpp"
#include "kernels/device.hpp"

namespace insphere::kernels::detail {
namespace {

constexpr double kOne = 1;

// Both libraries work on the kernels' stream, so no call needs a fence before it. The handles are never
// destroyed: at exit their libraries may have shut down already.
struct Libraries {
  cublasHandle_t blas = nullptr;
  cusolverDnHandle_t solver = nullptr;
  cusolverDnParams_t parameters = nullptr;
  Vector workspace;
  Buffer<Index> status;  // cuSOLVER writes an int into its first bytes.
};

Libraries& libraries() {
  static Libraries* const instance = [] {
    auto* created = new Libraries;
    const auto kernel_stream = static_cast<cudaStream_t>(stream());
    check(cublasCreate(&created->blas), "cublasCreate");
    check(cublasSetStream(created->blas, kernel_stream), "cublasSetStream");
    check(cusolverDnCreate(&created->solver), "cusolverDnCreate");
    check(cusolverDnSetStream(created->solver, kernel_stream), "cusolverDnSetStream");
    check(cusolverDnCreateParams(&created->parameters), "cusolverDnCreateParams");
    return created;
  }();
  return *instance;
}

int narrow(Index size) { return static_cast<int>(size); }
Index doubles_for(std::size_t bytes) { return static_cast<Index>(bytes / sizeof(double)) + 1; }
cublasOperation_t operation(bool transpose) { return transpose ? CUBLAS_OP_T : CUBLAS_OP_N; }

}  // namespace

void start_libraries() { libraries(); }

Index panel_rows(Index width) { return std::max<Index>(1024, (Index{1} << 21U) / width); }

void gemm(bool transpose_a, bool transpose_b, Index m, Index n, Index k, double factor, const double* a,
          const double* b, double kept, double* c, Index stride) {
  if (stride == 0) stride = transpose_a ? k : m;
  check(cublasDgemm(libraries().blas, operation(transpose_a), operation(transpose_b), narrow(m), narrow(n), narrow(k),
                    &factor, a, narrow(stride), b, narrow(transpose_b ? n : k), &kept, c, narrow(m)),
        "cublasDgemm");
}

void syrk(bool transpose, Index n, Index k, const double* a, double* c) {
  check(cublasDsyrk(libraries().blas, CUBLAS_FILL_MODE_LOWER, operation(transpose), narrow(n), narrow(k), &kOne, a,
                    narrow(transpose ? k : n), &kOne, c, narrow(n)),
        "cublasDsyrk");
}

namespace {

// cuSOLVER's older interface counts entries and workspace in 32 bits, which ends at an order of about 46,000.
bool potrf(Index n, double* a) {
  Libraries& library = libraries();
  std::size_t on_device = 0;
  std::size_t on_host = 0;
  check(cusolverDnXpotrf_bufferSize(library.solver, library.parameters, CUBLAS_FILL_MODE_LOWER, n, CUDA_R_64F, a, n,
                                    CUDA_R_64F, &on_device, &on_host),
        "cusolverDnXpotrf_bufferSize");
  library.workspace.resize(doubles_for(on_device));
  std::vector<char> host(on_host);
  library.status.assign({0});
  check(cusolverDnXpotrf(library.solver, library.parameters, CUBLAS_FILL_MODE_LOWER, n, CUDA_R_64F, a, n, CUDA_R_64F,
                         data(library.workspace), on_device, host.data(), on_host,
                         static_cast<int*>(library.status.address())),
        "cusolverDnXpotrf");
  return library.status.to_host()[0] == 0;
}

Indices getrf(Index m, Index n, double* a) {
  Libraries& library = libraries();
  std::size_t on_device = 0;
  std::size_t on_host = 0;
  check(cusolverDnXgetrf_bufferSize(library.solver, library.parameters, m, n, CUDA_R_64F, a, m, CUDA_R_64F, &on_device,
                                    &on_host),
        "cusolverDnXgetrf_bufferSize");
  Vector workspace(doubles_for(on_device));
  std::vector<char> host(on_host);
  library.status.assign({0});
  Buffer<Index> exchanges(n);
  check(cusolverDnXgetrf(library.solver, library.parameters, m, n, CUDA_R_64F, a, m, data(exchanges), CUDA_R_64F,
                         data(workspace), on_device, host.data(), on_host, static_cast<int*>(library.status.address())),
        "cusolverDnXgetrf");
  return exchanges.to_host();
}

void trsm(Inverse inverse, Index m, Index n, const double* t, Index stride, double* b) {
  check(cublasDtrsm(libraries().blas, inverse.from_right ? CUBLAS_SIDE_RIGHT : CUBLAS_SIDE_LEFT,
                    inverse.triangle == Triangle::upper ? CUBLAS_FILL_MODE_UPPER : CUBLAS_FILL_MODE_LOWER,
                    operation(inverse.transposed),
                    inverse.triangle == Triangle::unit_lower ? CUBLAS_DIAG_UNIT : CUBLAS_DIAG_NON_UNIT, narrow(m),
                    narrow(n), &kOne, t, narrow(stride), b, narrow(m)),
        "cublasDtrsm");
}

class DeviceLibrary final : public TileLibrary {
 public:
  void add_product(double factor, const Tiles& a, bool transposed, const Tiles& b, const Tiles& c) override {
    gemm(transposed, false, c.rows, c.columns, b.rows, factor, a.entries, b.entries, 1, c.entries);
  }

  void add_gram(const Tiles& a, bool transposed, const Tiles& c) override {
    syrk(transposed, c.rows, transposed ? a.rows : a.columns, a.entries, c.entries);
  }

  void solve(const Tiles& t, Inverse inverse, const Tiles& b) override {
    trsm(inverse, b.rows, b.columns, t.entries, t.stride, b.entries);
  }

  bool cholesky(const Tiles& a) override { return potrf(a.rows, a.entries); }
  Indices lu(const Tiles& a) override { return getrf(a.rows, a.columns, a.entries); }
};

}  // namespace

}  // namespace insphere::kernels::detail

namespace insphere::kernels {

TileLibrary& local_library() {
  static detail::DeviceLibrary library;
  return library;
}

}  // namespace insphere::kernels
