#include "methods/rounded/working_set.hpp"

#include "ipm/residuals.hpp"
#include "methods/rounded/smoothing.hpp"
#include "polytope/selection.hpp"

namespace insphere::rounded {
namespace {

Index sample_size_for(Index rows, Index columns, bool is_crowded, const ipm::Settings& settings) {
  const auto m = static_cast<double>(rows);
  const auto n = static_cast<double>(columns);
  return settings.least_sample + static_cast<Index>(is_crowded ? std::cbrt(settings.soft_sample_factor * m * m * n)
                                                               : settings.sample_factor * std::sqrt(m * n));
}

bool is_tall(Index rows, Index sample, bool is_crowded, const ipm::Settings& settings) {
  return rows >= (is_crowded ? settings.soft_tall : settings.tall) * sample;
}

void keep_hard(std::vector<Facet>& facets) {
  facets.erase(std::remove_if(facets.begin(), facets.end(), std::mem_fn(&Facet::is_soft)), facets.end());
}

// A soft equality's multiplier is shifted, which adds a linear term to the objective.
void add_shifts(ipm::Subproblem& problem) {
  Values shifts;
  double constant = 0;
  for (const Facet& facet : problem.polytope.facets()) {
    shifts.push_back(facet.shift);
    constant -= facet.shift * facet.rhs;
  }
  if (!problem.polytope.comm().any(max_abs(shifts) > 0)) return;
  add(problem.c, 1, problem.polytope.combine(shifts));
  problem.constant += problem.polytope.comm().sum(constant);
}

}  // namespace

Index WorkingSet::usual_size(Index rows, Index columns, bool has_soft_rows) {
  const ipm::Settings settings;
  const auto longest = [&](bool is_crowded) {
    const Index size = sample_size_for(rows, columns, is_crowded, settings);
    if (!is_tall(rows, size, is_crowded, settings)) return rows;
    return is_crowded ? 11 * size / 10 : 2 * size;
  };
  return std::max(longest(false), longest(has_soft_rows));
}

WorkingSet::WorkingSet(Lp& lp, const Equalities& equalities, const ipm::Settings& settings)
    : lp_(lp), equalities_(equalities), settings_(settings), pricing_(lp), aggregate_(lp), pinned_(lp.pinned_rows()) {
  is_crowded_ = lp.has_soft_rows() && has_many_soft_equalities();
  list_first();
}

Index WorkingSet::sample_size() const { return sample_size_for(lp_.rows(), lp_.columns(), is_crowded_, settings_); }

// A near set takes in a few times n rows in a step, and the more columns there are, the more of its steps cost as much
// as one on a band. It never holds more violated rows than a thin band would list.
double WorkingSet::most_violated() const {
  const auto n = static_cast<double>(lp_.columns());
  const auto band = static_cast<double>(settings_.per_undecided * fewest_undecided(settings_, lp_.columns()));
  return std::min(band, settings_.violated_per_square * n * n);
}

// A point violates nearly all of them, so there is no need to try. Where they are most of the rows, as in a regression,
// a near set would hold half of those however few they are.
bool WorkingSet::has_many_soft_equalities() const {
  const std::vector<Row> rows = lp_.rows_at(sample_rows(lp_, std::min(lp_.rows(), settings_.least_sample), 4));
  auto seen = static_cast<double>(rows.size());
  auto found = static_cast<double>(std::count_if(
      rows.begin(), rows.end(), [](const Row& row) { return row.lower == row.upper && !row.is_equality(); }));
  lp_.comm().sum({&seen, &found});
  return found > settings_.least_soft_share * seen || found * static_cast<double>(lp_.rows()) > most_violated() * seen;
}

void WorkingSet::crowd() {
  is_crowded_ = true;
  list_first();
}

void WorkingSet::list_first() {
  rounds_ = 0;
  reference_.clear();
  const bool takes_sample = !lp_.border() && is_tall(lp_.rows(), sample_size(), is_crowded_, settings_);
  list(sample_rows(lp_, takes_sample ? sample_size() : lp_.rows(), 1));
}

void WorkingSet::list(const Indices& rows) {
  priced_.clear();
  const Indices always = merged(equalities_.rows(), pinned_);
  rows_ = merged(rows, always);
  Indices counts{length(rows_), length(always)};
  lp_.comm().sum(counts);
  total_ = counts[0];
  always_ = counts[1];
  if (!is_crowded_ || reference_.empty() || is_complete()) return aggregate_.clear();
  aggregate_.fix_at(reference_, rows_, pricing_.spare());
}

void WorkingSet::redraw(const Values& x, const Indices& kept, Index size) {
  const Vector& product = lp_.multiply(x);
  reference_ = x;
  if (is_crowded_) {
    Vector& multipliers = reprice().spare();
    kernels::penalty_multipliers(lp_.sides(), product, multipliers);
    pricing_.at_point(product, units(), multipliers, {});
    return list(merged(kept, pricing_.entering(size, kInfinity, rounds_)));
  }
  reprice().at_point(product, units(), {}, {});
  const Indices sampled = sample_rows(lp_, static_cast<Index>(settings_.random_share * static_cast<double>(size)), 2);
  list(merged(merged(sampled, kept), pricing_.entering(size, kInfinity, rounds_)));
}

double WorkingSet::weight() const {
  if (!is_sample()) return 1;
  return static_cast<double>(lp_.rows() - always_) / static_cast<double>(std::max<Index>(total_ - always_, 1));
}

std::vector<Facet> WorkingSet::facets(bool is_feasibility) const {
  Indices rows;
  std::set_difference(rows_.begin(), rows_.end(), equalities_.rows().begin(), equalities_.rows().end(),
                      std::back_inserter(rows));
  std::vector<Facet> listed = facets_of(lp_, rows, false);
  if (is_feasibility) keep_hard(listed);
  if (!is_sample()) return listed;
  for (Facet& facet : listed) {
    if (!facet.is_soft() || std::binary_search(pinned_.begin(), pinned_.end(), facet.source)) continue;
    facet.penalty *= weight();
    facet.shift *= weight();
  }
  return listed;
}

ipm::Subproblem WorkingSet::pose(ipm::Mode mode, bool is_feasibility, double tolerance) const {
  const bool has_objective = !is_feasibility && (lp_.has_soft_rows() || max_abs(lp_.c()) > 0);
  ipm::Subproblem problem{
      settings_,      Polytope(lp_, facets(is_feasibility)),
      equalities_,    is_feasibility ? Values(lp_.columns()) : lp_.c(),
      lp_.constant(), has_objective ? tolerance : settings_.feasibility_share * proof_tolerance(tolerance),
      mode,           has_objective};
  const Index per_column = lp_.factors() ? settings_.factored_near_set_per_column : settings_.near_set_per_column;
  if (is_crowded_ || lp_.border() ||
      lp_.comm().sum(problem.polytope.dense()) < per_column * lp_.columns() + settings_.near_set_spare)
    problem.mode = std::max(mode, ipm::Mode::all_facets);
  if (is_feasibility || !lp_.has_soft_rows()) return problem;
  add_shifts(problem);
  aggregate_.add_to(problem.c, problem.constant);
  return problem;
}

void WorkingSet::set_goal(ipm::Goal& goal) const {
  goal.aim = is_complete() ? 1 : settings_.list_aim;
  if (is_provisional()) goal.roughness = is_crowded_ ? settings_.soft_roughness : settings_.roughness;
  goal.most_violated =
      std::max(most_violated() / weight(), static_cast<double>(lp_.columns() + settings_.spare_facets));
}

bool WorkingSet::centre_on(const Estimate& estimate) {
  if (estimate.undecided) return narrow_by(estimate);
  if (is_complete()) {
    reference_ = estimate.x;
  } else {
    redraw(estimate.x, {}, sample_size());
  }
  return false;
}

Pricing& WorkingSet::reprice() {
  priced_.clear();
  return pricing_;
}

Index WorkingSet::count_contradicted(const Values& x) {
  if (is_complete()) return 0;
  if (x == priced_) return contradicted_;
  const Vector& product = lp_.multiply(x);
  pricing_.at_point(product, units(), fixed_multipliers(), rows_);
  priced_ = x;
  return contradicted_ = pricing_.count_below(0);
}

Index WorkingSet::growth() const {
  if (rounds_ >= settings_.early_rounds) return settings_.spare_facets + total_ / settings_.late_growth;
  return settings_.spare_facets +
         std::min(total_ / settings_.early_growth + lp_.columns(), sample_size() / settings_.early_growth);
}

void WorkingSet::enlarge_around(const Values& x, const std::vector<Facet>& near) {
  if (is_sample()) {
    std::vector<Facet> kept = near;
    if (is_crowded_) keep_hard(kept), stage_ = Stage::wide;
    redraw(x, rows_of(kept), sample_size());
    ++rounds_;
    return;
  }
  const Index missed = count_contradicted(x);
  const Index count = std::max(growth(), std::min(settings_.per_violated * missed, is_crowded_ ? 0 : sample_size()));
  Indices rows = pricing_.entering(count, kInfinity, rounds_);
  // The worst rows may all lie in one place, so as many again are drawn from all that are contradicted.
  if (missed > count && !is_crowded_)
    rows = merged(rows, pricing_.violated_at_random(static_cast<double>(count) / static_cast<double>(missed), rounds_));
  if (is_worse_than_reference(missed)) {
    reprice().at_point(lp_.multiply(reference_), units(), fixed_multipliers(), rows_);
    rows = merged(rows, pricing_.entering(total_, kInfinity, rounds_));
  } else {
    reference_ = x;
  }
  stage_ = Stage::thin;
  enlarge_by(rows);
}

bool WorkingSet::blocks(const Values& ray) {
  if (is_complete()) return false;
  Vector& approach = reprice().spare();
  const Vector& change = lp_.multiply(ray);
  kernels::violations(lp_.sides(), change, true, lp_.scaled_norms(), approach);
  return lp_.comm().max(kernels::largest(approach)) > settings_.grazing * ipm::scaled_norm(lp_, ray);
}

// Far out along the ray, the bounds count for nothing and the nearest rows are those that it meets or grazes. A band
// stays around its point, and takes the rows whose kinks come first.
Indices WorkingSet::entering_along(const Values& ray, const Values& from) {
  if (is_complete()) return {};
  Vector change = std::move(reprice().spare());
  if (is_crowded_) {
    change = lp_.multiply(ray);
    pricing_.along_ray(lp_.multiply(reference_.empty() ? from : reference_), change, fixed_multipliers(), rows_);
  } else {
    const Vector& product = lp_.multiply(ray);
    kernels::slopes(lp_.sides(), lp_.scaled_norms(), product, change);
    pricing_.by_keys(std::move(change), rows_);
    if (pricing_.count_below(0) == 0) return {};
  }
  return pricing_.entering(total_ / settings_.late_growth + settings_.spare_facets, kInfinity, rounds_);
}

void WorkingSet::enlarge_by(const Indices& rows) {
  list(merged(rows_, rows));
  ++rounds_;
}

void WorkingSet::shrink_to(const std::vector<Facet>& near) {
  const Index size = settings_.rows_per_column_in_matrix * lp_.columns() + settings_.least_sample;
  if (is_crowded_ || total_ <= settings_.rows_per_column_in_matrix * size) return;
  if (reference_.empty()) reference_.assign(lp_.columns(), 0);
  list(merged(rows_of(near), sample_rows(lp_, size, 3)));
}

void WorkingSet::save(State& state) const {
  state.set("crowded", Index{is_crowded_ ? 1 : 0});
  state.set("stage", static_cast<Index>(stage_));
  state.set("rounds", rounds_);
  state.set("listed", total_);
  state.vectors["reference"] = reference_;
  State::Table& table = state.tables["list"] = {1, {}};
  if (is_complete()) return;
  for (const Index row : rows_) table.cells.push_back(static_cast<double>(lp_.first_row() + row));
}

// In a checkpoint that does not say, soft rows were crowded and had one round for each stage.
void WorkingSet::load(const State& state) {
  is_crowded_ = state.vectors.count("crowded") > 0 ? state.count("crowded") > 0 : lp_.has_soft_rows();
  const Index stage = is_crowded_ ? state.count(state.vectors.count("stage") > 0 ? "stage" : "rounds") : 0;
  stage_ = static_cast<Stage>(std::clamp<Index>(stage, 0, static_cast<Index>(Stage::thin)));
  rounds_ = state.count("rounds");
  reference_ = state.vector_or_none("reference", lp_.columns());
  Indices rows;
  for (const double row : state.table("list", 1).cells) rows.push_back(static_cast<Index>(row) - lp_.first_row());
  std::sort(rows.begin(), rows.end());
  list(state.count("listed") == lp_.rows() ? sequence(lp_.local_rows()) : rows);
}

}  // namespace insphere::rounded
