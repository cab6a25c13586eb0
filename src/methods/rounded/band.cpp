#include "methods/rounded/band.hpp"

#include "kernels/vectors.hpp"
#include "methods/rounded/smoothing.hpp"
#include "polytope/selection.hpp"

namespace insphere::rounded {
namespace {

void keep_hard(std::vector<Facet>& facets) {
  facets.erase(std::remove_if(facets.begin(), facets.end(), std::mem_fn(&Facet::is_soft)), facets.end());
}

Indices hard_rows_of(std::vector<Facet> facets) {
  keep_hard(facets);
  return rows_of(facets);
}

}  // namespace

ipm::Subproblem Band::pose(ipm::Mode mode, bool is_feasibility, double tolerance) const {
  std::vector<Facet> listed = facets();
  if (is_feasibility) keep_hard(listed);
  for (Facet& facet : listed) {
    if (!is_sample() || !facet.is_soft() || std::binary_search(pinned_.begin(), pinned_.end(), facet.source)) continue;
    facet.penalty *= weight();
    facet.shift *= weight();
  }
  ipm::Subproblem problem =
      subproblem(std::move(listed), std::max(mode, ipm::Mode::all_facets), is_feasibility, tolerance);
  if (is_feasibility) return problem;

  // A row whose multiplier is shifted, or fixed, adds a linear term to the objective.
  Values shifts;
  double constant = 0;
  for (const Facet& facet : problem.polytope.facets()) {
    shifts.push_back(facet.shift);
    constant -= facet.shift * facet.rhs;
  }
  add(problem.c, 1, problem.polytope.combine(shifts));
  problem.constant += lp_.comm().sum(constant);
  aggregate_.add_to(problem.c, problem.constant);
  return problem;
}

void Band::set_goal(ipm::Goal& goal) const {
  goal.aim = is_complete() ? 1 : settings_.band_aim;
  goal.roughness = is_provisional() ? settings_.soft_roughness : 0;
}

void Band::list(const Indices& rows) {
  WorkingSet::list(rows);
  if (reference_.empty() || is_complete()) return aggregate_.clear();
  aggregate_.fix_at(reference_, rows_, reprice().spare());
}

void Band::redraw(const Values& x, const Indices& kept, Index size) {
  const Vector& product = lp_.multiply(x);
  Vector& multipliers = reprice().spare();
  kernels::penalty_multipliers(lp_.sides(), product, multipliers);
  pricing_.at_point(product, units(), multipliers, {});
  reference_ = x;
  list(merged(kept, pricing_.entering(size, kInfinity, rounds_)));
}

void Band::advance(Stage stage, const Values& x, const Indices& kept, Index size) {
  stage_ = stage;
  ++rounds_;
  redraw(x, kept, size);
}

void Band::enlarge_around(const Values& x, const std::vector<Facet>& near) {
  if (is_sample()) return advance(Stage::wide, x, hard_rows_of(near), sample_size());
  const Index missed = count_contradicted(x);
  Indices rows = pricing_.entering(growth(), kInfinity, rounds_);
  if (is_worse_than_reference(missed)) {
    reprice().at_point(lp_.multiply(reference_), units(), fixed_multipliers(), rows_);
    rows = merged(rows, pricing_.entering(total_, kInfinity, rounds_));
  } else {
    reference_ = x;
  }
  stage_ = Stage::thin;
  enlarge_by(rows);
}

Indices Band::entering_along(const Values& ray, const Values& from) {
  if (is_complete()) return {};
  const Vector change =
      lp_.multiply(ray);  // NOLINT(performance-unnecessary-copy-initialization): the next overwrites it
  reprice().along_ray(lp_.multiply(reference_.empty() ? from : reference_), change, fixed_multipliers(), rows_);
  return pricing_.entering(total_ / settings_.late_growth + settings_.spare_facets, kInfinity, rounds_);
}

bool Band::wants_estimate() const {
  if (lp_.avoids_squares()) return false;  // Smoothing would form an n x n matrix.
  if (total_ < 2 * settings_.per_undecided * fewest_undecided(settings_, lp_.columns())) return false;
  return is_provisional() || (is_complete() && stage_ == Stage::first);
}

// No sample can stand in for the few rows that hold some direction on their own.
void Band::pin_heavy_rows(const Estimate& estimate) {
  lp_.lengths_along(estimate.errors, errors_);
  Vector keys = std::move(reprice().spare());
  kernels::penalty_multipliers(lp_.sides(), lp_.multiply(estimate.x), keys);
  kernels::minus_products(keys, keys, errors_);
  pricing_.by_keys(std::move(keys), {});
  pinned_ = merged(pinned_, pricing_.entering(sample_size() / settings_.sample_per_heavy, kInfinity, rounds_));
}

bool Band::centre_on(const Estimate& estimate) {
  if (!estimate.undecided) return WorkingSet::centre_on(estimate);
  const auto undecided = static_cast<Index>(weight() * static_cast<double>(*estimate.undecided));
  if (settings_.per_undecided * undecided > lp_.rows()) return start_over(), false;
  if (!estimate.errors.empty() && errors_.empty()) {
    pin_heavy_rows(estimate);
    if (is_sample()) return list(rows_), true;
  }
  if (is_sample()) return advance(Stage::wide, estimate.x, {}, std::max(sample_size(), undecided)), true;

  const Index missed = count_contradicted(estimate.x);
  if (!estimate.is_held && settings_.per_missed * missed < total_ / settings_.per_undecided) {
    const Index in_doubt = std::max(undecided, fewest_undecided(settings_, lp_.columns()));
    advance(Stage::thin, estimate.x, {}, settings_.per_undecided * in_doubt + settings_.per_missed * missed);
    return false;
  }
  const bool may_miss_again = ++misses_ < settings_.most_misses;
  if (!is_worse_than_reference(missed)) {
    redraw(estimate.x, rows_, sample_size());
  } else if (may_miss_again) {
    redraw(Values(reference_), rows_, 2 * total_);
  } else {
    start_over();
  }
  return may_miss_again && missed > 0;
}

void Band::start_over() {
  if (std::exchange(stage_, Stage::first) == Stage::first) return;
  rounds_ = 0;
  reference_.clear();
  list(sample_rows(lp_, sample_size(), 1));
}

void Band::save(State& state) const {
  WorkingSet::save(state);
  state.set("stage", static_cast<Index>(stage_));
}

// A checkpoint without a stage has had one round for each.
void Band::load(const State& state) {
  const Index stage = state.count(state.vectors.count("stage") > 0 ? "stage" : "rounds");
  stage_ = static_cast<Stage>(std::clamp<Index>(stage, 0, static_cast<Index>(Stage::thin)));
  WorkingSet::load(state);
}

}  // namespace insphere::rounded
