#include "reformulation/rules.hpp"

namespace insphere::reformulation {
namespace {

using Step = WorkingModel::Step;

void restore_empty_row(const WorkingModel& model, const Step& step, Restoring& answer) {
  if (answer.has_point()) answer.activity[step.row] = 0;
  if (answer.part != Part::optimum) return;
  const Piecewise g = model.function(step.first);
  answer.y[step.row] = 0 - std::clamp(0.0, g.slope_before(0), g.slope_after(0));
}

bool remove_empty_row(WorkingModel& model, Index i, const Piecewise& g) {
  if (g.lower() > 0 || g.upper() < 0) return false;
  model.record({restore_empty_row, i, -1, 0, model.row_function(i), 0});
  model.add_constant(g(0));
  model.strike_row(i);
  return true;
}

void restore_one_entry_row(const WorkingModel& model, const Step& step, Restoring& answer) {
  if (answer.has_point()) answer.activity[step.row] = step.entry * answer.x[step.column];
  if (!answer.has_multipliers()) return;
  const Piecewise g = seen_by(answer.part, model.function(step.first));
  double share = share_of_slope(seen_by(answer.part, model.function(step.second)), scaled(g, step.entry),
                                answer.pull[step.column]);
  if (answer.part == Part::optimum) {  // Noise must not point at a far bound, which would multiply it.
    const double at = answer.activity[step.row];
    const auto [low, high] =
        std::minmax({step.entry * g.slope_before(at - std::abs(at)), step.entry * g.slope_after(at + std::abs(at))});
    if (low < kInfinity && high > -kInfinity) share = std::clamp(share, low, high);
  }
  answer.y[step.row] = 0 - std::clamp(share / step.entry, g.slope[0], g.slope[g.kinks]);
  answer.pull[step.column] -= share;
  if (!answer.has_basis() || !answer.tight_columns[step.column]) return;
  const double x = answer.x[step.column];
  const bool is_column =
      first_is_tight({model.function(step.second), x, answer.pull[step.column]}, {scaled(g, step.entry), x, share});
  answer.tight_columns[step.column] = is_column;
  answer.tight_rows[step.row] = !is_column;
}

bool remove_one_entry_row(WorkingModel& model, Index i, const Piecewise& g) {
  const SparseRows& a = model.a();
  Index k = a.starts[i];
  while (!model.has_column(a.indices[k])) ++k;
  const Index j = a.indices[k];
  const std::optional<Piecewise> f = sum(model.column(j), scaled(g, a.values[k]));
  if (!f || !can_stand(*f)) return false;
  model.record({restore_one_entry_row, i, j, a.values[k], model.row_function(i), model.column_function(j)});
  model.ask_for_pull();
  model.set_column(j, *f);
  model.strike_row(i);
  return true;
}

void restore_linear_row(const WorkingModel& model, const Step& step, Restoring& answer) {
  const SparseRows& a = model.a();
  if (answer.has_point()) answer.activity[step.row] = a.product(step.row, answer.x);
  if (answer.part != Part::optimum) return;
  answer.y[step.row] = 0 - step.entry;
  for (Index k = a.starts[step.row]; k < a.starts[step.row + 1]; ++k)
    answer.pull[a.indices[k]] -= step.entry * a.values[k];
}

bool remove_linear_row(WorkingModel& model, Index i, const Piecewise& g) {
  const SparseRows& a = model.a();
  for (Index k = a.starts[i]; k < a.starts[i + 1] && g.slope[0] != 0; ++k) {
    const Index j = a.indices[k];
    if (model.has_column(j)) model.set_column(j, tilted(model.column(j), g.slope[0] * a.values[k]));
  }
  model.record({restore_linear_row, i, -1, g.slope[0], 0, 0});
  model.add_constant(g(0));
  model.strike_row(i);
  return true;
}

void restore_empty_column(const WorkingModel& /*model*/, const Step& step, Restoring& answer) {
  if (answer.part == Part::optimum) answer.x[step.column] = step.entry;
  if (answer.has_multipliers()) answer.pull[step.column] = 0;
  if (answer.has_basis()) answer.tight_columns[step.column] = true;
}

}  // namespace

bool remove_trivial_row(WorkingModel& model, Index i) {
  if (!model.has_row(i)) return false;
  const Piecewise g = model.row(i);
  if (model.row_size(i) == 0) return remove_empty_row(model, i, g);
  if (g.is_linear()) return remove_linear_row(model, i, g);
  return model.row_size(i) == 1 && remove_one_entry_row(model, i, g);
}

bool remove_empty_column(WorkingModel& model, Index j) {
  if (model.column_size(j) != 0) return false;
  const Piecewise f = model.column(j);
  const std::optional<double> best = f.minimiser();
  if (!best) return false;
  model.record({restore_empty_column, -1, j, *best, model.column_function(j), 0});
  model.add_constant(f(*best));
  model.strike_column(j);
  return true;
}

}  // namespace insphere::reformulation
