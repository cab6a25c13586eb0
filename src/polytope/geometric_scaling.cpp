#include "polytope/geometric_scaling.hpp"

namespace insphere {
namespace {

constexpr int kSweeps = 5;

// A sweep spreads by one link, so a long chain of columns would take as many. Past this many sweeps, and this many
// entries in all, the columns that are left start from the user's units.
constexpr double kLeastSpreadingSweeps = 16;
constexpr double kMostSpreadingEntries = 2e7;

// Geometric scaling: rows and columns take turns at bringing the mean logarithm of their entries to zero. It spreads
// from one column and never starts from the user's units, so that no change of units alters the scaled matrix.
class GeometricScaling {
 public:
  GeometricScaling(Lp& lp, const Entries& entries)
      : lp_(lp), n_(lp.columns()), entries_(entries), logarithm_(n_, kUnknown), group_(n_, -1) {
    Values counts(n_);
    for (const int j : entries_.column) counts[j] += 1;
    lp.comm().sum(counts);
    Indices order = sequence(n_);
    std::sort(order.begin(), order.end(),
              [&](Index a, Index b) { return std::pair(counts[b], a) < std::pair(counts[a], b); });
    Index unknown = n_;
    const double per_sweep = std::accumulate(counts.begin(), counts.end(), static_cast<double>(n_));
    double sweeps_left = std::max(kLeastSpreadingSweeps, kMostSpreadingEntries / per_sweep);
    for (const Index seed : order) {
      if (group_[seed] >= 0) continue;
      logarithm_[seed] = 0;
      group_[seed] = sweeps_left > 0 || counts[seed] == 0 ? seed : order.front();
      --unknown;
      for (Index reached = counts[seed] > 0 ? 1 : 0; reached > 0 && unknown > 0 && sweeps_left > 0; --sweeps_left)
        unknown -= reached = sweep(seed);
    }
    const bool is_dense =
        counts[order.back()] == counts[order.front()] && counts[order.back()] >= static_cast<double>(n_);
    for (int k = 0; k < (is_dense ? 1 : kSweeps); ++k) sweep(-1);
    align_groups(order.front());
  }

  const Values& logarithms() const { return logarithm_; }

 private:
  // Over the entries whose column has a scale. NaN if there are none.
  double row_mean(Index i) const {
    double sum = 0;
    double count = 0;
    for (Index k = entries_.row_begin[i]; k < entries_.row_begin[i + 1]; ++k) {
      if (group_[entries_.column[k]] < 0) continue;
      sum += entries_.logarithm[k] + logarithm_[entries_.column[k]];
      count += 1;
    }
    return count > 0 ? sum / count : kUnknown;
  }

  // Returns how many columns it reached for the first time. They join `group`.
  Index sweep(Index group) {
    Values sums(2 * n_);
    for (Index i = 0; i < entries_.rows(); ++i) {
      const double mean = row_mean(i);
      for (Index k = entries_.row_begin[i]; k < entries_.row_begin[i + 1] && !std::isnan(mean); ++k) {
        sums[entries_.column[k]] += mean - entries_.logarithm[k];
        sums[n_ + entries_.column[k]] += 1;
      }
    }
    lp_.comm().sum(sums);
    Index reached = 0;
    for (Index j = 0; j < n_; ++j) {
      if (sums[n_ + j] == 0) continue;
      logarithm_[j] = sums[j] / sums[n_ + j];
      if (group_[j] < 0) ++reached, group_[j] = group;
    }
    return reached;
  }

  // Columns that share no row are set against the main group by the size that the bounds give x, or else by the costs.
  void align_groups(Index main) {
    if (std::count(group_.begin(), group_.end(), main) == n_) return;
    Values sums(4 * n_);  // For each group, the sum and the count of the sizes of x, and then of the costs.
    const auto note = [&](Index group, Index kind, double size) {
      if (std::isnan(size)) return;
      sums[4 * group + kind] += size;
      sums[4 * group + kind + 1] += 1;
    };
    for (Index i = 0; i < entries_.rows(); ++i) {
      const Index first = entries_.row_begin[i];
      if (first < entries_.row_begin[i + 1]) note(group_[entries_.column[first]], 0, entries_.bound[i] - row_mean(i));
    }
    lp_.comm().sum(sums);
    for (Index j = 0; j < n_; ++j) {
      note(group_[j], 0, log_of_least(lp_.col_lower()[j], lp_.col_upper()[j]) - logarithm_[j]);
      note(group_[j], 2, -log_of_least(lp_.c()[j], 0) - logarithm_[j]);
    }
    const auto mean = [&](Index group, Index kind) { return sums[4 * group + kind] / sums[4 * group + kind + 1]; };
    std::array<double, 2> wanted{mean(main, 0), mean(main, 2)};
    Values shifts(n_);
    for (const bool by_bounds : {true, false}) {
      for (Index group = 0; group < n_; ++group) {
        const std::array<double, 2> own{mean(group, 0), mean(group, 2)};
        if (group_[group] != group || group == main || std::isnan(own[0]) == by_bounds) continue;
        const std::size_t kind = by_bounds && !(std::isnan(wanted[0]) && std::isfinite(own[1] - wanted[1])) ? 0 : 1;
        if (std::isfinite(own.at(kind) - wanted.at(kind))) shifts[group] = own.at(kind) - wanted.at(kind);
        for (const std::size_t k : {0U, 1U})
          wanted.at(k) = std::isnan(wanted.at(k)) ? own.at(k) - shifts[group] : wanted.at(k);
      }
    }
    for (Index j = 0; j < n_; ++j) logarithm_[j] += shifts[group_[j]];
  }

  Lp& lp_;
  Index n_;
  const Entries& entries_;
  Values logarithm_;
  Indices group_;  // The first column of those that rows link this one to.
};

}  // namespace

Values geometric_scaling(Lp& lp, const Entries& entries) { return GeometricScaling(lp, entries).logarithms(); }

}  // namespace insphere
