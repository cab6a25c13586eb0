#include "polytope/scaling.hpp"

#include <cstring>

#include "kernels/row_stream.hpp"
#include "kernels/sparse_matrix.hpp"
#include "kernels/vectors.hpp"
#include "polytope/geometric_scaling.hpp"
#include "polytope/selection.hpp"

namespace insphere {
namespace {

// Columns within this factor of each other are left alone, which spares every later pass the scaled norms.
constexpr double kEvenEnough = 8;

// An entry counts less and less down to this many bits below its row's largest, and is dust at twice as many.
constexpr double kBitsThatMatter = 12;

// If geometric scaling leaves this share of dust, no units would mend it, and its means are not to be trusted.
// Otherwise it is the choice, unless another makes this many times as many entries matter.
constexpr double kMostDust = 0.03;
constexpr double kLead = 1.02;

// A sample with fewer entries that matter in some column has probably missed the rows that carry it.
constexpr double kFewEntries = 3;

// Rows are then drawn by their shares of the columns' sums, so many for each column. One with this share is pinned.
constexpr double kDrawnPerColumn = 12;
constexpr double kPinnedShare = 0.05;

// Where there are thousands of columns, so many rows would cost more than the solve. No sample has more entries.
constexpr double kMostSampledEntries = 1 << 21;

// A column is not scaled up past where its cost is this many bits above the median.
constexpr double kMostCostBits = 10;

// Squares of scaled entries must stay within the range of a double.
constexpr double kLargestLogScale = 200;

Entries entries_of(Lp& lp, const Indices& rows) {
  const Index n = lp.columns();
  lp.norms_of(rows);
  Entries entries;
  const auto add_entry = [&](Index column, double value) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, &value, sizeof bits);
    // A double's bits, read as a number, are within 0.09 of its logarithm.
    entries.logarithm.push_back(
        static_cast<float>(static_cast<double>(static_cast<Index>(bits << 1U >> 1U)) * 0x1p-52 - 1023));
    entries.column.push_back(static_cast<int>(column));
  };
  const auto end_row = [&](Index local) {
    entries.row_begin.push_back(length(entries.column));
    entries.bound.push_back(log_of_least(lp.row(local).lower, lp.row(local).upper));
  };
  if (const kernels::SparseMatrix* sparse = lp.a().sparse()) {
    for (const Index i : rows) {
      const kernels::SparseMatrix::Row row = sparse->row(i);
      for (Index k = 0; k < row.count; ++k) add_entry(row.columns[k], row.values[k]);
      end_row(i);
    }
    return entries;
  }
  const auto add_rows = [&](const kernels::Matrix& panel, Index first) {
    const Values values = panel.entries.to_host();
    for (Index k = 0; k < panel.rows; ++k) {
      for (Index j = 0; j < n; ++j) {
        if (values[k * n + j] != 0) add_entry(j, values[k * n + j]);
      }
      end_row(rows[first + k]);
    }
  };
  lp.a().in_panels(rows, kernels::chunk_rows(n), add_rows);
  return entries;
}

// How many rows like these a sample may have.
double most_rows_like(Lp& lp, const Entries& entries) {
  auto rows = static_cast<double>(entries.rows());
  auto filled = static_cast<double>(entries.column.size());
  lp.comm().sum({&rows, &filled});
  return std::max(kMostSampledEntries * rows / std::max(filled, 1.0), 2 * rows);
}

// A few rows show the columns of a dense matrix. A sparse one needs more, and they cost less.
std::pair<Indices, Entries> sampled_entries(Lp& lp) {
  constexpr Index kDenseSampleEntries = 1 << 14;
  const Index n = lp.columns();
  const Index few = std::max<Index>(64, kDenseSampleEntries / n);
  Indices rows = sample_rows(lp, few, 0);
  Entries entries = entries_of(lp, rows);
  if (few >= lp.rows() || 2 * lp.comm().sum(length(entries.column)) >= few * n) return {rows, entries};
  rows = sample_rows(lp, std::min(4 * n + 1000, static_cast<Index>(most_rows_like(lp, entries))), 0);
  return {rows, entries_of(lp, rows)};
}

