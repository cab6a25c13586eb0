// The LU factors of a sparse basis, on the host. Eigen orders its columns. Eigen's own factors solve only with dense
// vectors, where here a solve costs what its result has entries, and they cannot tell which columns are dependent.
#pragma once

#include <queue>
#include <utility>

#include "kernels/host_vector.hpp"

namespace insphere::kernels {

/// Places, each with its value.
using Entries = std::vector<std::pair<Index, double>>;

/// A sparse vector that is being summed.
class SparseSum {
 public:
  explicit SparseSum(Index size) : sums_(size) {}

  void add(Index place, double term) {
    Sum& sum = sums_[place];
    if (term == 0) return;
    if (sum.terms == 0) places_.push(place);
    sum.value += term;
    sum.terms += std::abs(term);
  }

  /// Empties it, and calls visit(place, value) in rising order, which may add to later places. What has cancelled down
  /// to rounding is left out.
  template <class Visit>
  void drain(const Visit& visit) {
    constexpr double kCancelled = 1e-11;
    while (!places_.empty()) {
      const Index place = places_.top();
      places_.pop();
      const Sum sum = std::exchange(sums_[place], {});
      if (std::abs(sum.value) > kCancelled * sum.terms) visit(place, sum.value);
    }
  }

 private:
  struct Sum {
    double value = 0;
    double terms = 0;
  };

  std::vector<Sum> sums_;
  std::priority_queue<Index, Indices, std::greater<>> places_;
};

class SparseLu {
 public:
  /// B is made of as many of the columns as are independent, and of columns of minus the identity for the rest. It
  /// heeds the alarm.
  SparseLu(Index order, const std::vector<Entries>& columns);

  /// For each column of B: its place among the given ones, or -1 - i for column i of the identity.
  const Indices& origins() const { return origins_; }

  /// Multiply by the inverse of B, and by its transpose.
  Entries solve(const Entries& b);
  Entries solve_transposed(const Entries& c);

 private:
  void eliminate(const Entries& column, Index origin, const Values& sizes, const Indices& counts);
  Entries sweep(const Entries& start, const std::vector<Entries>& lines, bool is_backwards, bool divides);

  Index order_;
  Indices origins_;
  Indices rows_;   // Of each step's pivot.
  Indices steps_;  // For each row. Until it has a pivot, the order plus its own number.
  Values pivots_;
  std::vector<Entries> lower_;  // Both by columns, and without their diagonals.
  std::vector<Entries> upper_;
  std::vector<Entries> lower_by_rows_;
  std::vector<Entries> upper_by_rows_;
  SparseSum sum_;
};

}  // namespace insphere::kernels
