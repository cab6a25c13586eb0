#include "kernels/sparse_cholesky.hpp"

#define EIGEN_MPL2_ONLY
#define EIGEN_DONT_PARALLELIZE
#include <Eigen/OrderingMethods>
#include <Eigen/SparseCholesky>
#include <utility>

#include "kernels/detail/hot.hpp"
#include "kernels/detail/lanes.hpp"
#include "kernels/host_threads.hpp"

namespace insphere::kernels {
namespace {

using Sparse = Eigen::SparseMatrix<double, Eigen::ColMajor, int>;

Sparse matrix_of(const Pattern& pattern) {
  Sparse matrix(pattern.order(), pattern.order());
  matrix.resizeNonZeros(length(pattern.rows));
  std::copy(pattern.starts.begin(), pattern.starts.end(), matrix.outerIndexPtr());
  std::copy(pattern.rows.begin(), pattern.rows.end(), matrix.innerIndexPtr());
  std::fill_n(matrix.valuePtr(), pattern.rows.size(), 1.0);
  return matrix;
}

// L below its diagonal, by columns. Eigen's own solves take one vector at a time, and would read L for each.
struct Lower {
  explicit Lower(const Sparse& factor)
      : starts(factor.outerIndexPtr()), rows(factor.innerIndexPtr()), values(factor.valuePtr()) {}

  const int* starts;
  const int* rows;
  const double* values;
};

INSPHERE_HOT void forwards(const Lower lower, double* x, Index width, Index begin, Index end) {
  for (Index j = begin; j < end; ++j) {
    for (int k = lower.starts[j]; k < lower.starts[j + 1]; ++k) {
      if (width == 1) x[lower.rows[k]] -= lower.values[k] * x[j];
      if (width > 1) detail::add_in_lanes(width, -lower.values[k], x + j * width, x + lower.rows[k] * width);
    }
  }
}

INSPHERE_HOT void backwards(const Lower lower, const double* inverse_pivots, double* x, Index width, Index begin,
                            Index end) {
  for (Index j = end - 1; j >= begin && width == 1; --j) {
    double sum = x[j] * inverse_pivots[j];
    for (int k = lower.starts[j]; k < lower.starts[j + 1]; ++k) sum -= lower.values[k] * x[lower.rows[k]];
    x[j] = sum;
  }
  for (Index j = end - 1; j >= begin && width > 1; --j) {
    const double inverse = inverse_pivots[j];
    for (Index k = 0; k < width; ++k) x[j * width + k] *= inverse;
    for (int k = lower.starts[j]; k < lower.starts[j + 1]; ++k)
      detail::add_in_lanes(width, -lower.values[k], x + lower.rows[k] * width, x + j * width);
  }
}

}  // namespace

Indices sparing_order(const Pattern& pattern) {
  if (length(pattern.rows) == pattern.order()) return sequence(pattern.order());
  const Sparse matrix = matrix_of(pattern);
  Eigen::AMDOrdering<int>::PermutationType order;
  Eigen::AMDOrdering<int>()(matrix.selfadjointView<Eigen::Upper>(), order);
  return {order.indices().data(), order.indices().data() + order.size()};
}

// Row j of L has an entry wherever a path up the elimination tree from an entry of column j passes. Eigen would find
// these counts too, but only together with the room for all those entries.
std::optional<FactorSize> size_of_factor(const Pattern& pattern, double most_entries) {
  Indices parents(pattern.order(), -1);
  Indices seen_by(pattern.order(), -1);
  Values counts(pattern.order());
  FactorSize size;
  for (Index j = 0; j < pattern.order(); ++j) {
    seen_by[j] = j;
    for (int k = pattern.starts[j]; k < pattern.starts[j + 1]; ++k) {
      for (Index i = pattern.rows[k]; std::exchange(seen_by[i], j) != j; i = parents[i]) {
        if (parents[i] < 0) parents[i] = j;
        size.entries += 1;
        size.operations += 2 * ++counts[i];
      }
    }
    if (size.entries > std::min<double>(most_entries, std::numeric_limits<int>::max())) return std::nullopt;
  }
  return size;
}

struct SparseCholesky::Library {
  Sparse matrix;
  Eigen::SimplicialLDLT<Sparse, Eigen::Upper, Eigen::NaturalOrdering<int>> factor;

  Lower lower() const { return Lower(factor.matrixL().nestedExpression()); }
};

SparseCholesky::SparseCholesky(const Pattern& pattern)
    : library_(std::make_unique<Library>()), inverse_pivots_(pattern.order()), edges_{pattern.order()} {
  constexpr Index kShortestStretch = 128;
  library_->matrix = matrix_of(pattern);
  library_->factor.analyzePattern(library_->matrix);
  Index highest = pattern.order();  // The first row that the columns from j on have an entry in.
  for (Index j = pattern.order() - 1; j >= 0; --j) {
    highest = std::min<Index>(highest, pattern.rows[pattern.starts[j]]);
    if (highest == j && (j == 0 || edges_.back() - j >= kShortestStretch)) edges_.push_back(j);
  }
  std::reverse(edges_.begin(), edges_.end());
}

SparseCholesky::~SparseCholesky() = default;

double* SparseCholesky::entries() { return library_->matrix.valuePtr(); }

bool SparseCholesky::factor() {
  for (const double shift : {1e-15, 1e-13, 1e-11, 1e-8}) {
    library_->factor.setShift(0, 1 + shift);
    library_->factor.factorize(library_->matrix);
    if (library_->factor.info() != Eigen::Success) continue;
    const Eigen::VectorXd pivots = library_->factor.vectorD();
    std::transform(pivots.begin(), pivots.end(), inverse_pivots_.begin(), [](double pivot) { return 1 / pivot; });
    if (std::all_of(inverse_pivots_.begin(), inverse_pivots_.end(), [](double x) { return x > 0 && x < kInfinity; }))
      return true;
  }
  return false;
}

void SparseCholesky::in_blocks(Index width, const std::function<void(Index, Index)>& body) const {
  const Index blocks = length(edges_) - 1;
  in_even_parts(
      blocks, blocks > 1 ? host_parts_for(edges_.back() * width) : 1, [&](Index k) { return edges_[k]; },
      [&](Index, Index begin, Index end) {
        for (Index k = begin; k < end; ++k) body(edges_[k], edges_[k + 1]);
      });
}

void SparseCholesky::solve_lower(double* rows, Index width, Index begin, Index end) const {
  forwards(library_->lower(), rows, width, begin, end);
}

void SparseCholesky::solve_upper(double* rows, Index width, Index begin, Index end) const {
  backwards(library_->lower(), inverse_pivots_.data(), rows, width, begin, end);
}

}  // namespace insphere::kernels
