#include "reformulation/loss.hpp"
#include "reformulation/rules.hpp"

namespace insphere::reformulation {
namespace {

using Step = WorkingModel::Step;

// In one row, g(r + entry * t) + f(t) is least over t at a convolution of the two.
void restore_from_one_row(const WorkingModel& model, const Step& step, Restoring& answer) {
  if (answer.has_multipliers()) answer.pull[step.column] = step.entry * answer.y[step.row];
  if (!answer.has_point()) return;
  const Piecewise f = seen_by(answer.part, model.function(step.second));
  const double share = share_of_point(seen_by(answer.part, model.function(step.first)), scaled(f, -1 / step.entry),
                                      answer.activity[step.row]);
  answer.x[step.column] = std::clamp(0 - share / step.entry, f.lower(), f.upper());
  answer.activity[step.row] -= share;
  if (!answer.has_basis()) return;
  const double slope = -answer.y[step.row];
  const bool was_tight = answer.tight_rows[step.row];
  const bool is_row = was_tight || first_is_tight({model.function(step.first), answer.activity[step.row], slope},
                                                  {scaled(f, -1 / step.entry), share, slope});
  answer.tight_rows[step.row] = is_row;
  answer.tight_columns[step.column] = was_tight || !is_row;
}

// One limit or kink of f fixes s, and where the loss is at a kink a second one fixes r. Those with a multiplier come
// first, and then the nearest.
void restore_basis(const Loss::Limits& limits, int count, const Piecewise& f, const Step& step, Restoring& answer) {
  const double s = step.entry * answer.x[step.column];
  const double price = step.entry * answer.pull[step.column];
  std::vector<std::tuple<bool, double, int>> ranked;
  if (!f.is_linear())
    ranked.emplace_back(distance_to_slope(f, price) <= 1e3 * kRounding * std::abs(price), distance_to_kink(f, s), -1);
  for (int k = 0; k < count; ++k) {
    const double gap = std::abs((answer.activity[limits[k].row] - limits[k].bound) / limits[k].entry);
    ranked.emplace_back(std::abs(answer.y[limits[k].row] * limits[k].entry) <= 1e3 * kRounding * std::abs(price), gap,
                        k);
  }
  std::sort(ranked.begin(), ranked.end());
  const auto slope_of = [&](int k) { return k < 0 ? 0 : limits[k].slope(); };
  const auto make_tight = [&](int k) {
    k < 0 ? answer.tight_columns[step.column] = true : answer.tight_rows[limits[k].row] = true;
  };
  const bool was_tight = answer.tight_rows[step.row];
  answer.tight_rows[step.row] = false;
  const int first = std::get<2>(ranked.front());
  make_tight(first);
  const auto second = std::find_if(ranked.begin(), ranked.end(), [&](const auto& other) {
    return std::abs(slope_of(std::get<2>(other)) - slope_of(first)) > kRounding * std::abs(slope_of(first));
  });
  if (was_tight && second != ranked.end()) make_tight(std::get<2>(*second));
}

// `step.entry` is the sign that turns t into s. The limits are kept at `step.first`, after their count.
void restore_from_parallel_rows(const WorkingModel& model, const Step& step, Restoring& answer) {
  const double* kept = model.kept(step.first);
  const int count = static_cast<int>(*kept++);
  Loss::Limits limits;
  for (int k = 0; k < count; ++k, kept += 4) {
    limits[k] = {static_cast<Index>(kept[0]), kept[1], kept[2], answer.part == Part::ray ? 0 : kept[3]};
  }
  const Piecewise f = scaled(seen_by(answer.part, model.function(step.second)), step.entry);
  const Loss loss(limits, count, f);
  if (answer.has_point()) {
    const double r = answer.activity[step.row];
    const double s = loss.best(r);
    answer.x[step.column] = step.entry * s;
    for (int k = 0; k < count; ++k) answer.activity[limits[k].row] = limits[k].ratio * r + limits[k].entry * s;
  }
  if (!answer.has_multipliers()) return;
  answer.pull[step.column] = 0;
  loss.split(-std::exchange(answer.y[step.row], 0.0), [&](int k, double weight) {
    answer.y[limits[k].row] += weight / limits[k].entry;
    answer.pull[step.column] += step.entry * weight;
  });
  if (answer.has_basis()) restore_basis(limits, count, f, step, answer);
}

}  // namespace

bool SlackFolder::fold(Index j) {
  if (model_.column_size(j) < 1) return false;
  model_.rows_of_column(j, rows_);
  return !rows_.empty() && (rows_.size() == 1 ? fold_into_one_row(j) : fold_into_parallel_rows(j));
}

bool SlackFolder::fold_into_one_row(Index j) {
  const Index i = rows_.front();
  const double entry = model_.entry(i, j);
  const std::optional<Piecewise> g = convolution(model_.row(i), scaled(model_.column(j), -1 / entry));
  if (!g || !can_stand(*g)) return false;
  model_.record({restore_from_one_row, i, j, entry, model_.row_function(i), model_.column_function(j)});
  model_.strike_column(j);
  model_.shorten_row(i);
  model_.set_row(i, *g);
  return true;
}

bool SlackFolder::fold_into_parallel_rows(Index j) {
  const Index first = rows_.front();
  const Index size = model_.row_size(first);
  if (size < 2 || std::any_of(rows_.begin(), rows_.end(), [&](Index i) { return model_.row_size(i) != size; }))
    return false;
  const int count = static_cast<int>(rows_.size());
  Loss::Limits limits;
  double sign = 0;
  for (int k = 0; k < count; ++k) {
    const Index i = rows_[k];
    const double entry = model_.entry(i, j);
    const Piecewise g = model_.row(i);
    const bool is_lower = g.slope[0] == -kInfinity && g.slope[1] == 0;
    if (g.kinks != 1 || !(is_lower || (g.slope[0] == 0 && g.slope[1] == kInfinity))) return false;
    const double side = (entry > 0) == is_lower ? 1 : -1;
    if (k > 0 && side != sign) return false;
    sign = side;
    limits[k] = {i, sign * entry, 1, g.at[0]};
  }
  const Piecewise f = scaled(model_.column(j), sign);
  if (f.slope[f.kinks] < 0) return false;
  for (int k = 1; k < count; ++k) {
    const std::optional<double> ratio = ratio_without(j, limits[k].row, first);
    if (!ratio) return false;
    limits[k].ratio = *ratio;
  }
  const std::optional<Piecewise> g = Loss(limits, count, f).function();
  if (!g || !can_stand(*g)) return false;

  model_.record({restore_from_parallel_rows, first, j, sign, model_.keep({static_cast<double>(count)}),
                 model_.column_function(j)});
  for (int k = 0; k < count; ++k)
    model_.keep({static_cast<double>(limits[k].row), limits[k].entry, limits[k].ratio, limits[k].bound});
  for (int k = 0; k < count; ++k) model_.add_constant(model_.row(limits[k].row).value);
  model_.strike_column(j);
  for (int k = 1; k < count; ++k) model_.strike_row(limits[k].row);
  model_.shorten_row(first);
  model_.set_row(first, *g);
  return true;
}

// The two rows have equally many entries left.
std::optional<double> SlackFolder::ratio_without(Index j, Index row, Index first_row) {
  constexpr Index kLongComparison = 256;
  const auto known = differs_at_.find(row);
  if (known != differs_at_.end() && known->second != j && model_.has_column(known->second)) return std::nullopt;
  const SparseRows& a = model_.a();
  const auto skip = [&](Index k) {
    while (a.indices[k] == j || !model_.has_column(a.indices[k])) ++k;
    return k;
  };
  double ratio = 0;
  Index p = a.starts[first_row];
  Index q = a.starts[row];
  for (Index left = model_.row_size(row) - 1; left > 0; --left, ++p, ++q) {
    p = skip(p);
    q = skip(q);
    if (ratio == 0) ratio = a.values[q] / a.values[p];
    if (a.indices[p] == a.indices[q] && is_same_entry(a.values[q], ratio * a.values[p])) continue;
    if (q - a.starts[row] > kLongComparison) differs_at_[row] = std::min(a.indices[p], a.indices[q]);
    return std::nullopt;
  }
  return ratio;
}

}  // namespace insphere::reformulation
