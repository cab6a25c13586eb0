#include "tests/support/support.hpp"

#include "solver/solver.hpp"

namespace insphere::test {
namespace {

double support_of(double multiplier, double lower, double upper) {
  return multiplier == 0 ? 0 : multiplier * (multiplier > 0 ? lower : upper);
}

// Returns the objective of the minimisation.
double expect_feasible(const Dense& p, const Values& c, const Values& x, double tolerance) {
  double objective = dot(c, x);
  for (Index i = 0; i < length(p.a); ++i) {
    const double value = dot(p.a[i], x);
    const double nearest = std::clamp(value, p.row_lower[i], p.row_upper[i]);
    const double penalty = value < nearest ? p.lower_penalty[i] : p.upper_penalty[i];
    if (penalty < kInfinity) {
      objective += penalty * std::abs(value - nearest);
    } else {
      EXPECT_LE(std::abs(value - nearest),
                tolerance * (norm(p.a[i]) + std::abs(nearest)) + 1e-13 * norm(p.a[i]) * norm(x))
          << "row " << i;
    }
  }
  for (Index j = 0; j < length(x); ++j) {
    const double nearest = std::clamp(x[j], p.col_lower[j], p.col_upper[j]);
    EXPECT_LE(std::abs(x[j] - nearest), tolerance * (1 + std::abs(nearest))) << "column " << j;
  }
  return objective;
}

void expect_ray(const Dense& p, const Values& c, const Values& ray, double tolerance) {
  Dense cone = p;
  for (Values* bounds : {&cone.row_lower, &cone.row_upper, &cone.col_lower, &cone.col_upper}) {
    for (double& bound : *bounds) bound = std::isinf(bound) ? bound : 0;
  }
  EXPECT_LT(expect_feasible(cone, c, ray, tolerance * norm(ray)), 0);
}

}  // namespace

void expect_certificate(const Dense& p, const Result& result, double tolerance) {
  const double sign = p.sense == Sense::maximize && result.status != Status::infeasible ? -1 : 1;
  const Values c = times(sign, p.c);
  const Values y = times(sign, world().gather_everywhere(result.y));
  Values balance = times(sign, result.z);
  double support = 0;
  double terms = 0;
  for (Index j = 0; j < length(c); ++j) support += support_of(balance[j], p.col_lower[j], p.col_upper[j]);
  for (Index i = 0; i < length(y); ++i) {
    add(balance, y[i], p.a[i]);
    terms += std::abs(y[i]) * max_abs(p.a[i]);
    support += support_of(y[i], p.row_lower[i], p.row_upper[i]);
    EXPECT_LE(std::abs(y[i]), (1 + tolerance) * (y[i] > 0 ? p.lower_penalty[i] : p.upper_penalty[i]));
  }
  if (result.status == Status::infeasible) {
    EXPECT_GT(support, 0);
    EXPECT_LE(max_abs(balance), tolerance * support + 1e-13 * terms);
    return;
  }
  const double objective = expect_feasible(p, c, result.x, tolerance);
  if (result.status == Status::unbounded) return expect_ray(p, c, result.ray, tolerance);
  EXPECT_LE(max_abs(plus(c, -1, balance)), tolerance * (max_abs(c) > 0 ? max_abs(c) : 1) + 1e-13 * terms);
  EXPECT_NEAR(objective, support, tolerance * (std::abs(objective) + 1));
  EXPECT_NEAR(sign * objective, result.objective, 1e-9 * (std::abs(objective) + 1));
}

Dense fertilizer() {
  Dense problem({15, 10});
  problem.sense = Sense::maximize;
  problem.col_lower = {0, 0};
  problem.add_row({2, 1}, -kInfinity, 1500);
  problem.add_row({1, 1}, -kInfinity, 1200);
  problem.add_row({1, 0}, -kInfinity, 500);
  return problem;
}

Dense around_origin(Index rows, Index columns, std::uint64_t seed) {
  Random random(seed);
  Dense problem(random.normals(columns));
  for (Index i = 0; i < rows; ++i) problem.add_row(random.normals(columns), -random.uniform(0.01, 1));
  problem.col_lower.assign(columns, -1);
  problem.col_upper.assign(columns, 2);
  return problem;
}

io::StoredProblem share_of(const Dense& problem) {
  io::StoredProblem share;
  share.set_shape(length(problem.a), length(problem.c), world());
  Values entries;
  for (Index i = 0; i < share.a.rows; ++i) append(entries, problem.a[share.first_row + i]);
  share.a.entries.assign(entries);
  share.c = problem.c;
  share.col_lower = problem.col_lower;
  share.col_upper = problem.col_upper;
  share.sense = problem.sense;
  share.row_lower = slice(problem.row_lower, share.first_row, share.a.rows);
  share.row_upper = slice(problem.row_upper, share.first_row, share.a.rows);
  share.lower_penalty = slice(problem.lower_penalty, share.first_row, share.a.rows);
  share.upper_penalty = slice(problem.upper_penalty, share.first_row, share.a.rows);
  return share;
}

Result solve_and_check(const Dense& problem, const Options& options) {
  const io::StoredProblem share = share_of(problem);
  Result result = solve({share.view(), share.a, {}}, options, world());
  if (is_proven(result.status)) expect_certificate(problem, result, options.tolerance);
  return result;
}

}  // namespace insphere::test
