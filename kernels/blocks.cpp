#include "kernels/blocks.hpp"

#include "kernels/detail/blas.hpp"
#include "kernels/detail/launch.hpp"
#include "kernels/vectors.hpp"

namespace insphere::kernels {

using detail::data;

namespace {

// A view shares its entries, and is written through.
double* entries_of(const Matrix& view) { return static_cast<double*>(view.entries.address()); }

}  // namespace

// BLAS sees a matrix that is stored by rows as its transpose, so it is asked for out' = right' left'.
void add_product(double factor, const Matrix& left, const Matrix& right, double kept, const Matrix& out) {
  if (out.entries.empty()) return;
  if (left.columns > 0) {
    return detail::gemm(right.by_columns, left.by_columns, out.columns, out.rows, left.columns, factor,
                        data(right.entries), data(left.entries), kept, entries_of(out));
  }
  Vector all = out.view().entries;
  kept == 0 ? fill(all, all.size(), 0) : axpby(all, kept, all, 0, all);
}

Matrix product(const Matrix& left, const Matrix& right) {
  Matrix out = blank_matrix(left.rows, right.columns);
  add_product(1, left, right, 0, out);
  return out;
}

void scale_columns(const Matrix& matrix, const Vector& scale) {
  double* entry = entries_of(matrix);
  const double* factor = data(scale);
  const Index n = matrix.columns;
  detail::for_each(
      "insphere::scale_columns", matrix.rows * n, KOKKOS_LAMBDA(Index k) { entry[k] *= factor[k % n]; });
}

void sum_columns(const Matrix& matrix, const Buffer<Index>& columns, const Vector& weights, const Matrix& out) {
  if (out.entries.empty()) return;
  const double* from = data(matrix.entries);
  const Index* column = data(columns);
  const double* weight = data(weights);
  double* to = entries_of(out);
  const Index n = matrix.columns;
  const Index width = out.columns;
  const Index depth = columns.size() / width;
  const auto sum_for = KOKKOS_LAMBDA(Index i, Index k) {
    double sum = 0;
    for (Index d = k * depth; d < (k + 1) * depth; ++d)
      sum += (weight != nullptr ? weight[d] : 1.0) * from[i * n + column[d]];
    return sum;
  };
  if (detail::use_teams()) {
    return detail::for_each(
        "insphere::sum_columns::team", out.rows * width,
        KOKKOS_LAMBDA(Index k) { to[k] = sum_for(k / width, k % width); });
  }
  detail::for_host_parts("insphere::sum_columns::host", out.rows, detail::host_parts(out.rows * columns.size()),
                         [&](Index, Index begin, Index end) {
                           for (Index i = begin; i < end; ++i) {
                             for (Index k = 0; k < width; ++k) to[i * width + k] = sum_for(i, k);
                           }
                         });
}

// Threads share out the columns, so no two write to the same place.
void add_to_sketch(const Matrix& panel, Index copies, const Indices& targets, const Values& weights,
                   const Matrix& sketch) {
  const Buffer<Index> rows(targets);
  const Vector factors(weights);
  const Index* target = data(rows);
  const double* weight = data(factors);
  const double* from = data(panel.entries);
  double* to = entries_of(sketch);
  const Index n = panel.columns;
  const Index count = length(targets);
  if (detail::use_teams()) {
    return detail::for_each(
        "insphere::sketch::team", n, KOKKOS_LAMBDA(Index j) {
          for (Index k = 0; k < count; ++k) to[target[k] * n + j] += weight[k] * from[k / copies * n + j];
        });
  }
  detail::for_host_parts("insphere::sketch::host", n, detail::pass_parts(count * n),
                         [&](Index, Index begin, Index end) {
                           for (Index k = 0; k < count; ++k) {
                             const double* row = from + k / copies * n;
                             double* sum = to + target[k] * n;
                             const double factor = weight[k];
                             for (Index j = begin; j < end; ++j) sum[j] += factor * row[j];
                           }
                         });
}

}  // namespace insphere::kernels
