#pragma once

#include <optional>

#include "polytope/flat.hpp"
#include "polytope/near_list.hpp"
#include "polytope/tolerances.hpp"

namespace insphere {

struct Point {
  Values x;
  Vector slack;
  double objective = 0;
};

/// A direction, and the change of every slack along it.
struct Line {
  Values direction;
  Vector change;
};

/// The largest ball centred at a point, and the facets that it touches. The same on every rank.
struct Ball {
  double radius = 0;
  bool touches_cut = false;
  std::vector<Values> normals;  ///< Not with that of the cut.
  Values slacks;
  Indices ids;

  Index touching() const { return length(ids) + (touches_cut ? 1 : 0); }
};

/// What the papers call K: a polytope of unit normals with a unit objective c, and optionally the cut c.x <= level.
class Region {
 public:
  static constexpr Index kCutId = std::numeric_limits<Index>::max() - 1;

  /// `c` has one more entry than the problem has columns if the facets are lifted. With a flat, they are its facets,
  /// and the region lies within it: `at` and `line` project what they are given, and normals come projected.
  Region(Lp& lp, std::vector<Facet> facets, const Values& c, std::shared_ptr<const Flat> flat = nullptr);

  const Polytope& polytope() const { return polytope_; }
  Communicator& comm() const { return polytope_.comm(); }
  Index dimension() const { return polytope_.dimension(); }
  const Values& c() const { return c_; }

  /// Null if the region has all dimensions.
  const Flat* flat() const { return flat_.get(); }
  /// For what comes straight from the polytope, which knows of no flat.
  Values within(const Values& vector) const { return flat_ ? flat_->along(vector) : vector; }
  Values normal(const Candidate& facet) const { return within(polytope_.normal(facet)); }

  const Tolerances& tolerances() const { return tolerances_; }
  void set_tolerances(const Tolerances& tolerances) { tolerances_ = tolerances; }

  Meter& meter() const { return polytope_.lp().meter(); }

  /// The line along -c.
  const Line& downhill() const { return downhill_; }

  /// Infinite if there is no cut.
  double level() const { return level_; }

  /// Moves the cut, or lifts it with infinity. Of all existing points, only `point` has its slack brought up to date.
  void cut_at(double level, Point& point);

  /// Blow-up-2, as one point sees it: every facet moves out by `delta`, and the cut goes to `level`.
  void blow_up(double delta, double level, Point& point);

  Point at(const Values& x) const;
  Line line(const Values& direction) const;
  void move(Point& point, const Line& line, double step) const;
  double radius(const Point& point) const { return polytope_.radius(point.slack).value; }

  /// Makes steps from near this point cheaper, and changes none of them.
  void focus_on(const Point& point) { near_.draw(polytope_, point.slack); }

  /// How far each line can be followed forwards, as in `NearList::intervals`.
  std::vector<Interval> steps_from(const Point& from, const Values& offsets, const Values& directions, double margin) {
    return near_.intervals(polytope_, from.slack, offsets, directions, margin);
  }

  /// At most about 2n facets are listed, however many touch.
  Ball ball(const Point& point) const;

  /// Those of a ball, and after them the cut's if that touches.
  std::vector<Values> normals_with_cut(Ball ball) const {
    if (ball.touches_cut) ball.normals.push_back(downhill_.direction);
    return std::move(ball.normals);
  }

  /// The given local facets of all ranks, in a ball's form.
  Ball describe(const Point& point, const Indices& places) const;

  /// The part of a vector that lies in the objective plane.
  Values along_plane(const Values& vector) const { return plus(vector, -dot(vector, c_), c_); }

  /// Whether a step is so long that only rounding, in a facet parallel to it, can have ended it.
  bool is_endless(double step, const Point& from) const { return step > 1e12 * (extent_ + norm(from.x)); }

  /// Whether a point lies so far from another that the region is probably unbounded.
  bool is_astray(const Values& x, const Values& from) const { return !(norm(x) <= 1e8 * (farthest_ + norm(from))); }

  /// A routine that finds a half-line of endless descent leaves it here, and returns.
  void note_ray(const Values& direction);
  const Values& ray() const { return ray_; }

 private:
  void project_normals(Ball& ball) const;

  std::shared_ptr<const Flat> flat_;
  mutable std::map<Index, Values> projected_;  // Some facets' normals, by id.
  Tolerances tolerances_;
  Values c_;
  Polytope polytope_;
  Line downhill_;
  NearList near_;
  double extent_ = 0;    // A typical distance from the origin to a facet.
  double farthest_ = 0;  // The largest such distance.
  double level_ = kInfinity;
  Values ray_;
};

}  // namespace insphere
