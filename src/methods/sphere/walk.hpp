#pragma once

#include "insphere/options.hpp"
#include "methods/sphere/parts.hpp"
#include "methods/sphere/recipe.hpp"

namespace insphere::sphere {

/// Centring and descent in turn over one region, following a recipe. Objectives are those of the region's unit c.
class Walk {
 public:
  Walk(centering::Context context, Recipe recipe, const Values& start);

  centering::Context& context() { return context_; }
  const Point& best() const { return best_; }

  /// The papers' general iteration.
  Progress iterate();

  /// Ours: an iteration from the last centre that leaves the cut where it is, for more exact multipliers.
  Progress centre_again();

  /// SM-5's iteration in place of Phase I, while `best` is not interior: Blow-up-2, centring, and D5.8. The blown-up
  /// ball starts with this radius.
  Progress iterate_from_outside(double radius);

  /// A first iteration from `count` scattered points. Goes on from the best of their outputs, or from descending from
  /// their average if that ends lower.
  Progress iterate_from_several(int count);

 private:
  Progress subiterate_lightly();
  Point centre_from(Point point, const Recipe::Parts& parts, Progress& progress);
  void descend_from(const Point& centre, Progress& progress);
  void recentre(Point& point) const;
  void keep_if_lower(const Values& x);
  Recipe::Parts full_centering() const;

  centering::Context context_;
  Region& region_;
  Recipe recipe_;
  Point best_;
  double level_;
  double last_gain_ = 0;  // Of the last iteration.
  Values previous_centre_;
};

}  // namespace insphere::sphere
