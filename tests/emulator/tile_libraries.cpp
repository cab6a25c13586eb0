// cuSOLVERMp and cuBLASMp. Each call checks its arguments against the libraries' manuals at once. When it runs, every
// rank collects the whole matrices from their tiles, calls the host's LAPACK, and keeps its own tiles of the result.
#include <cblas.h>
#include <cublasmp.h>
#include <cusolverMp.h>
#include <lapack.h>
#include <mpi.h>

#include <cstring>

#include "tests/emulator/memory.hpp"
#include "tests/emulator/nccl.hpp"

using emulator::device;
using emulator::require;

namespace {

using Size = std::int64_t;

constexpr std::size_t kDeviceWork = 1000;
constexpr std::size_t kHostWork = 100;

// The ranks fill it column by column.
struct Grid {
  Grid(ncclComm_t comm, Size height, Size width, bool is_by_columns)
      : rows(height), columns(width), row(comm->rank % height), column(comm->rank / height) {
    int world = 0;
    MPI_Comm_size(MPI_COMM_WORLD, &world);
    require(rows * columns == world, "a grid of {} x {} on {} ranks", rows, columns, world);
    require(is_by_columns, "a grid must be filled column by column");
    require(comm->is_blocking, "a grid needs a blocking communicator");
  }

  Size rows;
  Size columns;
  Size row;
  Size column;
};

std::vector<Size> own_lines(Size total, Size tile, Size own, Size ranks) {
  std::vector<Size> lines;
  for (Size k = 0; k < total; ++k) {
    if (k / tile % ranks == own) lines.push_back(k);
  }
  return lines;
}

struct Layout {
  Layout(const Grid& on, cudaDataType type, Size m, Size n, Size height, Size width, bool starts_at_zero, Size apart)
      : grid(&on), rows(m), columns(n), tile(height), stride(apart) {
    require(type == CUDA_R_64F, "only doubles are emulated");
    require(m > 0 && n > 0 && height > 0 && height == width, "a matrix of {} x {} in tiles of {} x {}", m, n, height,
            width);
    require(starts_at_zero, "the first tile must be on the grid's first row and column");
    own_rows = own_lines(m, tile, on.row, on.rows);
    own_columns = own_lines(n, tile, on.column, on.columns);
    require(stride >= std::max<Size>(1, static_cast<Size>(own_rows.size())),
            "a leading dimension of {} for {} local rows", stride, own_rows.size());
  }

  const Grid* grid;
  Size rows;
  Size columns;
  Size tile;
  Size stride;
  std::vector<Size> own_rows;
  std::vector<Size> own_columns;
};

// The leading m x n part of a matrix, as one call is given it.
class Operand {
 public:
  Operand(const char* call, const void* address, Size first_row, Size first_column, const Layout* layout, Size m,
          Size n)
      : call_(call), address_(address), layout_(*layout) {
    require(address != nullptr, "{} has a null matrix", call);
    require(first_row == 1 && first_column == 1, "only matrices that start at (1, 1) are emulated");
    require(m > 0 && n > 0 && m <= layout->rows && n <= layout->columns, "{} takes {} x {} of a matrix of {} x {}",
            call, m, n, layout->rows, layout->columns);
  }

  const Layout& layout() const { return layout_; }
  int stride() const { return static_cast<int>(layout_.rows); }

  void require_like(const Operand& other) const {
    require(layout_.grid == other.layout_.grid && layout_.tile == other.layout_.tile, "{} mixes grids or tiles", call_);
  }

