#include "polytope/scaling.hpp"

#include "insphere/result.hpp"
#include "polytope/selection.hpp"

namespace insphere {
namespace {

constexpr int kSweeps = 5;

// Columns within this factor of each other are left alone, which spares every later pass the scaled norms.
constexpr double kEvenEnough = 8;

// Squares of scaled entries must stay within the range of a double.
constexpr double kLargestLogScale = 200;

// The logarithms of the nonzero entries of some rows, and of each row's least nonzero bound (NaN if it has none).
struct Entries {
  std::vector<float> logarithm;
  std::vector<int> column;
  Indices row_begin{0};
  Values bound;

  Index rows() const { return length(bound); }
};

double log_of_least(double a, double b) {
  const double least = std::min(a != 0 ? std::abs(a) : kInfinity, b != 0 ? std::abs(b) : kInfinity);
  return least < kInfinity ? std::log2(least) : kUnknown;
}

Entries entries_of(Lp& lp, const Indices& rows) {
  const Index n = lp.columns();
  lp.norms_of(rows);
  const Values values = lp.a().gather(rows).entries.to_host();
  Entries entries;
  for (Index k = 0; k < length(rows); ++k) {
    for (Index j = 0; j < n; ++j) {
      if (values[k * n + j] == 0) continue;
      int exponent = 0;
      const auto fraction = static_cast<float>(std::frexp(std::abs(values[k * n + j]), &exponent));
      entries.logarithm.push_back(static_cast<float>(exponent) + 2 * fraction - 2);  // Within 0.09 of log2.
      entries.column.push_back(static_cast<int>(j));
    }
    entries.row_begin.push_back(length(entries.column));
    entries.bound.push_back(log_of_least(lp.row(rows[k]).lower, lp.row(rows[k]).upper));
  }
  return entries;
}

// A few rows show the columns of a dense matrix. A sparse one needs more, and they cost less.
Entries sampled_entries(Lp& lp) {
  constexpr Index kDenseSampleEntries = 1 << 14;
  const Index n = lp.columns();
  const Index few = std::max<Index>(64, kDenseSampleEntries / n);
  Entries entries = entries_of(lp, sample_rows(lp, few, 0));
  if (few >= lp.rows() || 2 * lp.comm().sum(length(entries.column)) >= few * n) return entries;
  return entries_of(lp, sample_rows(lp, 4 * n + 1000, 0));
}

// Geometric scaling: rows and columns take turns at bringing the mean logarithm of their entries to zero. It spreads
// from one column and never starts from the user's units, so that no change of units alters the scaled matrix.
class Scaling {
 public:
  explicit Scaling(Lp& lp)
      : lp_(lp), n_(lp.columns()), entries_(sampled_entries(lp)), logarithm_(n_, kUnknown), group_(n_, -1) {
    Values counts(n_);
    for (const int j : entries_.column) counts[j] += 1;
    lp.comm().sum(counts);
    Indices order = sequence(n_);
    std::stable_sort(order.begin(), order.end(), [&](Index a, Index b) { return counts[a] > counts[b]; });
    Index unknown = n_;
    for (const Index seed : order) {
      if (group_[seed] >= 0) continue;
      logarithm_[seed] = 0;
      group_[seed] = seed;
      --unknown;
      for (Index reached = counts[seed] > 0 ? 1 : 0; reached > 0 && unknown > 0; unknown -= reached)
        reached = sweep(seed);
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
  Entries entries_;
  Values logarithm_;
  Indices group_;  // The first column of those that rows link this one to.
};

}  // namespace

double typical_magnitude(Communicator& comm, const Values& values) {
  constexpr double kOutlier = 30;
  const double negligible = 1e-25 * comm.max(max_abs(values));
  Values logs(2);
  for (const double value : values) {
    if (std::abs(value) <= negligible) continue;
    logs[0] += std::log(std::abs(value));
    logs[1] += 1;
  }
  comm.sum(logs);
  if (logs[1] == 0) return 0;
  const double limit = kOutlier * std::exp(logs[0] / logs[1]);
  double sum = 0;
  for (const double value : values) sum += std::min(std::abs(value), limit);
  return comm.sum(sum) / logs[1];
}

Values choose_column_scale(Lp& lp) {
  const Values logarithm = Scaling(lp).logarithms();
  const auto [least, most] = std::minmax_element(logarithm.begin(), logarithm.end());
  const double middle = (*least + *most) / 2;
  Values scale(lp.columns(), 1);
  for (Index j = 0; j < lp.columns() && *most - *least > std::log2(kEvenEnough); ++j) {
    scale[j] = std::exp2(std::round(std::clamp(logarithm[j] - middle, -kLargestLogScale, kLargestLogScale)));
  }
  lp.comm().broadcast(scale);
  return scale;
}

}  // namespace insphere
