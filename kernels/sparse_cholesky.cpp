#include "kernels/sparse_cholesky.hpp"

#define EIGEN_MPL2_ONLY
#define EIGEN_DONT_PARALLELIZE
#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>
#include <utility>

#include "kernels/alarm.hpp"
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

// L below its diagonal, by columns.
struct Lower {
  const int* starts;
  const int* rows;
  const double* values;
};

// Row j of L has an entry wherever a path up the elimination tree from an entry of column j passes.
class Tree {
 public:
  explicit Tree(const Pattern& pattern)
      : pattern_(pattern), parents_(pattern.order(), -1), seen_by_(pattern.order(), -1), reached_(pattern.order()) {}

  // Calls visit(i) for the entries of row j, each before those that depend on it. Rows come in order, from the first.
  template <class Visit>
  void along_row(int j, const Visit& visit) {
    auto first = reached_.end();
    seen_by_[j] = j;
    for (int k = pattern_.starts[j]; k < pattern_.starts[j + 1]; ++k) {
      auto end_of_path = reached_.begin();
      for (int i = pattern_.rows[k]; std::exchange(seen_by_[i], j) != j; i = parents_[i]) {
        if (parents_[i] < 0) parents_[i] = j;
        *end_of_path++ = i;
      }
      while (end_of_path != reached_.begin()) *--first = *--end_of_path;
    }
    std::for_each(first, reached_.end(), visit);
  }

 private:
  const Pattern& pattern_;
  std::vector<int> parents_;
  std::vector<int> seen_by_;
  std::vector<int> reached_;
};

// An operation on scattered entries takes about as long as this many in a matrix product.
constexpr double kSlowness = 30;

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

std::optional<FactorSize> size_of_factor(const Pattern& pattern, double most_entries) {
  Tree tree(pattern);
  Values counts(pattern.order());
  FactorSize size;
  for (int j = 0; j < pattern.order(); ++j) {
    tree.along_row(j, [&](int i) { size.entries += 1, size.operations += 2 * ++counts[i]; });
    if (size.entries > std::min<double>(most_entries, std::numeric_limits<int>::max())) return std::nullopt;
  }
  return size;
}

SparseCholesky::SparseCholesky(Pattern pattern)
    : pattern_(std::move(pattern)),
      entries_(pattern_.rows.size(), 1),
      starts_(pattern_.order() + 1),
      inverse_pivots_(pattern_.order()),
      edges_{pattern_.order()} {
  constexpr Index kShortestStretch = 128;
  Tree tree(pattern_);
  for (int j = 0; j < pattern_.order(); ++j) tree.along_row(j, [&](int i) { ++starts_[i + 1]; });
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  rows_.resize(starts_.back());
  values_.resize(starts_.back());
  Index highest = pattern_.order();  // The first row that the columns from j on have an entry in.
  for (Index j = pattern_.order() - 1; j >= 0; --j) {
    highest = std::min<Index>(highest, pattern_.rows[pattern_.starts[j]]);
    if (highest == j && (j == 0 || edges_.back() - j >= kShortestStretch)) edges_.push_back(j);
  }
  std::reverse(edges_.begin(), edges_.end());
}

// Row by row: each is a triangular solve with those above it.
bool SparseCholesky::factor_with(double shift) {
  Tree tree(pattern_);
  std::vector<int> ends(starts_.begin(), starts_.end() - 1);
  Values row(pattern_.order());
  Values pivots(pattern_.order());
  double work = 0;
  for (int j = 0; j < pattern_.order(); ++j) {
    for (int k = pattern_.starts[j]; k < pattern_.starts[j + 1]; ++k) row[pattern_.rows[k]] = entries_[k];
    double pivot = (1 + shift) * std::exchange(row[j], 0.0);
    tree.along_row(j, [&](int i) {
      const double entry = std::exchange(row[i], 0.0);
      for (int k = starts_[i]; k < ends[i]; ++k) row[rows_[k]] -= values_[k] * entry;
      rows_[ends[i]] = j;
      pivot -= entry * (values_[ends[i]++] = entry / pivots[i]);
      work += 2 * kSlowness * (ends[i] - starts_[i]);
    });
    inverse_pivots_[j] = 1 / (pivots[j] = pivot);
    if (!(inverse_pivots_[j] > 0 && inverse_pivots_[j] < kInfinity)) return false;
    if (work > piece_work()) work = 0, Alarm::heed();
  }
  return true;
}

bool SparseCholesky::factor() {
  constexpr std::array kShifts{1e-15, 1e-13, 1e-11, 1e-8};
  return std::any_of(kShifts.begin(), kShifts.end(), [&](double shift) { return factor_with(shift); });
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
  forwards({starts_.data(), rows_.data(), values_.data()}, rows, width, begin, end);
}

void SparseCholesky::solve_upper(double* rows, Index width, Index begin, Index end) const {
  backwards({starts_.data(), rows_.data(), values_.data()}, inverse_pivots_.data(), rows, width, begin, end);
}

}  // namespace insphere::kernels