  std::vector<double> whole() const {
    std::vector<double> all(layout_.rows * layout_.columns);
    each([&](double& own, Size place) { all[place] = own; });
    MPI_Allreduce(MPI_IN_PLACE, all.data(), static_cast<int>(all.size()), MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    return all;
  }

  void keep(const std::vector<double>& all) const {
    each([&](double& own, Size place) { own = all[place]; });
  }

 private:
  void each(const std::function<void(double&, Size)>& visit) const {
    if (layout_.own_rows.empty() || layout_.own_columns.empty()) return;
    const std::size_t count = layout_.stride * (layout_.own_columns.size() - 1) + layout_.own_rows.size();
    auto* entries = reinterpret_cast<double*>(emulator::reach(address_, 8 * count, call_));
    for (const Size j : layout_.own_columns) {
      for (std::size_t i = 0; i < layout_.own_rows.size(); ++i)
        visit(entries[i], j * layout_.rows + layout_.own_rows[i]);
      entries += layout_.stride;
    }
  }

  const char* call_;
  const void* address_;
  Layout layout_;
};

struct Workspace {
  void* on_device;
  std::size_t device_bytes;
  void* on_host;
  std::size_t host_bytes;
};

template <class Status>
Status sized(std::size_t* on_device, std::size_t* on_host) {
  *on_device = kDeviceWork;
  *on_host = kHostWork;
  return Status{};
}

void enqueue(const char* call, Workspace work, bool is_in_doubles, const std::function<void()>& run) {
  emulator::require_own_device();
  require(is_in_doubles, "{} must compute in doubles", call);
  require(work.device_bytes >= kDeviceWork && work.host_bytes >= kHostWork, "{} has too small a workspace", call);
  ++device().counts["grid_calls"];
  device().enqueue_on_other_stream([=] {
    std::memset(emulator::reach(work.on_device, work.device_bytes, call), 0xff, work.device_bytes);
    std::memset(work.on_host, 0xff, work.host_bytes);
    run();
  });
}

template <class T>
T* on_device(T* address, Size count) {
  return reinterpret_cast<T*>(emulator::reach(address, count * sizeof(T), "a factorisation on a grid"));
}

int narrow(Size size) { return static_cast<int>(size); }
CBLAS_TRANSPOSE host(cublasOperation_t operation) { return operation == CUBLAS_OP_N ? CblasNoTrans : CblasTrans; }
CBLAS_UPLO host(cublasFillMode_t triangle) { return triangle == CUBLAS_FILL_MODE_LOWER ? CblasLower : CblasUpper; }

}  // namespace

struct cusolverMpHandle {};
struct cublasMpHandle {};
struct cusolverMpGrid : Grid {
  using Grid::Grid;
};
struct cublasMpGrid : Grid {
  using Grid::Grid;
};
struct cusolverMpMatrixDescriptor : Layout {
  using Layout::Layout;
};
struct cublasMpMatrixDescriptor : Layout {
  using Layout::Layout;
};

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name,readability-non-const-parameter)
cusolverStatus_t cusolverMpCreate(cusolverMpHandle_t* handle, int number, cudaStream_t stream) {
  static cusolverMpHandle only;
  require(device().counts["grid_handles"]++ == 0, "a process may have one handle of cuSOLVERMp");
  require(stream != nullptr, "cuSOLVERMp cannot use the default stream");
  require(number == emulator::current_device(), "cuSOLVERMp is given another device");
  *handle = &only;
  return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverMpCreateDeviceGrid(cusolverMpHandle_t /*handle*/, cusolverMpGrid_t* grid, ncclComm_t comm,
                                            std::int32_t rows, std::int32_t columns, cusolverMpGridMapping_t mapping) {
  *grid = new cusolverMpGrid(comm, rows, columns, mapping == CUSOLVERMP_GRID_MAPPING_COL_MAJOR);
  return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverMpCreateMatrixDesc(cusolverMpMatrixDescriptor_t* made, cusolverMpGrid_t grid,
                                            cudaDataType type, Size m, Size n, Size height, Size width,
                                            std::uint32_t row, std::uint32_t column, Size stride) {
  *made = new cusolverMpMatrixDescriptor(*grid, type, m, n, height, width, row == 0 && column == 0, stride);
  return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverMpDestroyMatrixDesc(cusolverMpMatrixDescriptor_t made) {
  delete made;
  return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverMpPotrf_bufferSize(cusolverMpHandle_t, cublasFillMode_t, Size, const void*, Size, Size,
                                            cusolverMpMatrixDescriptor_t, cudaDataType_t, std::size_t* device_bytes,
                                            std::size_t* host_bytes) {
  return sized<cusolverStatus_t>(device_bytes, host_bytes);
}

cusolverStatus_t cusolverMpPotrf(cusolverMpHandle_t /*handle*/, cublasFillMode_t triangle, Size n, void* a, Size ia,
                                 Size ja, cusolverMpMatrixDescriptor_t of_a, cudaDataType_t type, void* work,
                                 std::size_t bytes, void* host_work, std::size_t host_bytes, int* status) {
  const Operand matrix("cusolverMpPotrf", a, ia, ja, of_a, n, n);
  enqueue("cusolverMpPotrf", {work, bytes, host_work, host_bytes}, type == CUDA_R_64F, [=] {
    std::vector<double> all = matrix.whole();
    const auto [order, stride] = std::pair(narrow(n), matrix.stride());
    LAPACK_dpotrf(triangle == CUBLAS_FILL_MODE_LOWER ? "L" : "U", &order, all.data(), &stride, on_device(status, 1));
    matrix.keep(all);
  });
  return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverMpGetrf_bufferSize(cusolverMpHandle_t, Size, Size, void*, Size, Size,
                                            cusolverMpMatrixDescriptor_t, Size* exchanges, cudaDataType_t,
                                            std::size_t* device_bytes, std::size_t* host_bytes) {
  require(exchanges != nullptr, "with no array for them, cusolverMpGetrf makes no exchanges");
  return sized<cusolverStatus_t>(device_bytes, host_bytes);
}

cusolverStatus_t cusolverMpGetrf(cusolverMpHandle_t /*handle*/, Size m, Size n, void* a, Size ia, Size ja,
                                 cusolverMpMatrixDescriptor_t of_a, Size* exchanges, cudaDataType_t type, void* work,
                                 std::size_t bytes, void* host_work, std::size_t host_bytes, int* status) {
  const Operand matrix("cusolverMpGetrf", a, ia, ja, of_a, m, n);
  enqueue("cusolverMpGetrf", {work, bytes, host_work, host_bytes}, type == CUDA_R_64F, [=] {
    std::vector<double> all = matrix.whole();
    const auto [rows, columns, stride] = std::tuple(narrow(m), narrow(n), matrix.stride());
    std::vector<int> found(matrix.layout().rows, -1);
    LAPACK_dgetrf(&rows, &columns, all.data(), &stride, found.data(), on_device(status, 1));
    matrix.keep(all);
    const std::vector<Size>& own = matrix.layout().own_rows;
    Size* out = on_device(exchanges, static_cast<Size>(own.size()) + matrix.layout().tile);
    for (const Size row : own) *out++ = found[row];
  });
  return CUSOLVER_STATUS_SUCCESS;
}

cublasMpStatus_t cublasMpCreate(cublasMpHandle_t* handle, cudaStream_t /*stream*/) {
  static cublasMpHandle only;
  *handle = &only;
  return CUBLASMP_STATUS_SUCCESS;
}

cublasMpStatus_t cublasMpGridCreate(Size rows, Size columns, cublasMpGridLayout_t layout, ncclComm_t comm,
                                    cublasMpGrid_t* grid) {
  *grid = new cublasMpGrid(comm, rows, columns, layout == CUBLASMP_GRID_LAYOUT_COL_MAJOR);
  return CUBLASMP_STATUS_SUCCESS;
}

cublasMpStatus_t cublasMpMatrixDescriptorCreate(Size m, Size n, Size height, Size width, Size row, Size column,
                                                Size stride, cudaDataType_t type, cublasMpGrid_t grid,
                                                cublasMpMatrixDescriptor_t* made) {
  *made = new cublasMpMatrixDescriptor(*grid, type, m, n, height, width, row == 0 && column == 0, stride);
  return CUBLASMP_STATUS_SUCCESS;
}

cublasMpStatus_t cublasMpMatrixDescriptorDestroy(cublasMpMatrixDescriptor_t made) {
  delete made;
  return CUBLASMP_STATUS_SUCCESS;
}

cublasMpStatus_t cublasMpGemm_bufferSize(cublasMpHandle_t, cublasOperation_t, cublasOperation_t, Size, Size, Size,
                                         const void*, const void*, Size, Size, cublasMpMatrixDescriptor_t, const void*,
                                         Size, Size, cublasMpMatrixDescriptor_t, const void*, void*, Size, Size,
                                         cublasMpMatrixDescriptor_t, cublasComputeType_t, std::size_t* device_bytes,
                                         std::size_t* host_bytes) {
  return sized<cublasMpStatus_t>(device_bytes, host_bytes);
}

cublasMpStatus_t cublasMpGemm(cublasMpHandle_t /*handle*/, cublasOperation_t on_a, cublasOperation_t on_b, Size m,
                              Size n, Size k, const void* alpha, const void* a, Size ia, Size ja,
                              cublasMpMatrixDescriptor_t of_a, const void* b, Size ib, Size jb,
                              cublasMpMatrixDescriptor_t of_b, const void* beta, void* c, Size ic, Size jc,
                              cublasMpMatrixDescriptor_t of_c, cublasComputeType_t type, void* work, std::size_t bytes,
                              void* host_work, std::size_t host_bytes) {
  const Operand left("cublasMpGemm", a, ia, ja, of_a, on_a == CUBLAS_OP_N ? m : k, on_a == CUBLAS_OP_N ? k : m);
  const Operand right("cublasMpGemm", b, ib, jb, of_b, on_b == CUBLAS_OP_N ? k : n, on_b == CUBLAS_OP_N ? n : k);
  const Operand out("cublasMpGemm", c, ic, jc, of_c, m, n);
  left.require_like(out);
  right.require_like(out);
  enqueue("cublasMpGemm", {work, bytes, host_work, host_bytes}, type == CUBLAS_COMPUTE_64F,
          [=, factor = *static_cast<const double*>(alpha), kept = *static_cast<const double*>(beta)] {
            const std::vector<double> first = left.whole();
            const std::vector<double> second = right.whole();
            std::vector<double> all = out.whole();
            cblas_dgemm(CblasColMajor, host(on_a), host(on_b), narrow(m), narrow(n), narrow(k), factor, first.data(),
                        left.stride(), second.data(), right.stride(), kept, all.data(), out.stride());
            out.keep(all);
          });
  return CUBLASMP_STATUS_SUCCESS;
}

cublasMpStatus_t cublasMpSyrk_bufferSize(cublasMpHandle_t, cublasFillMode_t, cublasOperation_t, Size, Size, const void*,
                                         const void*, Size, Size, cublasMpMatrixDescriptor_t, const void*, void*, Size,
                                         Size, cublasMpMatrixDescriptor_t, cublasComputeType_t,
                                         std::size_t* device_bytes, std::size_t* host_bytes) {
  return sized<cublasMpStatus_t>(device_bytes, host_bytes);
}

cublasMpStatus_t cublasMpSyrk(cublasMpHandle_t /*handle*/, cublasFillMode_t triangle, cublasOperation_t on_a, Size n,
                              Size k, const void* alpha, const void* a, Size ia, Size ja,
                              cublasMpMatrixDescriptor_t of_a, const void* beta, void* c, Size ic, Size jc,
                              cublasMpMatrixDescriptor_t of_c, cublasComputeType_t type, void* work, std::size_t bytes,
                              void* host_work, std::size_t host_bytes) {
  const Operand in("cublasMpSyrk", a, ia, ja, of_a, on_a == CUBLAS_OP_N ? n : k, on_a == CUBLAS_OP_N ? k : n);
  const Operand out("cublasMpSyrk", c, ic, jc, of_c, n, n);
  in.require_like(out);
  enqueue("cublasMpSyrk", {work, bytes, host_work, host_bytes}, type == CUBLAS_COMPUTE_64F,
          [=, factor = *static_cast<const double*>(alpha), kept = *static_cast<const double*>(beta)] {
            const std::vector<double> rows = in.whole();
            std::vector<double> all = out.whole();
            cblas_dsyrk(CblasColMajor, host(triangle), host(on_a), narrow(n), narrow(k), factor, rows.data(),
                        in.stride(), kept, all.data(), out.stride());
            out.keep(all);
          });
  return CUBLASMP_STATUS_SUCCESS;
}

cublasMpStatus_t cublasMpTrsm_bufferSize(cublasMpHandle_t, cublasSideMode_t, cublasFillMode_t, cublasOperation_t,
                                         cublasDiagType_t, Size, Size, const void*, const void*, Size, Size,
                                         cublasMpMatrixDescriptor_t, void*, Size, Size, cublasMpMatrixDescriptor_t,
                                         cublasComputeType_t, std::size_t* device_bytes, std::size_t* host_bytes) {
  return sized<cublasMpStatus_t>(device_bytes, host_bytes);
}

cublasMpStatus_t cublasMpTrsm(cublasMpHandle_t /*handle*/, cublasSideMode_t side, cublasFillMode_t triangle,
                              cublasOperation_t on_a, cublasDiagType_t diagonal, Size m, Size n, const void* alpha,
                              const void* a, Size ia, Size ja, cublasMpMatrixDescriptor_t of_a, void* b, Size ib,
                              Size jb, cublasMpMatrixDescriptor_t of_b, cublasComputeType_t type, void* work,
                              std::size_t bytes, void* host_work, std::size_t host_bytes) {
  const Size order = side == CUBLAS_SIDE_LEFT ? m : n;
  const Operand in("cublasMpTrsm", a, ia, ja, of_a, order, order);
  const Operand out("cublasMpTrsm", b, ib, jb, of_b, m, n);
  in.require_like(out);
  enqueue("cublasMpTrsm", {work, bytes, host_work, host_bytes}, type == CUBLAS_COMPUTE_64F,
          [=, factor = *static_cast<const double*>(alpha)] {
            const std::vector<double> factors = in.whole();
            std::vector<double> all = out.whole();
            cblas_dtrsm(CblasColMajor, side == CUBLAS_SIDE_LEFT ? CblasLeft : CblasRight, host(triangle), host(on_a),
                        diagonal == CUBLAS_DIAG_UNIT ? CblasUnit : CblasNonUnit, narrow(m), narrow(n), factor,
                        factors.data(), in.stride(), all.data(), out.stride());
            out.keep(all);
          });
  return CUBLASMP_STATUS_SUCCESS;
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name,readability-non-const-parameter)
