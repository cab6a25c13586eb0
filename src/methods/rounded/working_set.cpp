#include "methods/rounded/working_set.hpp"

#include "ipm/residuals.hpp"
#include "methods/rounded/band.hpp"
#include "methods/rounded/shortlist.hpp"
#include "polytope/selection.hpp"

namespace insphere::rounded {
namespace {

Index sample_size_for(Index rows, Index columns, bool has_soft_rows, const ipm::Settings& settings) {
  const auto m = static_cast<double>(rows);
  const auto n = static_cast<double>(columns);
  return settings.least_sample + static_cast<Index>(has_soft_rows ? std::cbrt(settings.soft_sample_factor * m * m * n)
                                                                  : settings.sample_factor * std::sqrt(m * n));
}

bool is_tall(Index rows, Index sample, bool has_soft_rows, const ipm::Settings& settings) {
  return rows >= (has_soft_rows ? settings.soft_tall : settings.tall) * sample;
}

}  // namespace

std::unique_ptr<WorkingSet> WorkingSet::make(Lp& lp, const Equalities& equalities, const ipm::Settings& settings) {
  std::unique_ptr<WorkingSet> set;
  if (lp.has_soft_rows()) {
    set = std::make_unique<Band>(lp, equalities, settings);
  } else {
    set = std::make_unique<Shortlist>(lp, equalities, settings);
  }
  const Index size = set->sample_size();
  set->list(
      sample_rows(lp, !lp.border() && is_tall(lp.rows(), size, lp.has_soft_rows(), settings) ? size : lp.rows(), 1));
  return set;
}

Index WorkingSet::usual_size(Index rows, Index columns, bool has_soft_rows) {
  const ipm::Settings settings;
  const Index size = sample_size_for(rows, columns, has_soft_rows, settings);
  if (!is_tall(rows, size, has_soft_rows, settings)) return rows;
  return has_soft_rows ? 11 * size / 10 : 2 * size;
}

WorkingSet::WorkingSet(Lp& lp, const Equalities& equalities, const ipm::Settings& settings)
    : lp_(lp), equalities_(equalities), settings_(settings), pricing_(lp), pinned_(lp.pinned_rows()) {}

Index WorkingSet::sample_size() const {
  return sample_size_for(lp_.rows(), lp_.columns(), lp_.has_soft_rows(), settings_);
}

void WorkingSet::list(const Indices& rows) {
  priced_.clear();
  const Indices always = merged(equalities_.rows(), pinned_);
  rows_ = merged(rows, always);
  Indices counts{length(rows_), length(always)};
  lp_.comm().sum(counts);
  total_ = counts[0];
  always_ = counts[1];
}

double WorkingSet::weight() const {
  if (!is_sample()) return 1;
  return static_cast<double>(lp_.rows() - always_) / static_cast<double>(std::max<Index>(total_ - always_, 1));
}

std::vector<Facet> WorkingSet::facets() const {
  Indices rows;
  std::set_difference(rows_.begin(), rows_.end(), equalities_.rows().begin(), equalities_.rows().end(),
                      std::back_inserter(rows));
  return facets_of(lp_, rows, false);
}

ipm::Subproblem WorkingSet::subproblem(std::vector<Facet> facets, ipm::Mode mode, bool is_feasibility,
                                       double tolerance) const {
  const bool has_objective = !is_feasibility && (lp_.has_soft_rows() || max_abs(lp_.c()) > 0);
  return {settings_,      Polytope(lp_, std::move(facets)),
          equalities_,    is_feasibility ? Values(lp_.columns()) : lp_.c(),
          lp_.constant(), has_objective ? tolerance : settings_.feasibility_share * proof_tolerance(tolerance),
          mode,           has_objective};
}

bool WorkingSet::centre_on(const Estimate& estimate) {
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

bool WorkingSet::blocks(const Values& ray) {
  if (is_complete()) return false;
  Vector& approach = reprice().spare();
  const Vector& change = lp_.multiply(ray);
  kernels::violations(lp_.sides(), change, true, lp_.scaled_norms(), approach);
  return lp_.comm().max(kernels::largest(approach)) > settings_.grazing * ipm::scaled_norm(lp_, ray);
}

void WorkingSet::enlarge_by(const Indices& rows) {
  list(merged(rows_, rows));
  ++rounds_;
}

void WorkingSet::save(State& state) const {
  state.set("rounds", rounds_);
  state.set("listed", total_);
  state.vectors["reference"] = reference_;
  State::Table& table = state.tables["list"] = {1, {}};
  if (is_complete()) return;
  for (const Index row : rows_) table.cells.push_back(static_cast<double>(lp_.first_row() + row));
}

void WorkingSet::load(const State& state) {
  rounds_ = state.count("rounds");
  reference_ = state.vector_or_none("reference", lp_.columns());
  Indices rows;
  for (const double row : state.table("list", 1).cells) rows.push_back(static_cast<Index>(row) - lp_.first_row());
  std::sort(rows.begin(), rows.end());
  list(state.count("listed") == lp_.rows() ? sequence(lp_.local_rows()) : rows);
}

}  // namespace insphere::rounded
