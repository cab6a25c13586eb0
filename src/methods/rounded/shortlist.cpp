#include "methods/rounded/shortlist.hpp"

#include "kernels/vectors.hpp"
#include "methods/rounded/residuals.hpp"
#include "polytope/selection.hpp"

namespace insphere::rounded {
namespace {

// A sample of s rows leaves about n m / s hard rows violated, and misplaces the kink of about m sqrt(n / s) soft ones.
// These sizes make the sample and the list that follows it about equal.
Index sample_size(Index rows, Index columns, bool has_soft_rows) {
  const auto m = static_cast<double>(rows);
  const auto n = static_cast<double>(columns);
  return 1000 + static_cast<Index>(has_soft_rows ? std::cbrt(4 * m * m * n) : 2.5 * std::sqrt(m * n));
}

Index sample_size(const Lp& lp) { return sample_size(lp.rows(), lp.columns(), lp.has_soft_rows()); }

// Below this many samples' worth of rows, one round on all of them is quicker than several on fewer.
constexpr Index kTall = 7;
constexpr Index kTallSoft = 4;

}  // namespace

Index Shortlist::usual_size(Index rows, Index columns, bool has_soft_rows) {
  const Index size = sample_size(rows, columns, has_soft_rows);
  if (rows < (has_soft_rows ? kTallSoft : kTall) * size) return rows;
  return has_soft_rows ? 11 * size / 10 : 2 * size;
}

Shortlist::Shortlist(Lp& lp, const Equalities& equalities, const Values& start)
    : lp_(lp), equalities_(equalities), reference_(start), folded_(lp) {
  const Index size = sample_size(lp);
  if (usual_size(lp.rows(), lp.columns(), lp.has_soft_rows()) == lp.rows()) {
    set_rows(sequence(lp.local_rows()));
  } else if (start.empty()) {
    set_rows(sample_rows(lp, size, 1));
  } else {
    redraw(start, {}, size);
  }
}

// Rows at random hold the point in directions where the nearest ones are one-sided.
void Shortlist::redraw(const Values& x, const std::vector<Facet>& near, Index size) {
  const Vector& product = lp_.multiply(x);
  const Vector none;
  if (lp_.has_soft_rows()) kernels::fold(lp_.sides(), product, keys_);
  kernels::distances(lp_.sides(), lp_.scaled_norms(), product, lp_.has_soft_rows() ? keys_ : none, {}, keys_);
  std::vector<Facet> hard;
  std::copy_if(near.begin(), near.end(), std::back_inserter(hard), std::not_fn(std::mem_fn(&Facet::is_soft)));
  reference_ = x;
  const Indices sampled = sample_rows(lp_, lp_.has_soft_rows() ? size / 50 : 2 * size / 3, 2);
  set_rows(merged(merged(sampled, rows_of(hard)), least_keys(size)));
}

void Shortlist::set_rows(const Indices& rows) {
  keyed_.clear();
  rows_ = merged(rows, merged(equalities_.rows(), lp_.pinned_rows()));
  total_ = lp_.comm().sum(length(rows_));
  if (!lp_.has_soft_rows() || reference_.empty() || is_complete()) return folded_.clear();
  folded_.fold(reference_, rows_, keys_);
}

std::vector<Facet> Shortlist::facets(bool hard_only) const {
  Indices rows;
  std::set_difference(rows_.begin(), rows_.end(), equalities_.rows().begin(), equalities_.rows().end(),
                      std::back_inserter(rows));
  const double weight = is_sample() ? static_cast<double>(lp_.rows()) / static_cast<double>(total_) : 1;
  std::vector<Facet> facets = facets_of(lp_, rows, false, weight);
  if (hard_only) facets.erase(std::remove_if(facets.begin(), facets.end(), std::mem_fn(&Facet::is_soft)), facets.end());
  return facets;
}

Indices Shortlist::least_keys(Index count) {
  return kernels::select(keys_, cutoff_for(lp_.comm(), keys_, count, rounds_), {}, lp_.first_row());
}

void Shortlist::hide_listed() { kernels::scatter(keys_, kernels::Buffer<Index>(rows_), kInfinity); }

// After the first rounds the list grows by a fixed factor, so it reaches all rows in a bounded number of them.
Indices Shortlist::newcomers(Index wrong) {
  const Index sample = sample_size(lp_);
  Index count = 10 + (rounds_ < 3 ? std::min(total_ / 4 + lp_.columns(), sample / 4) : total_ / 2);
  if (lp_.has_soft_rows()) return least_keys(count);
  // The next point will lean on the neighbours of the rows that this one violates.
  count = std::max(count, std::min(5 * wrong, sample));
  if (wrong <= count) return least_keys(count);
  // The worst rows may all lie in one place, so as many again are drawn from all that are violated.
  const double chance = static_cast<double>(count) / static_cast<double>(wrong);
  const kernels::Cutoff violated{-kInfinity, 0, chance, static_cast<std::uint64_t>(rounds_)};
  return merged(least_keys(count), kernels::select(keys_, violated, {}, lp_.first_row()));
}

Index Shortlist::count_contradicted(const Values& x) {
  if (is_complete()) return 0;
  if (x == keyed_) return contradicted_;
  const Vector& product = lp_.multiply(x);
  kernels::distances(lp_.sides(), lp_.scaled_norms(), product, folded_.multipliers(), {}, keys_);
  hide_listed();
  keyed_ = x;
  return contradicted_ = lp_.comm().sum(kernels::count_below(keys_, 0));
}

bool Shortlist::extend_around(const Values& x, const std::vector<Facet>& near) {
  if (is_complete()) return false;
  if (is_sample()) {
    redraw(x, near, sample_size(lp_));
  } else {
    const Index wrong = count_contradicted(x);
    if (is_provisional() && wrong < total_ / 20) {
      // The first band has placed the point so well that a much thinner one will do.
      redraw(x, near, sample_size(lp_) / 5 + 4 * wrong);
      ++rounds_;
      return true;
    }
    if (wrong == 0) return false;
    // A point that puts many soft rows on the wrong side is worse than the reference, so the list widens around that.
    const bool wild = lp_.has_soft_rows() && wrong > total_ / 4;
    Indices more = newcomers(wrong);
    if (wild) {
      kernels::distances(lp_.sides(), lp_.scaled_norms(), lp_.multiply(reference_), folded_.multipliers(), {}, keys_);
      hide_listed();
      more = merged(more, least_keys(total_));
    } else {
      reference_ = x;
    }
    set_rows(merged(rows_, more));
  }
  ++rounds_;
  return true;
}

bool Shortlist::blocks(const Values& ray) {
  constexpr double kGrazing = 1e-6;
  if (is_complete()) return false;
  keyed_.clear();
  const Vector& change = lp_.multiply(ray);
  kernels::violations(lp_.sides(), change, true, lp_.scaled_norms(), keys_);
  return lp_.comm().max(kernels::largest(keys_)) > kGrazing * scaled_norm(lp_, ray);
}

bool Shortlist::extend_along(const Values& ray, const Values& from) {
  if (is_complete()) return false;
  keyed_.clear();
  if (lp_.has_soft_rows()) {
    const Vector change = lp_.multiply(ray);
    const Vector& product = lp_.multiply(reference_.empty() ? from : reference_);
    kernels::distances(lp_.sides(), lp_.scaled_norms(), product, folded_.multipliers(), change, keys_);
  } else {
    // Far out along the ray, the bounds count for nothing and the nearest rows are those that it meets or grazes.
    kernels::slopes(lp_.sides(), lp_.scaled_norms(), lp_.multiply(ray), keys_);
  }
  hide_listed();
  if (!lp_.has_soft_rows() && !lp_.comm().any(kernels::count_below(keys_, 0) > 0)) return false;
  const Indices more = least_keys(total_ / 2 + 10);
  if (!lp_.comm().any(!more.empty())) return false;
  set_rows(merged(rows_, more));
  ++rounds_;
  return true;
}

void Shortlist::shrink_to(const std::vector<Facet>& near) {
  const Index size = 4 * lp_.columns() + 1000;
  if (total_ <= 4 * size || lp_.has_soft_rows()) return;
  if (reference_.empty()) reference_.assign(lp_.columns(), 0);
  set_rows(merged(rows_of(near), sample_rows(lp_, size, 3)));
}

void Shortlist::save(State& state) const {
  state.set("rounds", rounds_);
  state.set("listed", total_);
  state.vectors["reference"] = reference_;
  State::Table& table = state.tables["list"] = {1, {}};
  if (is_complete()) return;
  for (const Index row : rows_) table.cells.push_back(static_cast<double>(lp_.first_row() + row));
}

void Shortlist::load(const State& state) {
  rounds_ = state.count("rounds");
  reference_ = state.vector_or_none("reference", lp_.columns());
  Indices rows;
  for (const double row : state.table("list", 1).cells) rows.push_back(static_cast<Index>(row) - lp_.first_row());
  std::sort(rows.begin(), rows.end());
  set_rows(state.count("listed") == lp_.rows() ? sequence(lp_.local_rows()) : rows);
}

}  // namespace insphere::rounded