// Rows that show every column. It takes two passes.
Indices carriers(Lp& lp, double most) {
  const double per_column = std::min(kDrawnPerColumn, most / static_cast<double>(lp.columns()));
  kernels::Vector ones;
  kernels::fill(ones, lp.local_rows(), 1);
  const Values weights = reciprocals_of(lp.combine(ones, lp.local_rows()).terms);
  const Values shares = lp.row_terms(weights, {}).to_host();
  Indices drawn;
  Indices pinned;
  for (Index i = 0; i < lp.local_rows(); ++i) {
    if (uniform(7, lp.first_row() + i) < per_column * shares[i]) drawn.push_back(i);
    if (shares[i] >= kPinnedShare) pinned.push_back(i);
  }
  lp.pin_rows(merged(lp.pinned_rows(), pinned));
  return drawn;
}

// Calls visit(k, size) for the entries of row i, with the logarithm of each over the row's largest.
template <class Visit>
void for_relative_entries(const Entries& entries, Index i, const Values& scale, const Visit& visit) {
  const auto size = [&](Index k) { return entries.logarithm[k] + scale[entries.column[k]]; };
  double largest = -kInfinity;
  for (Index k = entries.row_begin[i]; k < entries.row_begin[i + 1]; ++k) largest = std::max(largest, size(k));
  for (Index k = entries.row_begin[i]; k < entries.row_begin[i + 1]; ++k) visit(k, size(k) - largest);
}

// Equilibration in the maximum norm, from the user's units. With `rows_first` it does not depend on those of the rows,
// and otherwise not on those of the columns. A small entry has no say in it.
Values equilibrated(Lp& lp, const Entries& entries, bool rows_first) {
  const Values given(lp.columns());
  Values scale(lp.columns(), kInfinity);
  for (Index i = 0; i < entries.rows(); ++i) {
    for_relative_entries(entries, i, given, [&](Index k, double size) {
      scale[entries.column[k]] = std::min<double>(scale[entries.column[k]], rows_first ? -size : -entries.logarithm[k]);
    });
  }
  lp.comm().min(scale);
  for (double& logarithm : scale) logarithm = std::isinf(logarithm) ? 0 : logarithm;
  return scale;
}

// How a scale leaves the entries. No change of units alters it.
struct Balance {
  Balance(Lp& lp, const Entries& entries, Values logarithms) : scale(std::move(logarithms)) {
    const Index n = lp.columns();
    Values counts(n + 1);  // Of the entries that matter in each column, and of the dust.
    for (Index i = 0; i < entries.rows(); ++i) {
      for_relative_entries(entries, i, scale, [&](Index k, double size) {
        counts[entries.column[k]] += std::max(0.0, 1 + size / kBitsThatMatter);
        counts[n] += size < -2 * kBitsThatMatter ? 1 : 0;
      });
    }
    counts.push_back(static_cast<double>(entries.column.size()));
    lp.comm().sum(counts);
    mattering = std::accumulate(counts.begin(), counts.begin() + n, 0.0);
    is_dusty = counts[n] > kMostDust * counts[n + 1];
    has_thin_column = *std::min_element(counts.begin(), counts.begin() + n) < kFewEntries;
  }

  Values scale;
  double mattering;
  bool is_dusty;
  bool has_thin_column;
};

