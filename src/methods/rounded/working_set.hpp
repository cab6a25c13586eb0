#pragma once

#include "ipm/subproblem.hpp"
#include "ipm/termination.hpp"
#include "methods/rounded/aggregate.hpp"
#include "methods/rounded/guess.hpp"
#include "model/state.hpp"
#include "polytope/pricing.hpp"

namespace insphere::rounded {

/// The rows that a round works on: its list. A tall problem begins with a sample, and goes on with the rows nearest to
/// the last round's point. A miss costs another round and never the answer, since the list grows and every claim is
/// checked on all rows.
///
/// An unlisted row is taken to hold, whether it is hard or soft, as long as the violated rows are few enough to list.
/// If they are not, the set is *crowded*: an unlisted row that the point violates then keeps its penalty as its
/// multiplier, and the list is a band around the kinks. All members but the accessors are collective.
class WorkingSet {
 public:
  /// With all rows, or a sample of them.
  WorkingSet(Lp& lp, const Equalities& equalities, const ipm::Settings& settings);

  /// How many rows the longest list of a solve has, unless its rounds keep missing.
  static Index usual_size(Index rows, Index columns, bool has_soft_rows);

  /// The LP on the listed rows, in the given mode or a surer one. With `is_feasibility` only its hard rows count.
  /// In a sample, each penalty stands for those of the rows left out.
  ipm::Subproblem pose(ipm::Mode mode, bool is_feasibility, double tolerance) const;
  /// Fills in how exactly that is to be solved.
  void set_goal(ipm::Goal& goal) const;

  bool is_complete() const { return total_ == lp_.rows(); }
  bool is_sample() const { return reference_.empty() && !is_complete(); }
  /// Whether another round follows whatever this one finds.
  bool is_provisional() const { return is_sample() || (stage_ == Stage::wide && !is_complete()); }
  /// The number of rows that a listed one stands for.
  double weight() const;
  /// The point around which the list was drawn. Empty for a sample.
  const Values& reference() const { return reference_; }
  /// The unlisted rows' multipliers. Empty stands for zeros.
  const Vector& fixed_multipliers() const { return aggregate_.multipliers(); }

  bool may_crowd() const { return lp_.has_soft_rows() && !is_crowded_; }
  /// Begins again, as a crowded set.
  void crowd();

  /// Whether an estimate of this list's optimum would lead to a much shorter list.
  bool wants_estimate() const;
  /// Draws the list around a guess. False if no further guess will help.
  bool centre_on(const Estimate& estimate);

  /// Whether x gives an unlisted row another multiplier than the one that it was taken to have.
  bool contradicts(const Values& x) { return count_contradicted(x) > 0; }
  /// For a round's point and near facets, if the list is provisional or the point contradicts it.
  void enlarge_around(const Values& x, const std::vector<Facet>& near);

  /// Whether a ray runs into a hard row at more than a grazing angle.
  bool blocks(const Values& ray);
  /// The unlisted rows that a ray runs into or grazes.
  Indices entering_along(const Values& ray, const Values& from);
  void enlarge_by(const Indices& rows);

  /// Prepares for all listed rows to enter the matrix, where only the near facets did.
  void shrink_to(const std::vector<Facet>& near);

  void save(State& state) const;
  void load(const State& state);

 private:
  /// Of a band. Checkpoints store these numbers.
  enum class Stage { first, wide, thin };

  /// Lists these rows, the pinned ones and the equalities.
  void list(const Indices& rows);
  void list_first();
  /// Lists about `size` rows nearest to x, and those that are `kept`.
  void redraw(const Values& x, const Indices& kept, Index size);
  /// What a row's distance is measured in.
  const Vector& units() const { return errors_.empty() ? lp_.scaled_norms() : errors_; }

  Index sample_size() const;
  double most_violated() const;
  bool has_many_soft_equalities() const;
  std::vector<Facet> facets(bool is_feasibility) const;
  Index count_contradicted(const Values& x);
  /// How many rows join a list that has missed.
  Index growth() const;
  /// The pricing step, for a caller that is about to change its keys.
  Pricing& reprice();

  // band.cpp narrows a crowded set by estimates.
  bool narrow_by(const Estimate& estimate);
  void pin_heavy_rows(const Estimate& estimate);
  void advance(Stage stage, const Values& x, const Indices& kept, Index size);
  void start_over();
  bool is_worse_than_reference(Index contradicted) const;

  Lp& lp_;
  const Equalities& equalities_;
  const ipm::Settings& settings_;
  Pricing pricing_;
  Aggregate aggregate_;
  Indices pinned_;  // Always listed, and for themselves alone.
  Indices rows_;
  Index total_ = 0;
  Index always_ = 0;  // Of the listed rows, the pinned ones and the equalities.
  Index rounds_ = 0;
  Values reference_;
  Values priced_;  // The point that the keys and `contradicted_` belong to, if any.
  Index contradicted_ = 0;
  bool is_crowded_ = false;
  Stage stage_ = Stage::first;
  Index misses_ = 0;  // Estimates on a band that could not be trusted.
  Vector errors_;     // How far each row's product may be off, if that is known to differ from its norm.
};

}  // namespace insphere::rounded
