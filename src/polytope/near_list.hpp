#pragma once

#include "polytope/polytope.hpp"

namespace insphere {

/// The facets nearest to some point, as a stand-in for a polytope of unit normals. A ball that meets no other facet
/// proves them all irrelevant to a step that stays inside it.
class NearList {
 public:
  explicit NearList(Lp& lp) : listed_(lp) {}

  /// Lists the facets with the least slack, unless they would be too many to save anything.
  void draw(const Polytope& all, const Vector& slack);

  /// As `Polytope::intervals` for unit directions, except that a negative low end may be too low. Only the lines that
  /// leave the ball are tested against all facets.
  std::vector<Interval> intervals(const Polytope& all, const Vector& slack, const Values& offsets,
                                  const Values& directions, double margin);

 private:
  Polytope listed_;
  bool is_drawn_ = false;
  kernels::Buffer<Index> places_;
  Vector work_;
};

}  // namespace insphere
