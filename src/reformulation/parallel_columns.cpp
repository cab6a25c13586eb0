#include "kernels/host_threads.hpp"
#include "reformulation/rules.hpp"

namespace insphere::reformulation {
namespace {

using Step = WorkingModel::Step;

// The column that stays holds  x + ratio * x',  where x' is the one that went: `step.row`.
void restore_parallel_column(const WorkingModel& model, const Step& step, Restoring& answer) {
  if (answer.has_multipliers()) answer.pull[step.row] = step.entry * answer.pull[step.column];
  if (!answer.has_point()) return;
  const Piecewise staying = seen_by(answer.part, model.function(step.first));
  const Piecewise going = seen_by(answer.part, model.function(step.second));
  const double share = share_of_point(staying, scaled(going, 1 / step.entry), answer.x[step.column]);
  answer.x[step.row] = std::clamp(share / step.entry, going.lower(), going.upper());
  answer.x[step.column] = std::clamp(answer.x[step.column] - share, staying.lower(), staying.upper());
  if (!answer.has_basis()) return;
  const double slope = answer.pull[step.column];
  const bool was_tight = answer.tight_columns[step.column];
  const bool stays_tight = was_tight || first_is_tight({staying, answer.x[step.column], slope},
                                                       {scaled(going, 1 / step.entry), share, slope});
  answer.tight_columns[step.column] = stays_tight;
  answer.tight_columns[step.row] = was_tight || !stays_tight;
}

// For each column, another that seems to be a multiple of it, or -1. Multiples have the same ratio of two random sums.
// In a large matrix those are over a sample of the rows, which may miss a pair of very sparse columns.
Indices likely_partners(const WorkingModel& model, bool spares_boxes) {
  const SparseRows& a = model.a();
  constexpr Index kSampledEntries = 1 << 17;
  const Index stride = std::max<Index>(1, std::min(a.entries() / kSampledEntries, a.rows / 16));
  Values weights(a.rows);
  std::array<Values, 2> sums;
  for (const std::size_t k : {0U, 1U}) {
    for (Index i = 0; i < a.rows; ++i) {
      if (model.has_row(i) && mix(i) % stride == 0) weights[i] = 1 + uniform(k, i);
    }
    sums.at(k) = a.combine(weights);
    kernels::Alarm::heed();
  }
  const auto is_spared = [&](Index j) {
    return spares_boxes && std::isfinite(model.model().col_upper()[j] - model.model().col_lower()[j]);
  };
  const bool has_both_signs =
      *std::min_element(sums[0].begin(), sums[0].end()) < 0 && *std::max_element(sums[0].begin(), sums[0].end()) > 0;
  std::vector<std::pair<double, Index>> keys;
  for (Index j = 0; j < a.columns; ++j) {
    if (model.column_size(j) > 0 && std::isfinite(sums[0][j] / sums[1][j]) && (has_both_signs || !is_spared(j)))
      keys.emplace_back(sums[0][j] / sums[1][j], j);
  }
  std::sort(keys.begin(), keys.end());
  Indices partners(a.columns, -1);
  bool has_opposite = false;
  for (Index k = 1, first = 0; k < length(keys); ++k) {
    const bool is_close = keys[k].first - keys[k - 1].first <= 1e-11 * std::abs(keys[k].first);
    if (!is_close || model.column_size(keys[k].second) != model.column_size(keys[first].second)) first = k;
    const Index j = keys[k].second;
    const Index partner = keys[first].second;
    has_opposite = has_opposite && first != k;
    const bool is_first_opposite = sums[0][j] * sums[0][partner] < 0 && !std::exchange(has_opposite, true);
    if (first != k && (is_first_opposite || !(is_spared(j) || is_spared(partner)))) partners[j] = partner;
  }
  return partners;
}

// Returns the ratios, and forgets the partners that are none. Each thread takes some of the columns.
Values confirm(const WorkingModel& model, Indices& partners) {
  const SparseRows& a = model.a();
  Values ratios(a.columns);
  const Index parts = std::clamp<Index>(a.entries() / (2 * a.columns), 1, kernels::host_parts_for(a.entries()));
  kernels::in_host_parts(a.columns, parts, [&](Index, Index begin, Index end) {
    Values row(a.columns);
    Indices places;
    for (Index i = 0; i < a.rows; ++i) {
      if (!model.has_row(i)) continue;
      places.resize(std::max(length(places), a.starts[i + 1] - a.starts[i]));
      Index count = 0;
      for (Index k = a.starts[i]; k < a.starts[i + 1]; ++k) {
        const Index j = a.indices[k];
        row[j] = a.values[k];
        places[count] = j;
        count += j >= begin && j < end && partners[j] >= 0 ? 1 : 0;
      }
      for (Index k = 0; k < count; ++k) {
        const Index j = places[k];
        if (ratios[j] == 0) ratios[j] = row[j] / row[partners[j]];
        if (!is_same_entry(row[j], ratios[j] * row[partners[j]])) partners[j] = -1;
      }
      for (Index k = a.starts[i]; k < a.starts[i + 1]; ++k) row[a.indices[k]] = 0;
    }
  });
  return ratios;
}

}  // namespace

Index merge_parallel_columns(WorkingModel& model, bool spares_boxes) {
  const SparseRows& a = model.a();
  if (a.columns == 0) return 0;
  Indices partners = likely_partners(model, spares_boxes);
  if (std::count(partners.begin(), partners.end(), -1) == a.columns) return 0;
  const Values ratios = confirm(model, partners);
  Index merged = 0;
  for (Index j = 0; j < a.columns; ++j) {
    if (partners[j] < 0) continue;
    const std::optional<Piecewise> f = convolution(model.column(partners[j]), scaled(model.column(j), 1 / ratios[j]));
    if (!f || !can_stand(*f)) {
      partners[j] = -1;
      continue;
    }
    model.record({restore_parallel_column, j, partners[j], ratios[j], model.column_function(partners[j]),
                  model.column_function(j)});
    model.set_column(partners[j], *f);
    model.strike_column(j);
    ++merged;
  }
  for (Index i = 0; i < a.rows && merged > 0; ++i) {
    if (!model.has_row(i)) continue;
    const auto gone =
        std::count_if(a.indices + a.starts[i], a.indices + a.starts[i + 1], [&](Index j) { return partners[j] >= 0; });
    if (gone > 0) model.shorten_row(i, gone);
  }
  return merged;
}

}  // namespace insphere::reformulation
