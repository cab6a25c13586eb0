#pragma once

#include "ipm/newton_system.hpp"
#include "ipm/residuals.hpp"

namespace insphere::ipm {

/// A change to an iterate, in its layout.
struct Direction {
  Values x;
  kernels::Pairs pairs;
  Vector change;   ///< Of normal . x, for each near facet.
  double tau = 0;  ///< Zero except in the homogeneous form.

  void add(double factor, const Direction& other);
};

/// The primal-dual Newton equations on the near facets. It follows the iterate and the residuals that it is given, and
/// keeps its arrays from one iteration to the next.
class Directions {
 public:
  Directions(const Subproblem& problem, const NearFacets& near, const Iterate& point, const Residuals& residuals,
             NewtonSystem& system)
      : problem_(problem), near_(near), point_(point), residuals_(residuals), system_(system) {}

  /// Sets up the equations at the present iterate. False if the matrix could not be factored.
  bool factor();
  const kernels::PairLayout& layout() const { return near_.layout; }
  const Vector& weights() const { return weights_.weights; }

  /// The direction that changes each pair's product by its target, and removes `share` of each residual.
  void solve(const Vector& targets, double share, Direction& direction);

  /// Wins back what rounding cost a direction in the dual equations. False if it left the direction as it was.
  bool refine(Direction& direction, double share);

 private:
  void find_response_to_tau();
  void eliminate(const Vector& pulls, const Values& rhs, const Vector& targets, double tau, Direction& direction);
  Values combine(const Vector& weights) const { return near_.polytope.combine(weights, near_.polytope.dense()); }
  double last_entry(const Vector& of_pairs) const;
  double gap_change(const Direction& direction) const;

  const Subproblem& problem_;
  const Settings& settings_ = problem_.settings;
  const NearFacets& near_;
  const Iterate& point_;
  const Residuals& residuals_;
  NewtonSystem& system_;
  kernels::PairWeights weights_;
  Values regularisation_;
  Vector pulls_;
  Direction correction_;

  // The homogeneous form: the response to a unit change of tau, and the row of the gap.
  Direction per_tau_;
  double gap_residual_ = 0;
  double gap_per_tau_ = 0;
};

}  // namespace insphere::ipm
