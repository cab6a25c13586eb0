#include "certificate/certificate.hpp"

namespace insphere {
namespace {

using kernels::Vector;

// The most that rounding may excuse, as a share of numbers that the answer cannot inflate.
constexpr double kMostExcused = 1e-6;

void need(Verdict& verdict, bool holds, const char* fault) {
  if (!holds) verdict.faults.emplace_back(fault);
}

// Unlike std::max, this lets no NaN slip through.
double worse(double a, double b) { return std::isnan(a) || std::isnan(b) ? kInfinity : std::max(a, b); }

// What a point or a ray gives.
struct PrimalSide {
  double objective = 0;
  double terms = 0;  // Of the objective.
  double penalty = 0;
  double weighted_violation = 0;
  double row_violation = 0;
  double plain_violation = 0;
  double bound_violation = 0;
};

PrimalSide primal_side(Model& model, const Values& x, bool of_ray, double tolerance, const Vector& y = {}) {
  const kernels::ValueCheck rows = kernels::check_values(model.sides(), model.multiply(x), of_ray, y);
  PrimalSide found;
  found.row_violation = rows.violation;
  if (model.counts_rows()) {
    found.objective = found.terms = found.penalty = rows.penalty;
    found.weighted_violation = rows.weighted_violation;
  }
  for (Index j = 0; j < model.columns() && model.counts_columns(); ++j) {
    const auto as_seen = [&](double bound) { return of_ray && std::isfinite(bound) ? 0 : bound; };
    const double nearest = std::clamp(x[j], as_seen(model.col_lower()[j]), as_seen(model.col_upper()[j]));
    if (x[j] - nearest != 0) {
      found.bound_violation = worse(found.bound_violation, relative_residual(x[j] - nearest, nearest, std::abs(x[j])));
    }
    found.objective += model.c()[j] * x[j];
    found.terms += std::abs(model.c()[j] * x[j]);
  }
  model.comm().sum({&found.objective, &found.terms, &found.penalty, &found.weighted_violation});
  found.objective += of_ray ? 0 : model.constant();
  found.terms += of_ray ? 0 : std::abs(model.constant());
  model.comm().max({&found.row_violation, &found.bound_violation});
  found.plain_violation = found.row_violation;
  if (found.row_violation > tolerance) {  // Only now are the violated rows read again, for their terms.
    found.row_violation = model.comm().max(kernels::largest(row_violations(model, x, of_ray)));
  }
  return found;
}

// What the multipliers give, against c or, in a proof of infeasibility, against zero.
struct DualSide {
  double support = 0;
  double terms = 0;           // Of the support.
  double weighted_terms = 0;  // Of y'A x.
  double weighted_residual = 0;
  double on_soft_sides = 0;
  double residual = 0;
  double largest_residual = 0;
  double excess = 0;
  Values column_terms;
};

DualSide dual_side(Model& model, const Answer& answer, bool with_costs) {
  const kernels::MultiplierCheck rows = kernels::check_multipliers(model.sides(), answer.y);
  const Combination balance = model.combine(answer.y, rows.used);
  DualSide found;
  found.excess = rows.excess;
  found.column_terms = balance.terms;
  if (model.counts_rows()) {
    found.support = rows.support;
    found.terms = rows.absolute_support;
    found.on_soft_sides = static_cast<double>(rows.on_soft_sides);
  }
  for (Index j = 0; j < model.columns() && model.counts_columns(); ++j) {
    const double z = answer.z[j];
    const double cost = with_costs ? model.c()[j] : 0;
    const double residual = cost - balance.sum[j] - z;
    const double term = z == 0 ? 0 : z * (z > 0 ? model.col_lower()[j] : model.col_upper()[j]);
    found.support += term;
    found.terms += std::abs(term);
    found.residual = std::max(found.residual, relative_residual(residual, cost, balance.terms[j] + std::abs(z)));
    found.largest_residual = std::max(found.largest_residual, std::abs(residual) - kRounding * balance.terms[j]);
    if (!with_costs) continue;
    found.weighted_terms += std::abs(answer.x[j]) * balance.terms[j];
    found.weighted_residual += std::abs(answer.x[j] * residual);
  }
  model.comm().sum(
      {&found.support, &found.terms, &found.weighted_terms, &found.weighted_residual, &found.on_soft_sides});
  model.comm().max({&found.residual, &found.largest_residual, &found.excess});
  return found;
}

// The terms of the violated soft rows, times their penalties. A point far along a line has terms as large as one likes,
// so their rounding excuses only so much of the rows' bounds.
double penalty_terms(Model& model, const Values& x) {
  Vector penalties;
  kernels::penalty_multipliers(model.sides(), model.multiply(x), penalties);
  const Values terms = model.combine(penalties, model.local_rows()).terms;
  double sum = 0;
  for (Index j = 0; j < model.columns() && model.counts_columns(); ++j) sum += terms[j] * std::abs(x[j]);
  double bounds = model.counts_rows() ? kernels::check_multipliers(model.sides(), penalties).absolute_support : 0;
  model.comm().sum({&sum, &bounds});
  return bounds > 0 ? std::min(sum, kMostExcused / kRounding * bounds) : sum;
}

Verdict judge_point(const PrimalSide& point, double tolerance) {
  Verdict verdict{Status::optimal, {}};
  verdict.objective = point.objective;
  verdict.plain_violation = point.plain_violation;
  verdict.primal_violation = worse(point.row_violation, point.bound_violation);
  need(verdict, point.row_violation <= tolerance, "a row is violated");
  need(verdict, point.bound_violation <= tolerance, "a bound is violated");
  return verdict;
}

Verdict check_optimal(Model& model, const Answer& answer, double tolerance) {
  const PrimalSide point = primal_side(model, answer.x, false, tolerance, answer.y);
  const DualSide multipliers = dual_side(model, answer, true);
  Verdict verdict = judge_point(point, tolerance);
  verdict.dual_violation = worse(multipliers.residual, multipliers.excess);
  verdict.bound = multipliers.support + model.constant();
  verdict.largest_residual = multipliers.largest_residual;

  double own_terms = point.terms;
  // Beside a bound of zero, a penalty may be no more than rounding in its rows.
  if (point.penalty > 0 && std::abs(verdict.bound) < std::abs(verdict.objective - verdict.bound)) {
    own_terms += penalty_terms(model, answer.x);
  }
  // Multipliers can be made as large as one likes, so their rounding excuses only so much of an objective's own terms.
  verdict.rounding = kRounding * (own_terms + multipliers.terms + multipliers.weighted_terms);
  if (own_terms > 0) verdict.rounding = std::min(verdict.rounding, kMostExcused * own_terms);
  // Residuals move the two objectives, so they could close the gap by luck.
  const double gap = worse(std::abs(verdict.objective - verdict.bound),
                           worse(point.weighted_violation, multipliers.weighted_residual));
  verdict.uncertainty =
      gap + std::numeric_limits<double>::epsilon() * std::max(point.terms, multipliers.weighted_terms);
  verdict.bound_terms = multipliers.terms + std::abs(model.constant());
  const double excess = gap - verdict.rounding;
  verdict.gap = excess <= 0 ? 0 : worse(0, excess / (std::abs(verdict.objective) + std::abs(verdict.bound)));
  need(verdict, multipliers.residual <= tolerance, "c = A'y + z fails");
  need(verdict, multipliers.excess <= tolerance, "a multiplier exceeds its penalty");
  need(verdict, verdict.gap <= tolerance, "the gap is open");
  return verdict;
}

// Rows that cancel exactly can carry any multipliers, and beside those a tiny one upsets no balance that can be seen.
// So the part of each multiplier that could go unnoticed earns the proof nothing. `blur` is the share of a sum's terms
// within which it cannot be told from zero.
double unnoticed_value(Model& model, const Answer& answer, const Values& terms, double blur) {
  double value = 0;
  Values weights(model.columns());
  for (Index j = 0; j < model.columns(); ++j) {
    const double z = answer.z[j];
    if (terms[j] > 0 && std::abs(z) <= blur * terms[j]) weights[j] = 1 / terms[j];
    const double gain = z == 0 ? 0 : z * (z > 0 ? model.col_lower()[j] : model.col_upper()[j]);
    if (gain > 0 && model.counts_columns()) value += gain * std::min(1.0, blur * terms[j] / std::abs(z));
  }
  const Values y = answer.y.to_host();
  const Values shares = model.row_terms(weights, answer.y).to_host();
  for (Index i = 0; i < model.local_rows() && model.counts_rows(); ++i) {
    if (y[i] == 0 || shares[i] == 0) continue;
    const double gain = y[i] * (y[i] > 0 ? model.row(i).lower : model.row(i).upper);
    if (gain > 0) value += gain * std::min(1.0, blur / std::abs(y[i] * shares[i]));
  }
  return model.comm().sum(value);
}

// Likewise for the entries of a ray, beside the rows that it runs along.
double unnoticed_gain(Model& model, const Values& ray, double blur) {
  const Values product = model.multiply(ray).to_host();
  // A row's terms are at most its norm times the ray's, which rules out nearly all rows without reading them.
  Values may_be_along = model.known_norms();
  constexpr double kUnderflow = 1e-140;  // What a norm may have lost.
  const double reach = 2 * blur * (norm(ray) + kUnderflow);
  for (Index i = 0; i < length(may_be_along); ++i)
    may_be_along[i] = std::abs(product[i]) > reach * (may_be_along[i] + kUnderflow) ? 0 : 1;
  Values weights = model.row_terms(ray, Vector(may_be_along)).to_host();
  Index used = 0;
  for (Index i = 0; i < model.local_rows(); ++i) {
    const bool is_along = weights[i] > 0 && std::abs(product[i]) <= blur * weights[i];
    weights[i] =
        is_along && (std::isfinite(model.row(i).lower) || std::isfinite(model.row(i).upper)) ? 1 / weights[i] : 0;
    used += weights[i] != 0 ? 1 : 0;
  }
  const Values shares = model.combine(Vector(weights), used).terms;
  double gain = 0;
  for (Index j = 0; j < model.columns() && model.counts_columns(); ++j) {
    if (model.c()[j] * ray[j] < 0 && shares[j] > 0)
      gain -= model.c()[j] * ray[j] * std::min(1.0, blur / std::abs(ray[j] * shares[j]));
  }
  return model.comm().sum(gain);
}

// A proof that wins by a thin margin, as a share of its terms, must be that much more exact.
Verdict check_infeasible(Model& model, const Answer& answer, double tolerance) {
  const DualSide multipliers = dual_side(model, answer, false);
  const double margin = multipliers.support / multipliers.terms;
  Verdict verdict{Status::infeasible, {}};
  need(verdict, multipliers.on_soft_sides == 0, "a soft side has a multiplier");
  need(verdict, margin > 10 * kRounding, "the Farkas value is not positive");
  if (!verdict.holds()) return verdict;
  verdict.margin = margin;
  verdict.bound = multipliers.support;
  verdict.largest_residual = multipliers.largest_residual;
  verdict.dual_violation = multipliers.residual / margin;
  need(verdict, verdict.dual_violation <= tolerance, "A'y + z = 0 fails");
  if (!verdict.holds()) return verdict;
  const double unnoticed =
      unnoticed_value(model, answer, multipliers.column_terms, 10 * (kRounding + multipliers.residual));
  need(verdict, multipliers.support > unnoticed, "the Farkas value is no more than rounding");
  return verdict;
}

Verdict check_unbounded(Model& model, const Answer& answer, double tolerance) {
  const Verdict point = check_feasible(model, answer.x, tolerance);
  Verdict verdict = check_ray(model, answer.ray, tolerance);
  verdict.objective = point.objective;
  verdict.primal_violation = point.primal_violation;
  verdict.plain_violation = point.plain_violation;
  verdict.faults.insert(verdict.faults.end(), point.faults.begin(), point.faults.end());
  return verdict;
}

}  // namespace

double Verdict::error() const { return worse(worse(gap, primal_violation), dual_violation); }

bool is_no_worse_point(const Verdict& first, const Verdict& second, double tolerance) {
  const auto standing = [&](const Verdict& verdict) {
    return std::pair(worse(verdict.primal_violation, tolerance),
                     worse(verdict.objective + verdict.rounding, -kInfinity));
  };
  return standing(first) <= standing(second);
}

Answer unchecked_answer(const Model& model, Values x) {
  x.resize(model.columns());
  for (Index j = 0; j < model.columns(); ++j) x[j] = std::clamp(x[j], model.col_lower()[j], model.col_upper()[j]);
  return {std::move(x), Vector(Values(model.local_rows())), Values(model.columns()), {}, {}};
}

Vector row_violations(Model& model, const Values& x, bool of_ray) {
  Vector violations;
  kernels::violations(model.sides(), model.multiply(x), of_ray, {}, violations);
  const Vector terms = model.row_terms(x, violations);
  kernels::violations(model.sides(), model.multiply(x), of_ray, terms, violations);
  return violations;
}

Verdict check_feasible(Model& model, const Values& x, double tolerance) {
  return judge_point(primal_side(model, x, false, tolerance), tolerance);
}

Verdict check_ray(Model& model, const Values& ray, double tolerance) {
  const PrimalSide side = primal_side(model, ray, true, 0);
  const double margin = -side.objective / side.terms;
  Verdict verdict{Status::unbounded, {}};
  need(verdict, margin > 10 * kRounding, "the ray does not descend");
  if (!verdict.holds()) return verdict;
  verdict.margin = margin;
  verdict.dual_violation = worse(side.row_violation, side.bound_violation) / margin;
  need(verdict, side.row_violation <= tolerance * margin, "the ray leaves a row");
  need(verdict, side.bound_violation <= tolerance * margin, "the ray leaves a bound");
  if (!verdict.holds()) return verdict;
  need(verdict, -side.objective > unnoticed_gain(model, ray, 10 * (kRounding + side.row_violation)),
       "the ray's gain is no more than rounding");
  return verdict;
}

Verdict check(Model& model, const Answer& answer, Status claim, double tolerance) {
  if (claim == Status::infeasible) return check_infeasible(model, answer, tolerance);
  return claim == Status::unbounded ? check_unbounded(model, answer, tolerance)
                                    : check_optimal(model, answer, tolerance);
}

}  // namespace insphere
