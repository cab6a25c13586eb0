// cuSOLVERMp factors. Its own solves take one vector and no transpose, so cuBLASMp, which it is built on, does the
// rest. Both need the GPU's driver merely to be loaded, and so are opened only once a matrix is to be shared out.
#include <cublasmp.h>
#include <cusolverMp.h>
#include <dlfcn.h>

#include <thread>

#include "comm/nccl_calls.hpp"
#include "comm/tile_libraries.hpp"
#include "kernels/device.hpp"
#include "kernels/errors.hpp"

namespace insphere {
namespace {

using kernels::Tiles;
using kernels::Triangle;

constexpr double kOne = 1;

void* symbol(const char* name) {
  static void* const kLibrary = [] {
    void* found = dlopen("libcusolverMp.so.0", RTLD_LAZY);
    if (found == nullptr) found = dlopen(INSPHERE_WITH_CUSOLVERMP, RTLD_LAZY);
    if (found == nullptr)
      throw system_error("cannot load cuSOLVERMp: {}. With --collectives mpi, rank 0 does without it", dlerror());
    return found;
  }();
  void* found = dlsym(kLibrary, name);
  if (found == nullptr) throw system_error("this cuSOLVERMp lacks {}", name);
  return found;
}

void check(int status, const char* call) {
  if (status != 0) throw system_error("{} failed with status {}", call, status);
}

#define INSPHERE_FOUND(name) (reinterpret_cast<decltype(&(name))>(symbol(#name)))
#define INSPHERE_CALL(name, ...) check(INSPHERE_FOUND(name)(__VA_ARGS__), #name)

// A process may have only one handle of cuSOLVERMp, and not on the default stream, where the kernels run.
struct Handles {
  Handles() {
    check(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking), "cudaStreamCreateWithFlags");
    INSPHERE_CALL(cusolverMpCreate, &solver, kernels::device_facts().number, stream);
    INSPHERE_CALL(cublasMpCreate, &blas, stream);
  }

