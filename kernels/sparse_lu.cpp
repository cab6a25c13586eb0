#include "kernels/sparse_lu.hpp"

#define EIGEN_MPL2_ONLY
#define EIGEN_DONT_PARALLELIZE
#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>

#include "kernels/alarm.hpp"

namespace insphere::kernels {
namespace {

// Most columns of a basis are slacks. They come first, and again once the rows of the first are out of the way.
Indices sparing_order(Index rows, const std::vector<Entries>& columns) {
  constexpr int kRoundsOfSlacks = 2;
  Indices order;
  Indices rest = sequence(length(columns));
  std::vector<bool> is_taken(rows);
  const auto is_open = [&](const auto& entry) { return !is_taken[entry.first]; };
  for (int round = 0; round < kRoundsOfSlacks; ++round) {
    for (const Index k : std::exchange(rest, {})) {
      const bool is_slack = std::count_if(columns[k].begin(), columns[k].end(), is_open) == 1;
      if (is_slack) is_taken[std::find_if(columns[k].begin(), columns[k].end(), is_open)->first] = true;
      (is_slack ? order : rest).push_back(k);
    }
  }
  if (rest.empty()) return order;

  Indices numbers(rows);
  Index open = 0;
  for (Index i = 0; i < rows; ++i) numbers[i] = is_taken[i] ? -1 : open++;
  std::vector<Eigen::Triplet<double>> entries;
  for (Index k = 0; k < length(rest); ++k) {
    for (const auto& entry : columns[rest[k]]) {
      if (is_open(entry)) entries.emplace_back(numbers[entry.first], k, 1);
    }
  }
  Eigen::SparseMatrix<double> matrix(std::max<Index>(open, 1), length(rest));
  matrix.setFromTriplets(entries.begin(), entries.end());
  Eigen::COLAMDOrdering<int>::PermutationType places;
  Eigen::COLAMDOrdering<int>()(matrix, places);
  const Index first = length(order);
  order.resize(columns.size());
  for (Index k = 0; k < length(rest); ++k) order[first + places.indices()[k]] = rest[k];
  return order;
}

std::vector<Entries> transposed(const std::vector<Entries>& lines) {
  std::vector<Entries> turned(lines.size());
  for (Index k = 0; k < length(lines); ++k) {
    for (const auto& [place, value] : lines[k]) turned[place].emplace_back(k, value);
  }
  return turned;
}

}  // namespace

SparseLu::SparseLu(Index order, const std::vector<Entries>& columns) : order_(order), steps_(order), sum_(2 * order) {
  std::iota(steps_.begin(), steps_.end(), order);
  Values sizes(order);
  Indices counts(order);
  for (const Entries& column : columns) {
    for (const auto& [i, value] : column) sizes[i] = std::max(sizes[i], std::abs(value)), ++counts[i];
  }
  for (const Index k : sparing_order(order, columns)) {
    Alarm::heed();
    eliminate(columns[k], k, sizes, counts);
  }
  sizes.assign(order, 1);
  for (Index i = 0; i < order; ++i) {
    if (steps_[i] >= order) eliminate({{i, -1}}, -1 - i, sizes, counts);
  }
  for (Entries& column : lower_) {
    for (auto& entry : column) entry.first = steps_[entry.first];
  }
  lower_by_rows_ = transposed(lower_);
  upper_by_rows_ = transposed(upper_);
}

// Gilbert and Peierls's step. Of the pivots that are large enough, it takes the one in the shortest row.
void SparseLu::eliminate(const Entries& column, Index origin, const Values& sizes, const Indices& counts) {
  constexpr double kLargeEnough = 0.01;
  Entries above;
  Entries below;
  double largest = 0;
  for (const auto& [i, value] : column) sum_.add(steps_[i], value);
  sum_.drain([&](Index step, double value) {
    if (step >= order_) {
      below.emplace_back(step - order_, value);
      largest = std::max(largest, std::abs(value) / sizes[step - order_]);
      return;
    }
    above.emplace_back(step, value);
    for (const auto& [i, factor] : lower_[step]) sum_.add(steps_[i], -factor * value);
  });
  if (below.empty()) return;
  const auto rank = [&](const std::pair<Index, double>& entry) {
    const double size = std::abs(entry.second) / sizes[entry.first];
    return std::tuple(size < kLargeEnough * largest, counts[entry.first], -size);
  };
  const auto best =
      std::min_element(below.begin(), below.end(), [&](const auto& a, const auto& b) { return rank(a) < rank(b); });
  steps_[best->first] = length(rows_);
  rows_.push_back(best->first);
  pivots_.push_back(best->second);
  below.erase(best);
  for (auto& entry : below) entry.second /= pivots_.back();
  origins_.push_back(origin);
  lower_.push_back(std::move(below));
  upper_.push_back(std::move(above));
}

Entries SparseLu::sweep(const Entries& start, const std::vector<Entries>& lines, bool is_backwards, bool divides) {
  const auto turned = [&](Index step) { return is_backwards ? order_ - 1 - step : step; };
  for (const auto& [step, value] : start) sum_.add(turned(step), value);
  Entries solution;
  sum_.drain([&](Index place, double sum) {
    const Index step = turned(place);
    const double value = divides ? sum / pivots_[step] : sum;
    solution.emplace_back(step, value);
    for (const auto& [other, factor] : lines[step]) sum_.add(turned(other), -factor * value);
  });
  return solution;
}

Entries SparseLu::solve(const Entries& b) {
  Entries start = b;
  for (auto& entry : start) entry.first = steps_[entry.first];
  return sweep(sweep(start, lower_, false, false), upper_, true, true);
}

Entries SparseLu::solve_transposed(const Entries& c) {
  Entries solution = sweep(sweep(c, upper_by_rows_, false, true), lower_by_rows_, true, false);
  for (auto& entry : solution) entry.first = rows_[entry.first];
  return solution;
}

}  // namespace insphere::kernels
