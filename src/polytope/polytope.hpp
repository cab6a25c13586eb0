#pragma once

#include <optional>

#include "kernels/download.hpp"
#include "kernels/selection.hpp"
#include "kernels/slacks.hpp"
#include "polytope/factored_normals.hpp"

namespace insphere {

using kernels::Interval;
using kernels::Vector;

/// An intersection of facets spread over the ranks, and the sphere primitives on it. Each primitive is a local kernel
/// followed by a reduction. A `slack` or `change` has an entry for each local facet, and stays on the device.
class Polytope {
 public:
  /// A lifted polytope has one more variable than the problem, with each facet's `lift` as its coefficient.
  explicit Polytope(Lp& lp, std::vector<Facet> facets = {}, bool lifted = false, const Values& extra = {});

  /// Becomes the given facets of another polytope, reusing its own storage. Knowing their `total` saves a message.
  void take(const Polytope& whole, const Indices& places, std::optional<Index> total = {});

  Lp& lp() const { return *lp_; }
  Communicator& comm() const { return lp_->comm(); }
  Index dimension() const { return normals_.dimension(); }
  const std::vector<Facet>& facets() const { return facets_; }
  Index size() const { return length(facets_); }
  Index total() const { return total_; }

  /// Local facets that are rows of A. They come first.
  Index dense() const { return dense_; }
  /// The first is for an LP without factors, and the second for one with them.
  const kernels::Normals& normals() const { return normals_; }
  const FactoredNormals& factored() const { return factored_.value(); }
  const kernels::Buffer<Index>& ids() const { return ids_; }
  const Vector& rhs() const { return rhs_; }

  /// Of the facet with this id. -1 if this rank has none.
  Index place_of(Index id) const;

  /// Moves one local facet.
  void set_rhs(Index place, double rhs);

  /// One pass: the change of every slack along each of a batch of directions, laid end to end.
  void multiply(const Values& directions, Vector& change) const;
  Values multiply(const Values& directions) const;
  /// For each facet, the root of the sum of its squared changes.
  void lengths_along(const Values& directions, Vector& lengths) const;
  void slack_at(const Values& x, Vector& slack) const;

  /// The sum of weight times normal over all ranks. `used` is about how many local weights are not zero.
  /// `along` finds figures that share its wait and its message.
  Values combine(const Vector& weights, Index used, const std::function<Figures()>& along = {}) const;
  Values combine(const Values& weights, bool absolute = false) const;

  /// Delta: the radius of the largest ball centred at a point, and a facet that it touches.
  Candidate radius(const Vector& slack) const { return argmin(kernels::least(slack)); }

  /// The same of the facets that are not listed. It spoils the slacks of those that are.
  double radius_without(Vector& slack, const kernels::Buffer<Index>& listed) const;

  /// The local facets whose slack is below `reach`.
  Indices touching(const Vector& slack, double reach) const { return select(slack, {reach, reach, 0, 0}); }

  /// About `count` of the facets with the least keys.
  Indices nearest(const Vector& keys, Index count, std::uint64_t seed = 0) const;
  Indices select(const Vector& keys, const kernels::Cutoff& cutoff) const {
    return kernels::select(keys, cutoff, ids_);
  }

  /// The min-ratio test and Subroutine 1. kernels/slacks.hpp defines the arguments.
  Candidate min_ratio(const Vector& slack, const Vector& change, double margin = 0, double growth = 0,
                      double ignored = 0) const {
    return argmin(kernels::min_ratio(slack, change, margin, growth, ignored));
  }
  Interval interval(const Vector& slack, const Vector& change, double margin = 0, double growth = 0) const;
  std::vector<Interval> intervals(const Vector& slack, const Values& offsets, const Values& directions,
                                  double margin) const;

  /// The least of all ranks' local winners. The payload holds the winner's entry of each vector that is given.
  Candidate argmin(kernels::Least local, const std::array<const Vector*, 4>& payload = {}) const;

  /// The normal of the winner of `argmin`, on every rank.
  Values normal(const Candidate& facet) const;

  /// The normals of some local facets, end to end.
  Values local_normals(const Indices& places) const;

 private:
  void upload();
  kernels::Download own_sum(const Vector& weights, Index used, bool absolute) const;

  Lp* lp_;
  std::vector<Facet> facets_;
  Index total_ = 0;
  Index dense_ = 0;
  std::shared_ptr<const ResidentRows> resident_;
  kernels::Normals normals_;
  std::optional<FactoredNormals> factored_;
  kernels::Buffer<Index> ids_;
  Vector rhs_;
  mutable Vector operand_;
  mutable Vector result_;
};

}  // namespace insphere