  cudaStream_t stream = nullptr;
  cusolverMpHandle_t solver = nullptr;
  cublasMpHandle_t blas = nullptr;
};

const Handles& handles() {
  static const Handles kHandles;
  return kHandles;
}

auto described(const Tiles& a, cublasMpGrid_t grid) {
  cublasMpMatrixDescriptor_t made = nullptr;
  INSPHERE_CALL(cublasMpMatrixDescriptorCreate, a.rows, a.columns, a.tile, a.tile, 0, 0, a.stride, CUDA_R_64F, grid,
                &made);
  return std::shared_ptr<cublasMpMatrixDescriptor>(made, INSPHERE_FOUND(cublasMpMatrixDescriptorDestroy));
}

auto described(const Tiles& a, cusolverMpGrid_t grid) {
  cusolverMpMatrixDescriptor_t made = nullptr;
  INSPHERE_CALL(cusolverMpCreateMatrixDesc, &made, grid, CUDA_R_64F, a.rows, a.columns, a.tile, a.tile, 0, 0, a.stride);
  return std::shared_ptr<cusolverMpMatrixDescriptor>(made, INSPHERE_FOUND(cusolverMpDestroyMatrixDesc));
}

cublasOperation_t operation(bool transposed) { return transposed ? CUBLAS_OP_T : CUBLAS_OP_N; }

// A factorisation writes an int into the first bytes.
std::tuple<int*> as_argument(const kernels::Buffer<Index>& status) { return {static_cast<int*>(status.address())}; }

int checked(const kernels::Buffer<Index>& status, const char* call) {
  const auto found = static_cast<int>(status.to_host()[0]);
  check(std::min(found, 0), call);
  return found;
}

// Each routine comes with one that takes the same arguments, and says how much workspace it needs.
#define INSPHERE_RUN(name, after, ...) \
  run(#name, INSPHERE_FOUND(name##_bufferSize), INSPHERE_FOUND(name), after, __VA_ARGS__)

class CusolverMp final : public kernels::TileLibrary {
 public:
  // The libraries take any answer but success from NCCL for a failure, so they get a blocking communicator of their
  // own.
  explicit CusolverMp(Communicator& comm) {
    const GridShape shape = GridShape::of(comm.size());
    comm.agree([&] { handles(); });
    const ncclUniqueId id = shared_nccl_id(comm);
    comm.agree([&] { check(ncclCommInitRank(&ranks_, comm.size(), id, comm.rank()), "ncclCommInitRank"); });
    comm.agree([&] {
      INSPHERE_CALL(cusolverMpCreateDeviceGrid, handles().solver, &solver_grid_, ranks_, shape.rows, shape.columns,
                    CUSOLVERMP_GRID_MAPPING_COL_MAJOR);
      INSPHERE_CALL(cublasMpGridCreate, shape.rows, shape.columns, CUBLASMP_GRID_LAYOUT_COL_MAJOR, ranks_, &blas_grid_);
    });
  }

  // The grids are left, since destroying one waits for the other ranks.
  ~CusolverMp() override { ncclCommAbort(ranks_); }
  CusolverMp(const CusolverMp&) = delete;
  CusolverMp& operator=(const CusolverMp&) = delete;

  void add_product(double factor, const Tiles& a, bool transposed, const Tiles& b, const Tiles& c) override {
    INSPHERE_RUN(cublasMpGemm, std::tuple(), handles().blas, operation(transposed), CUBLAS_OP_N, c.rows, c.columns,
                 b.rows, &factor, a.entries, 1, 1, described(a, blas_grid_).get(), b.entries, 1, 1,
                 described(b, blas_grid_).get(), &kOne, c.entries, 1, 1, described(c, blas_grid_).get(),
                 CUBLAS_COMPUTE_64F);
  }

  void add_gram(const Tiles& a, bool transposed, const Tiles& c) override {
    INSPHERE_RUN(cublasMpSyrk, std::tuple(), handles().blas, CUBLAS_FILL_MODE_LOWER, operation(transposed), c.rows,
                 transposed ? a.rows : a.columns, &kOne, a.entries, 1, 1, described(a, blas_grid_).get(), &kOne,
                 c.entries, 1, 1, described(c, blas_grid_).get(), CUBLAS_COMPUTE_64F);
  }

  void solve(const Tiles& t, kernels::Inverse inverse, const Tiles& b) override {
    INSPHERE_RUN(cublasMpTrsm, std::tuple(), handles().blas, inverse.from_right ? CUBLAS_SIDE_RIGHT : CUBLAS_SIDE_LEFT,
                 inverse.triangle == Triangle::upper ? CUBLAS_FILL_MODE_UPPER : CUBLAS_FILL_MODE_LOWER,
                 operation(inverse.transposed),
                 inverse.triangle == Triangle::unit_lower ? CUBLAS_DIAG_UNIT : CUBLAS_DIAG_NON_UNIT, b.rows, b.columns,
                 &kOne, t.entries, 1, 1, described(t, blas_grid_).get(), b.entries, 1, 1,
                 described(b, blas_grid_).get(), CUBLAS_COMPUTE_64F);
  }

  bool cholesky(const Tiles& a) override {
    const kernels::Buffer<Index> status{Indices(1)};
    INSPHERE_RUN(cusolverMpPotrf, as_argument(status), handles().solver, CUBLAS_FILL_MODE_LOWER, a.rows, a.entries, 1,
                 1, described(a, solver_grid_).get(), CUDA_R_64F);
    return checked(status, "cusolverMpPotrf") == 0;
  }

  Indices lu(const Tiles& a) override {
    const kernels::Buffer<Index> exchanges{Indices(a.stride + a.tile)};
    const kernels::Buffer<Index> status{Indices(1)};
    INSPHERE_RUN(cusolverMpGetrf, as_argument(status), handles().solver, a.rows, a.columns, a.entries, 1, 1,
                 described(a, solver_grid_).get(), static_cast<Index*>(exchanges.address()), CUDA_R_64F);
    checked(status, "cusolverMpGetrf");
    return exchanges.to_host();
  }

 private:
  // The two streams never work at once. This one is polled, since after a network error it never finishes.
  template <class Size, class Routine, class After, class... Arguments>
  void run(const char* name, Size* size, Routine* routine, After after, Arguments... arguments) {
    std::size_t on_device = 0;
    std::size_t on_host = 0;
    check(size(arguments..., &on_device, &on_host), name);
    const kernels::Vector device(static_cast<Index>(on_device / sizeof(double)) + 1);
    std::vector<char> host(on_host + 1);
    kernels::fence();
    check(std::apply(routine, std::tuple_cat(
                                  std::tuple(arguments..., device.address(), on_device, host.data(), on_host), after)),
          name);
    cudaError_t state = cudaErrorNotReady;
    while ((state = cudaStreamQuery(handles().stream)) == cudaErrorNotReady) {
      ncclResult_t network = ncclSuccess;
      check(ncclCommGetAsyncError(ranks_, &network), name);
      if (network != ncclSuccess) throw system_error("NCCL failed in {}: {}", name, ncclGetErrorString(network));
      std::this_thread::yield();
    }
    check(state, name);
  }

  ncclComm_t ranks_ = nullptr;
  cusolverMpGrid_t solver_grid_ = nullptr;
  cublasMpGrid_t blas_grid_ = nullptr;
};

}  // namespace

std::unique_ptr<kernels::TileLibrary> make_cusolvermp(Communicator& comm) { return std::make_unique<CusolverMp>(comm); }

}  // namespace insphere
