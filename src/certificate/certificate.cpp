#include "polytope/certificate.hpp"

namespace insphere {
namespace {

void need(Verdict& verdict, bool holds, const char* fault) {
  if (!holds) verdict.faults.emplace_back(fault);
}

// Unlike std::max, this lets no NaN slip through.
double worse(double a, double b) { return std::isnan(a) || std::isnan(b) ? kInfinity : std::max(a, b); }

kernels::MultiplierCheck check_multipliers(Lp& lp, const Answer& answer) {
  kernels::MultiplierCheck check = kernels::check_multipliers(lp.sides(), answer.y);
  Values sums{check.support, check.absolute_support, static_cast<double>(check.on_soft_sides)};
  lp.comm().sum(sums);
  check = {sums[0], sums[1], lp.comm().max(check.excess), check.used, static_cast<Index>(sums[2])};
  for (Index j = 0; j < lp.columns(); ++j) {
    if (answer.z[j] == 0) continue;
    const double term = answer.z[j] * (answer.z[j] > 0 ? lp.col_lower()[j] : lp.col_upper()[j]);
    check.support += term;
    check.absolute_support += std::abs(term);
  }
  return check;
}

// The largest entry of target - A'y - z. Rounding is allowed for, by a second pass, only if it is above `enough`.
double residual(Lp& lp, const Answer& answer, Values target, Index used, double enough) {
  add(target, -1, lp.combine(answer.y, used));
  add(target, -1, answer.z);
  if (!all_finite(target)) return kInfinity;
  if (max_abs(target) <= enough) return max_abs(target);
  const Values terms = lp.combine(answer.y, used, true);
  double largest = 0;
  for (Index j = 0; j < lp.columns(); ++j) largest = worse(largest, std::abs(target[j]) - kRounding * terms[j]);
  return largest;
}

}  // namespace

double Verdict::error() const { return worse(worse(gap, primal_violation), dual_violation); }

Verdict check_feasible(Lp& lp, const Values& x, double tolerance) {
  const kernels::Vector& product = lp.multiply(x);
  const kernels::PointCheck rows =
      kernels::check_point(lp.a(), lp.sides(), lp.norms(), kernels::Vector(x), norm(x), product);
  const double row_violation = lp.comm().max(rows.violation);
  double bound_violation = all_finite(x) ? 0 : kInfinity;
  for (Index j = 0; j < lp.columns(); ++j) {
    const double nearest = std::clamp(x[j], lp.col_lower()[j], lp.col_upper()[j]);
    bound_violation = worse(bound_violation, std::abs(x[j] - nearest) / (1 + std::abs(nearest)));
  }
  Verdict verdict{Status::optimal, {}};
  verdict.objective = dot(lp.c(), x) + lp.comm().sum(rows.penalty);
  verdict.primal_violation = worse(row_violation, bound_violation);
  need(verdict, row_violation <= tolerance, "a row is violated");
  need(verdict, bound_violation <= tolerance, "a bound is violated");
  return verdict;
}

Verdict check_optimal(Lp& lp, const Answer& answer, double tolerance) {
  Verdict verdict = check_feasible(lp, answer.x, tolerance);
  const kernels::MultiplierCheck multipliers = check_multipliers(lp, answer);
  const double imbalance =
      residual(lp, answer, lp.c(), multipliers.used, tolerance * lp.cost_scale()) / lp.cost_scale();
  verdict.dual_violation = worse(imbalance, multipliers.excess);
  verdict.bound = multipliers.support;
  verdict.gap = std::abs(verdict.objective - verdict.bound) / lp.gap_scale(verdict.objective);
  need(verdict, imbalance <= tolerance, "c = A'y + z fails");
  need(verdict, multipliers.excess <= tolerance, "a multiplier exceeds its penalty");
  need(verdict, verdict.gap <= tolerance, "the gap is open");
  return verdict;
}

Verdict check_infeasible(Lp& lp, const Answer& answer, double tolerance) {
  const kernels::MultiplierCheck multipliers = check_multipliers(lp, answer);
  const double value = multipliers.support;
  Verdict verdict{Status::infeasible, {}};
  need(verdict, multipliers.on_soft_sides == 0, "a soft side has a multiplier");
  need(verdict, value > kRounding * multipliers.absolute_support, "the Farkas value is not positive");
  if (!verdict.holds()) return verdict;
  verdict.dual_violation = residual(lp, answer, Values(lp.columns()), multipliers.used, tolerance * value) / value;
  need(verdict, verdict.dual_violation <= tolerance, "A'y + z = 0 fails");
  if (verdict.holds()) lp.norms();  // A NaN in a row that the proof does not use is still bad input.
  return verdict;
}

bool is_sound_farkas(Lp& lp, const Answer& answer, double tolerance) {
  const Index used = kernels::check_multipliers(lp.sides(), answer.y).used;
  return max_abs(plus(lp.combine(answer.y, used), 1, answer.z)) <=
         tolerance * max_abs(lp.combine(answer.y, used, true));
}

Verdict check_ray(Lp& lp, const Values& ray, double tolerance) {
  const kernels::Vector& product = lp.multiply(ray);
  const kernels::RayCheck rows = kernels::check_ray(lp.sides(), lp.norms(), product);
  const double slope = dot(lp.c(), ray) + lp.comm().sum(rows.penalty);
  const double rate = std::abs(slope) / lp.cost_norm();
  const double row_violation = lp.comm().max(rows.violation);
  double bound_violation = 0;
  for (Index j = 0; j < lp.columns(); ++j) {
    const double bound = ray[j] < 0 ? lp.col_lower()[j] : lp.col_upper()[j];
    if (std::isfinite(bound)) bound_violation = worse(bound_violation, std::abs(ray[j]));
  }
  Verdict verdict{Status::unbounded, {}};
  verdict.dual_violation = worse(row_violation, bound_violation) / rate;
  need(verdict, all_finite(ray) && slope < 0, "the ray does not descend");
  need(verdict, row_violation <= tolerance * rate, "the ray leaves a row");
  need(verdict, bound_violation <= tolerance * rate, "the ray leaves a bound");
  return verdict;
}

Verdict check_unbounded(Lp& lp, const Answer& answer, double tolerance) {
  const Verdict point = check_feasible(lp, answer.x, tolerance);
  Verdict verdict = check_ray(lp, answer.ray, tolerance);
  verdict.objective = point.objective;
  verdict.primal_violation = point.primal_violation;
  verdict.faults.insert(verdict.faults.end(), point.faults.begin(), point.faults.end());
  return verdict;
}

}  // namespace insphere