// A mean of logarithms is right in any units, but entries too small to matter pull it far off. Norms have the opposite
// virtue and fault.
Values best_logarithms(Lp& lp) {
  auto [rows, entries] = sampled_entries(lp);
  Balance best(lp, entries, geometric_scaling(lp, entries));
  if ((best.is_dusty || best.has_thin_column) && lp.comm().any(length(rows) < lp.local_rows())) {
    entries = entries_of(lp, merged(rows, carriers(lp, most_rows_like(lp, entries))));
    best = Balance(lp, entries, geometric_scaling(lp, entries));
  }
  best.mattering *= best.is_dusty ? 0 : kLead;
  for (const bool rows_first : {true, false}) {
    Balance other(lp, entries, equilibrated(lp, entries, rows_first));
    if (other.mattering > best.mattering) best = std::move(other);
  }
  return std::move(best.scale);
}

double median(Values values) {
  std::nth_element(values.begin(), values.begin() + length(values) / 2, values.end());
  return values[values.size() / 2];
}

// A column of nothing but dust looks like one in small units, but for its cost.
void limit_costs(const Lp& lp, Values& logarithms) {
  Values costs;
  for (Index j = 0; j < lp.columns(); ++j) {
    if (lp.c()[j] != 0) costs.push_back(logarithms[j] + std::log2(std::abs(lp.c()[j])));
  }
  if (costs.empty()) return;
  const double limit = median(costs) + kMostCostBits;
  const double usual = median(logarithms);
  for (Index j = 0; j < lp.columns(); ++j) {
    const bool is_held = std::isfinite(lp.c()[j] > 0 ? lp.col_lower()[j] : lp.col_upper()[j]);
    if (is_held) logarithms[j] = std::min(logarithms[j], std::max(usual, limit - std::log2(std::abs(lp.c()[j]))));
  }
}

constexpr int kLeastExponent = -1076;  // Below that of any double.

}  // namespace

Values reciprocals_of(Values lengths) {
  for (double& size : lengths) size = std::isnormal(size) ? 1 / size : 0;
  return lengths;
}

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

double magnitude_of_smallest(Communicator& comm, const Values& values, Index count) {
  Indices counts(-2 * kLeastExponent);
  for (const double value : values) {
    if (std::isnormal(value)) ++counts[std::ilogb(value) - kLeastExponent];
  }
  comm.sum(counts);
  for (int bin = 0; bin < length(counts); ++bin) {
    if ((count -= counts[bin]) <= 0 && counts[bin] > 0) return std::ldexp(2.0, kLeastExponent + bin);
  }
  return kInfinity;
}

double first_gap(Communicator& comm, const Values& values, double floor, double width) {
  constexpr int kBits = 4;  // Of a bin.
  const auto bin_of = [](double value) { return (std::ilogb(std::min(value, 1e308)) - kLeastExponent) / kBits; };
  Indices counts(bin_of(kInfinity) + 1);
  for (const double value : values) {
    if (value > floor) counts[bin_of(value)] = 1;
  }
  comm.sum(counts);
  int last = floor > 0 ? bin_of(floor) : -1;
  for (int bin = 0; bin < length(counts); ++bin) {
    if (counts[bin] == 0) continue;
    if (last >= 0 && kBits * (bin - last - 1) >= std::log2(width)) return std::ldexp(1.0, kLeastExponent + kBits * bin);
    last = bin;
  }
  return kInfinity;
}

Values choose_column_scale(Lp& lp) {
  Values logarithm = best_logarithms(lp);
  limit_costs(lp, logarithm);
  const auto [least, most] = std::minmax_element(logarithm.begin(), logarithm.end());
  const double middle = (*least + *most) / 2;
  Values scale(lp.columns(), 1);
  for (Index j = 0; j < lp.columns() && *most - *least > std::log2(kEvenEnough); ++j) {
    scale[j] = std::exp2(std::round(std::clamp(logarithm[j] - middle, -kLargestLogScale, kLargestLogScale)));
  }
  lp.comm().broadcast(scale);
  return scale;
}

Values in_scale(const Lp& lp, Values x, double power) {
  for (Index j = 0; j < lp.columns(); ++j) x[j] = power > 0 ? x[j] * lp.column_scale()[j] : x[j] / lp.column_scale()[j];
  return x;
}

}  // namespace insphere
