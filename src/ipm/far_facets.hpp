#pragma once

#include "ipm/active_facets.hpp"

namespace insphere::ipm {

/// The facets outside the near set. They have no multipliers, but every step is tested against all of them, and those
/// that stand in its way join the near set. Once the near set has settled, only the nearest of them are still watched:
/// the check of the answer covers the rest. A soft facet stops a step like any other, and can be crossed once it is
/// near.
class FarFacets final : public ActiveFacets {
 public:
  /// A near set seldom outgrows this.
  static Index most_near(Index columns) { return 12 * (columns + 10); }

  /// `slack` is the blown-up slack of every facet.
  FarFacets(const Subproblem& problem, Vector slack)
      : problem_(problem),
        screened_(problem.polytope.lp()),
        slack_(std::move(slack)),
        bounds_(problem.polytope.total() - problem.polytope.comm().sum(problem.polytope.dense())) {}

  /// Takes no product. A far facet is violated by less than the blow-up.
  double measure(const Iterate& point, const NearFacets& near, Vector& values) override;
  double limit(const Iterate& point, const Step& step) override;
  bool is_open(const Iterate& point, double allowance) const override;
  /// The descent step, by Subroutine 1.
  std::optional<Values> best_on_line(const Iterate& point, const Step& step) const override;
  void follow(const Move& move, Iterate& point, NearFacets& near) override;
  bool is_screened() const override { return is_screened_; }
  Index violated() const override { return violated_; }

 private:
  struct Exchanged {
    bool is_quiet;  // Whether few facets were in the step's way.
    Index total;    // Of the new near set.
  };

  Exchanged exchange(const Move& move, Iterate& point, const NearFacets& near);
  void screen(const Iterate& point);
  const Polytope& watched() const { return is_screened_ ? screened_ : problem_.polytope; }
  Indices watched_places(Indices places) const;
  Values slacks_at(const Indices& watched_places);
  Indices entering(double wanted, std::uint64_t seed) const;
  std::vector<bool> staying(Values leverage, const Values& growth, double mean_growth, const NearFacets& near,
                            std::uint64_t seed) const;

  const Subproblem& problem_;
  const Settings& settings_ = problem_.settings;
  bool is_screened_ = false;
  Polytope screened_;
  Indices screened_places_;
  Vector slack_;  // Like the next two, of the watched facets.
  Vector change_;
  Vector steps_;                // At which each far facet blocks.
  kernels::LookAhead ahead_{};  // Along the last direction, on all ranks.
  Index bounds_;                // On all ranks. They are always near.
  Index violated_ = 0;
  kernels::Buffer<Index> places_;
  Vector gathered_;
  Vector probes_;
};

}  // namespace insphere::ipm
