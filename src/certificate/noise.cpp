#include "certificate/noise.hpp"

#include "certificate/accuracy.hpp"
#include "certificate/basis.hpp"

namespace insphere {
namespace {

using kernels::Vector;

void clamp_to_bounds(const Model& model, Values& x, bool of_ray) {
  const auto as_seen = [&](double bound) { return of_ray && std::isfinite(bound) ? 0 : bound; };
  for (Index j = 0; j < model.columns(); ++j) {
    x[j] = std::clamp(x[j], as_seen(model.col_lower()[j]), as_seen(model.col_upper()[j]));
  }
}

// The bound that a multiplier of this sign points at.
double pointed_at(double multiplier, double lower, double upper) {
  return multiplier == 0 ? 0 : (multiplier > 0 ? lower : upper);
}

// Zeroes the entries whose mark is not zero. True if that changed any, on any rank.
bool drop(const Model& model, Values& entries, const Values& marks) {
  bool changed = false;
  for (Index k = 0; k < length(entries); ++k) changed |= marks[k] != 0 && std::exchange(entries[k], 0.0) != 0;
  return model.comm().any(changed);
}

// A violated row that zero would satisfy is taken to hold only noise. Dropping that can expose further such rows.
void drop_from_point(Model& model, Values& x, bool of_ray, double tolerance, bool soft_too = false) {
  for (bool changed = true; changed;) {
    Values failing = row_violations(model, x, of_ray).to_host();
    const Values product = soft_too ? model.multiply(x).to_host() : Values();
    for (Index i = 0; i < model.local_rows(); ++i) {
      const Row row = model.row(i);
      const double penalty =
          !soft_too ? 0
                    : (product[i] < row.lower ? row.lower_penalty : (product[i] > row.upper ? row.upper_penalty : 0));
      const bool costs = penalty > 0 && penalty < kInfinity;
      failing[i] = (failing[i] > tolerance || costs) && (of_ray || row.lower == 0 || row.upper == 0) ? 1 : 0;
    }
    Values marks = model.combine(Vector(failing), 0).terms;
    for (Index j = 0; j < model.columns() && !of_ray; ++j) {
      if (model.col_lower()[j] > 0 || model.col_upper()[j] < 0) marks[j] = 0;
    }
    changed = drop(model, x, marks);
  }
}

// Likewise a column without a cost whose multipliers do not balance, unless a bound takes up the difference. That bound
// must be smaller than `largest_bound`, and with `keeps_basis` the one that the column's status names.
void drop_from_multipliers(Model& model, Answer& answer, bool with_costs, double tolerance,
                           double largest_bound = kInfinity, bool keeps_basis = false) {
  Values y = answer.y.to_host();
  for (Index i = 0; i < model.local_rows(); ++i) {
    const Row row = model.row(i);
    y[i] =
        std::clamp(y[i], std::isinf(row.upper) ? 0 : -row.upper_penalty, std::isinf(row.lower) ? 0 : row.lower_penalty);
  }
  for (bool changed = true; changed;) {
    answer.y.assign(y);
    const Combination balance = model.combine(answer.y, model.local_rows());
    Values failing(model.columns());
    for (Index j = 0; j < model.columns(); ++j) {
      double& z = answer.z[j];
      const double cost = with_costs ? model.c()[j] : 0;
      const double left = cost - balance.sum[j];
      const auto bound = [&](double multiplier) {
        return pointed_at(multiplier, model.col_lower()[j], model.col_upper()[j]);
      };
      if (std::isinf(bound(z))) z = 0;
      if (relative_residual(left - z, cost, balance.terms[j] + std::abs(z)) <= tolerance) continue;
      z = std::abs(bound(left)) < largest_bound ? left : 0;
      if (keeps_basis)
        z = Variable{Variable::sides_of_column(model, j), 0, z, answer.col_status[j]}.fitting_multiplier();
      failing[j] = cost == 0 && relative_residual(left - z, cost, balance.terms[j]) > tolerance ? 1 : 0;
    }
    changed = drop(model, y, model.row_terms(failing, answer.y).to_host());
  }
}

// For an optimum of zero, the objective is one more sum that holds only noise.
void drop_from_objective(Model& model, Answer& answer, double tolerance) {
  drop(model, answer.x, model.c());
  clamp_to_bounds(model, answer.x, false);
  drop_from_point(model, answer.x, false, tolerance, true);
}

// And so is the dual objective.
void drop_from_bound(Model& model, Answer& answer, double tolerance) {
  Values y = answer.y.to_host();
  for (Index i = 0; i < model.local_rows(); ++i) {
    if (pointed_at(y[i], model.row(i).lower, model.row(i).upper) != 0) y[i] = 0;
  }
  answer.y.assign(y);
  for (Index j = 0; j < model.columns(); ++j) {
    if (pointed_at(answer.z[j], model.col_lower()[j], model.col_upper()[j]) != 0) answer.z[j] = 0;
  }
  drop_from_multipliers(model, answer, true, tolerance, std::numeric_limits<double>::min());
}

// Whether, in each sum that has a size, the change is within the tolerance of it.
bool is_within(const Values& change, const Values& sizes, double tolerance) {
  for (Index k = 0; k < length(change); ++k) {
    if (sizes[k] > 0 && !(std::abs(change[k]) <= tolerance * sizes[k])) return false;
  }
  return true;
}

// An entry that is in no sum with a constant has no unit, and is compared with 1.
Values unit_where_zero(Values marks) {
  for (double& mark : marks) mark = mark == 0 ? 1 : 0;
  return marks;
}

bool point_is_close(Model& model, const Values& given, const Values& clean, bool of_ray, double objective,
                    double tolerance) {
  const Values change = plus(given, -1, clean);
  Values sizes = model.row_terms(clean, {}).to_host();
  for (Index i = 0; i < model.local_rows(); ++i) {
    const Row row = model.row(i);
    const double bound = std::min(std::abs(row.lower), std::abs(row.upper));
    sizes[i] = std::isinf(bound) || (bound == 0 && !of_ray) ? 0 : sizes[i] + (of_ray ? 0 : bound);
  }
  Values marks = model.combine(Vector(sizes), 0).terms;
  double moved = 0;
  for (Index j = 0; j < model.columns(); ++j) {
    if (objective != 0) marks[j] += std::abs(model.c()[j]);
    if (model.counts_columns() && objective != 0) moved += std::abs(model.c()[j] * change[j]);
  }
  Values own = unit_where_zero(marks);
  for (Index j = 0; j < model.columns(); ++j) own[j] = clean[j] != 0 ? std::abs(clean[j]) : own[j];
  const bool in_rows = is_within(model.row_terms(change, {}).to_host(), sizes, tolerance);
  const bool in_objective = model.comm().sum(moved) <= tolerance * std::abs(objective);
  return !model.comm().any(!(in_rows && in_objective && is_within(change, own, tolerance)));
}

bool multipliers_are_close(Model& model, const Answer& given, const Answer& clean, bool with_costs, double tolerance) {
  const Values change = plus(given.y.to_host(), -1, clean.y.to_host());
  Values sizes = model.combine(clean.y, 0).terms;
  Values moved = model.combine(Vector(change), 0).terms;
  Values z_change(model.columns());
  for (Index j = 0; j < model.columns(); ++j) {
    const double cost = with_costs ? std::abs(model.c()[j]) : 0;
    z_change[j] = std::abs(given.z[j] - clean.z[j]);
    moved[j] += z_change[j];
    sizes[j] = with_costs && cost == 0 ? 0 : sizes[j] + cost + std::abs(clean.z[j]);
  }
  const Values own = unit_where_zero(model.row_terms(sizes, {}).to_host());
  return !model.comm().any(!(is_within(moved, sizes, tolerance) && is_within(change, own, tolerance) &&
                             is_within(z_change, unit_where_zero(sizes), tolerance)));
}

bool certify_vector(Model& model, Values& given, bool of_ray, double tolerance) {
  const auto verdict_on = of_ray ? check_ray : check_feasible;
  clamp_to_bounds(model, given, of_ray);
  const Verdict verdict = verdict_on(model, given, tolerance);
  if (verdict.holds()) return true;
  Values clean = given;
  drop_from_point(model, clean, of_ray, tolerance * verdict.margin);
  if (!model.comm().any(clean != given) || !verdict_on(model, clean, tolerance).holds()) return false;
  given = std::move(clean);
  return true;
}

bool certify_claim(Model& model, Answer& answer, Status claim, double tolerance) {
  const auto holds = [&](Answer& candidate) {
    candidate.verdict = check(model, candidate, claim, tolerance);
    if (candidate.verdict.holds() && &candidate != &answer) answer = std::move(candidate);
    return answer.verdict.holds();
  };
  clamp_to_bounds(model, answer.x, false);
  if (claim == Status::unbounded) clamp_to_bounds(model, answer.ray, true);
  if (holds(answer)) return true;
  if (claim == Status::unbounded) {
    certify_ray(model, answer.ray, tolerance);
    certify_point(model, answer.x, tolerance);
    return holds(answer);
  }

  Answer clean = answer;
  drop_from_multipliers(model, clean, claim == Status::optimal, tolerance * answer.verdict.margin);
  if (claim == Status::infeasible) return holds(clean);
  if (answer.verdict.primal_violation > tolerance) drop_from_point(model, clean.x, false, tolerance);
  if (holds(clean)) return true;
  // Objectives that agree at all are more than noise, unless they are lost in the terms of the bound.
  if (!(clean.verdict.gap > 0.1 || std::abs(clean.verdict.objective) < kRounding * clean.verdict.bound_terms))
    return false;
  Answer zero_objective = clean;
  drop_from_objective(model, zero_objective, tolerance);
  if (holds(zero_objective)) return true;
  drop_from_bound(model, clean, tolerance);
  if (holds(clean)) return true;
  clean.x = std::move(zero_objective.x);
  return holds(clean);
}

// Noise can also lie in multipliers that a basis has no room for, or that keep an optimum of zero from being one. A
// basis that is wrong by more is dropped.
void certify_basis(Model& model, Answer& answer, double tolerance) {
  const bool is_valid = is_basis(model, answer, tolerance);
  const bool may_be_zero =
      std::abs(answer.verdict.objective) <= answer.verdict.rounding && !is_accurate(model, answer, tolerance);
  if (is_valid && !may_be_zero) return;
  Answer clean = answer;
  round_to_basis(model, clean);
  may_be_zero ? drop_from_bound(model, clean, tolerance)
              : drop_from_multipliers(model, clean, true, tolerance, kInfinity, true);
  clean.verdict = check(model, clean, Status::optimal, tolerance);
  if (may_replace(model, clean, answer, tolerance) && is_basis(model, clean, tolerance)) {
    answer = std::move(clean);
  } else if (!is_valid) {
    answer.row_status.clear();
    answer.col_status.clear();
  }
}

}  // namespace

bool certify_point(Model& model, Values& x, double tolerance) { return certify_vector(model, x, false, tolerance); }
bool certify_ray(Model& model, Values& ray, double tolerance) { return certify_vector(model, ray, true, tolerance); }

bool certify(Model& model, Answer& answer, Status claim, double tolerance) {
  const bool holds = certify_claim(model, answer, claim, tolerance);
  if (holds && claim == Status::optimal && has_basis(answer)) certify_basis(model, answer, tolerance);
  return holds;
}

Verdict check_allowing_noise(Model& model, const Answer& answer, Status claim, double tolerance) {
  Verdict verdict = check(model, answer, claim, tolerance);
  Answer clean = answer;
  if (verdict.holds() || !certify(model, clean, claim, tolerance)) return verdict;
  const double objective = claim == Status::optimal ? clean.verdict.objective : 0;
  if (claim != Status::infeasible && !point_is_close(model, answer.x, clean.x, false, objective, tolerance))
    return verdict;
  const bool is_close = claim == Status::unbounded
                            ? point_is_close(model, answer.ray, clean.ray, true, 0, tolerance)
                            : multipliers_are_close(model, answer, clean, claim == Status::optimal, tolerance);
  if (!is_close) return verdict;
  clean.verdict.objective = verdict.objective;
  return clean.verdict;
}

}  // namespace insphere
