#pragma once

#include <functional>
#include <string>

#include "plane/ball_search.hpp"

namespace insphere::descent {

/// Half-lines to descend along, each from a common point moved by its offset.
struct Lines {
  std::vector<Values> offsets;
  std::vector<Values> directions;

  void add(Values offset, Values direction) {
    offsets.push_back(std::move(offset));
    directions.push_back(std::move(direction));
  }
};

/// Where a descent step ends. The objective is infinite if the line misses the region or does not descend.
struct Landing {
  Values x;
  double objective = kInfinity;
  double miss = 0;  ///< Of a line that misses: how far it is from passing the last facet to meeting the first.
};

/// The general descent step, for all lines in one pass: as far as possible while staying `margin` from every facet.
std::vector<Landing> land(Region& region, const Point& from, const Lines& lines, double margin);

/// The descent steps from one centre, and the best point that they have found: the papers' list Gamma.
class Cycle {
 public:
  /// A margin of zero stands for the usual one.
  Cycle(Region& region, Point centre, plane::Solver solver, double margin = 0);

  Region& region() const { return region_; }
  plane::Solver solver() const { return solver_; }
  const Point& centre() const { return centre_; }
  double radius() const { return radius_; }
  double margin() const { return margin_; }
  const Point& best() const { return best_; }

  /// Found on first use, so that a method without n x n storage never pays for it.
  const Ball& ball();

  /// Keeps a point if it is interior and the lowest so far.
  void offer(const Values& x);

  /// Descends along the lines, and offers the lowest landing.
  std::vector<Landing> descend(const Point& from, const Lines& lines);

  /// Whether a step that began with this best objective has gained the papers' "selected tolerance".
  bool is_worth_repeating(double before) const;

  /// Runs a step, and returns the lowest objective that it reached: infinite if it had nothing to try.
  double run(void (*step)(Cycle&));

  Values previous_centre;                ///< For D2.
  Values path;                           ///< For the step along the path of centres.
  std::vector<Values> spread;            ///< The outputs of the latest D5.1.
  bool follows_sm5 = false;              ///< Whether later steps that repeat D1 to D5.2 take SM-5's forms of them.
  std::function<void(Point&)> recentre;  ///< For D5.8.

 private:
  Region& region_;
  plane::Solver solver_;
  Point centre_;
  double radius_;
  double margin_;
  std::optional<Ball> ball_;
  Point best_;
  double reached_ = kInfinity;
};

}  // namespace insphere::descent
