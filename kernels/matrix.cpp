#include "kernels/matrix.hpp"

#include <algorithm>

#include "kernels/detail/launch.hpp"
#include "kernels/sparse_matrix.hpp"

namespace insphere::kernels {
namespace {

template <class Real>
Buffer<Real> touched(Index count) {
  Buffer<Real> buffer(count);
  if (shape() == Shape::host) {
    constexpr Index kPerPage = 4096 / sizeof(Real);
    Real* entries = detail::data(buffer);
    detail::for_host_parts("insphere::matrix::first_touch", count, detail::host_parts(count),
                           [=](Index, Index begin, Index end) {
                             for (Index i = begin; i < end; i += kPerPage) entries[i] = 0;
                           });
  }
  return buffer;
}

template <class Real>
void fill(Buffer<Real>& entries, Index first, Index count, std::vector<Real>& staging,
          const std::function<void(Real*)>& write) {
  if (shape() == Shape::host) return write(detail::data(entries) + first);
  staging.resize(count);
  write(staging.data());
  entries.upload(staging.data(), count, first);
}

}  // namespace

Matrix Matrix::of(std::shared_ptr<const SparseMatrix> sparse) {
  Matrix matrix{sparse->rows(), sparse->columns(), {}};
  matrix.sparse = std::move(sparse);
  return matrix;
}

Matrix Matrix::allocate(Index rows, Index columns, bool in_single_precision) {
  if (in_single_precision) return {rows, columns, {}, false, touched<float>(rows * columns)};
  return {rows, columns, touched<double>(rows * columns)};
}

Index Matrix::block_rows(Index columns) {
  constexpr Index kBlockEntries = Index{2} << 20U;
  return std::max<Index>(1, kBlockEntries / std::max<Index>(1, columns));
}

void Matrix::fill_rows(Index first, Index count, std::vector<double>& staging,
                       const std::function<void(double*)>& write) {
  fill(entries, first * columns, count * columns, staging, write);
}

void Matrix::fill_rows(Index first, Index count, std::vector<float>& staging,
                       const std::function<void(float*)>& write) {
  fill(singles, first * columns, count * columns, staging, write);
}

}  // namespace insphere::kernels
