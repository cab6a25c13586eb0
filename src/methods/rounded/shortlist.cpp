#include "methods/rounded/shortlist.hpp"

#include "polytope/selection.hpp"

namespace insphere::rounded {

ipm::Subproblem Shortlist::pose(ipm::Mode mode, bool is_feasibility, double tolerance) const {
  ipm::Subproblem problem = subproblem(facets(), mode, is_feasibility, tolerance);
  const Index row_facets = lp_.comm().sum(problem.polytope.dense());
  const Index per_column = lp_.factors() ? settings_.factored_near_set_per_column : settings_.near_set_per_column;
  if (lp_.border() || row_facets < per_column * lp_.columns() + settings_.near_set_spare)
    problem.mode = std::max(mode, ipm::Mode::all_facets);
  return problem;
}

void Shortlist::redraw(const Values& x, const Indices& kept, Index size) {
  const Vector& product = lp_.multiply(x);
  reprice().at_point(product, units(), {}, {});
  reference_ = x;
  const Indices sampled = sample_rows(lp_, static_cast<Index>(settings_.random_share * static_cast<double>(size)), 2);
  list(merged(merged(sampled, kept), pricing_.entering(size, kInfinity, rounds_)));
}

void Shortlist::enlarge_around(const Values& x, const std::vector<Facet>& near) {
  if (is_sample()) {
    redraw(x, rows_of(near), sample_size());
    ++rounds_;
    return;
  }
  const Index violated = count_contradicted(x);
  const Index count = std::max(growth(), std::min(settings_.per_violated * violated, sample_size()));
  Indices rows = pricing_.entering(count, kInfinity, rounds_);
  // The worst rows may all lie in one place, so as many again are drawn from all that are violated.
  if (violated > count)
    rows =
        merged(rows, pricing_.violated_at_random(static_cast<double>(count) / static_cast<double>(violated), rounds_));
  reference_ = x;
  enlarge_by(rows);
}

// Far out along the ray, the bounds count for nothing and the nearest rows are those that it meets or grazes.
Indices Shortlist::entering_along(const Values& ray, const Values& /*from*/) {
  if (is_complete()) return {};
  Vector slopes = std::move(reprice().spare());
  const Vector& change = lp_.multiply(ray);
  kernels::slopes(lp_.sides(), lp_.scaled_norms(), change, slopes);
  pricing_.by_keys(std::move(slopes), rows_);
  if (pricing_.count_below(0) == 0) return {};
  return pricing_.entering(total_ / settings_.late_growth + settings_.spare_facets, kInfinity, rounds_);
}

void Shortlist::shrink_to(const std::vector<Facet>& near) {
  const Index size = settings_.rows_per_column_in_matrix * lp_.columns() + settings_.least_sample;
  if (lp_.border() || total_ <= settings_.rows_per_column_in_matrix * size) return;
  if (reference_.empty()) reference_.assign(lp_.columns(), 0);
  list(merged(rows_of(near), sample_rows(lp_, size, 3)));
}

}  // namespace insphere::rounded
