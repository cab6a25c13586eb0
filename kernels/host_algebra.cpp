#include "kernels/host_algebra.hpp"

#include <cblas.h>
#include <lapack.h>

#include <utility>

#include "kernels/alarm.hpp"
#include "kernels/tiles.hpp"

// One panel of dgeqp3. LAPACK's header leaves it out.
extern "C" void LAPACK_GLOBAL(dlaqps, DLAQPS)(const lapack_int* rows, const lapack_int* columns, const lapack_int* done,
                                              const lapack_int* wanted, lapack_int* made, double* a,
                                              const lapack_int* stride, lapack_int* pivots, double* reflectors,
                                              double* lengths, double* exact_lengths, double* work, double* updates,
                                              const lapack_int* updates_stride);

namespace insphere::kernels {
namespace {

// Returns the chosen vectors, and leaves their factor in the lower triangle, column by column.
Indices factor_with_pivots(Values& gram, Index order, double reach) {
  double largest = 0;
  for (Index j = 0; j < order; ++j) largest = std::max(largest, gram[j * order + j]);
  if (largest == 0) return {};
  const auto n = static_cast<lapack_int>(order);
  const double least = reach * reach * largest;
  std::vector<lapack_int> pivots(order);
  Values work(2 * order);
  lapack_int rank = 0;
  lapack_int status = 0;
  LAPACK_dpstrf("L", &n, gram.data(), &n, pivots.data(), &rank, &least, work.data(), &status);
  Indices chosen(pivots.begin(), pivots.begin() + rank);
  for (Index& place : chosen) --place;
  return chosen;
}

bool invert_in_pieces(Values& matrix, Index order) {
  Values factors = std::exchange(matrix, Values(order * order));
  const Tiles of_factors{order, order, order, order, factors.data()};
  const Indices exchanges = host_library().lu(of_factors);
  Indices rows = sequence(order);
  for (Index k = 0; k < order; ++k) std::swap(rows[k], rows[exchanges[k] - 1]);
  for (Index k = 0; k < order; ++k) matrix[rows[k] * order + k] = 1;
  for (const Triangle triangle : {Triangle::unit_lower, Triangle::upper})
    host_library().solve(of_factors, {triangle}, {order, order, order, order, matrix.data()});
  return all_finite(matrix);
}

}  // namespace

std::vector<Pivot> pivots_of_gram(Values gram, Index order, double reach) {
  Values lengths(order);
  for (Index j = 0; j < order; ++j) lengths[j] = std::sqrt(gram[j * order + j]);
  std::vector<Pivot> pivots;
  for (const Index j : factor_with_pivots(gram, order, reach)) {
    const double added = gram[length(pivots) * (order + 1)];
    pivots.push_back({added / gram[0], added / lengths[j]});
  }
  return pivots;
}

Values orthonormalising_map(Values gram, Index order, double reach, Index most) {
  const Indices chosen = factor_with_pivots(gram, order, reach);
  const Index rank = std::min(length(chosen), most);
  Values map(rank * order);
  for (Index k = 0; k < rank; ++k) map[k * order + chosen[k]] = 1;
  const auto n = static_cast<int>(order);
  cblas_dtrsm(CblasRowMajor, CblasLeft, CblasUpper, CblasTrans, CblasNonUnit, static_cast<int>(rank), n, 1, gram.data(),
              n, map.data(), n);
  return map;
}

Indices independent_vectors(Values vectors, Index count, double dependence) {
  if (vectors.empty()) return {};
  const Index dimension = length(vectors) / count;
  constexpr Index kWidestPanel = 32;
  constexpr double kWorkPerEntry = 40;  // Each vector of a panel reads the whole matrix.
  const Index most = std::min(count, dimension);
  const Index panel = std::clamp<Index>(
      static_cast<Index>(piece_work() / kWorkPerEntry / static_cast<double>(vectors.size())), 1, kWidestPanel);
  Values lengths(count);
  for (Index k = 0; k < count; ++k) lengths[k] = cblas_dnrm2(static_cast<int>(dimension), &vectors[k * dimension], 1);
  Values exact_lengths = lengths;
  Values reflectors(most);
  Values work(panel * (count + 1));
  std::vector<lapack_int> pivots(count);
  std::iota(pivots.begin(), pivots.end(), 0);
  Indices found;
  for (Index k = 0; k < most && length(found) == k;) {
    if (panel < kWidestPanel || k > 0) Alarm::heed();
    const auto [rows, left, done, wanted] =
        std::array{static_cast<lapack_int>(dimension), static_cast<lapack_int>(count - k), static_cast<lapack_int>(k),
                   static_cast<lapack_int>(std::min(panel, most - k))};
    lapack_int made = 0;
    LAPACK_GLOBAL(dlaqps, DLAQPS)
    (&rows, &left, &done, &wanted, &made, &vectors[k * dimension], &rows, &pivots[k], &reflectors[k], &lengths[k],
     &exact_lengths[k], work.data(), &work[panel], &left);
    for (; made > 0; --made, ++k) {
      if (length(found) == k && std::abs(vectors[k * (dimension + 1)]) > dependence) found.push_back(pivots[k]);
    }
  }
  std::sort(found.begin(), found.end());
  return found;
}

// LAPACK sees the transpose, and writes that one's left vectors over it.
Values singular_vectors(Values& matrix, Index order) {
  const auto n = static_cast<lapack_int>(order);
  Values values(order);
  Values others(order * order);
  std::vector<lapack_int> places(8 * order);
  lapack_int status = 0;
  const auto call = [&](double* work, lapack_int size) {
    LAPACK_dgesdd("O", &n, &n, matrix.data(), &n, values.data(), nullptr, &n, others.data(), &n, work, &size,
                  places.data(), &status);
  };
  double size = 0;
  call(&size, -1);
  Values work(static_cast<std::size_t>(size));
  call(work.data(), static_cast<lapack_int>(size));
  return status == 0 ? values : Values();
}

void multiply_on_host(const Values& matrix, Index columns, const double* x, double* out) {
  if (matrix.empty()) return;
  const auto n = static_cast<int>(columns);
  cblas_dgemv(CblasRowMajor, CblasNoTrans, static_cast<int>(length(matrix) / columns), n, 1, matrix.data(), n, x, 1, 0,
              out, 1);
}

void subtract_outer_product(Values& matrix, const Values& left, const Values& right) {
  const auto n = static_cast<int>(right.size());
  cblas_dger(CblasRowMajor, static_cast<int>(left.size()), n, -1, left.data(), 1, right.data(), 1, matrix.data(), n);
}

bool invert(Values& matrix, Index order) {
  if (order == 0) return true;
  if (std::pow(order, 3) > piece_work()) return invert_in_pieces(matrix, order);
  const auto n = static_cast<lapack_int>(order);
  std::vector<lapack_int> pivots(order);
  Values work(64 * order);
  const lapack_int work_size = 64 * n;
  lapack_int status = 0;
  LAPACK_dgetrf(&n, &n, matrix.data(), &n, pivots.data(), &status);
  if (status == 0) LAPACK_dgetri(&n, matrix.data(), &n, pivots.data(), work.data(), &work_size, &status);
  return status == 0 && all_finite(matrix);
}

double dot_on_host(Index count, const double* a, const double* b) {
  return cblas_ddot(static_cast<int>(count), a, 1, b, 1);
}

void add_on_host(Index count, double factor, const double* x, double* y) {
  cblas_daxpy(static_cast<int>(count), factor, x, 1, y, 1);
}

}  // namespace insphere::kernels
