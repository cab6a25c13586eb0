// The centring routines. Each moves an interior point to one with a ball at least as large.
#pragma once

#include <functional>

#include "centering/updated_qr.hpp"
#include "plane/ball_search.hpp"

namespace insphere::centering {

/// Weights on some local facets whose normals add up to c. They bound the optimum from below.
struct Multipliers {
  Indices places;
  Values values;
};

/// What conjugate centring carries from one centre to the next.
struct ConjugateMemory {
  struct Centre {
    Values x;
    double level;
    double radius;
  };

  std::vector<Centre> centres;  ///< The last two.
  double softness = 0;
};

/// The facets whose polar points lay on the last enclosing sphere, by rising id, and their weights in its centre.
struct SphereMemory {
  Indices ids;
  Values weights;
};

/// The facets that hold an exact centre in place, and the factors of their lifted normals. Only rank 0 has them.
struct HeldFacets {
  UpdatedQr qr;
  std::vector<Candidate> facets;
};

/// An exact centre that touches the cut.
struct CentreUnderCut {
  Values x;
  double radius;
  double level;
  HeldFacets held;
};

/// What the routines are given besides the point, and what they leave behind.
struct Context {
  Region& region;
  plane::Solver solver = plane::Solver::exchange;
  std::function<bool()> out_of_time = [] { return false; };
  double accuracy = 1e-3;        ///< Wanted of the multipliers, relative to c.
  std::vector<Values> spread{};  ///< The last outputs of D5.1.
  ConjugateMemory memory{};
  SphereMemory sphere{};
  double last_radius = kInfinity;  ///< Of the last centre.
  std::optional<CentreUnderCut> last_exact{};

  std::optional<Multipliers> multipliers{};
  Values path{};                ///< The direction of the path of centres, where a routine knows it.
  Values lowest{};              ///< The lowest interior point that a routine met on its way, if it looked for one.
  bool ends_iteration = false;  ///< SM-7-3 has gained enough to skip the rest of this iteration.
};

/// Whether a routine may leave the objective plane through its point.
enum class Freedom { anywhere, objective_plane };

inline constexpr Index kUnlimited = std::numeric_limits<Index>::max();

/// LSFN: line searches along facet normals.
void along_facet_normals(Context& context, Point& point, Freedom freedom, Index most_steps = kUnlimited);

/// LSCPD: line searches along computed profitable directions. No touching facet is ever given up on purpose.
/// On `objective_plane` a direction may also descend.
void along_computed_directions(Context& context, Point& point, Freedom freedom, Index most_steps = kUnlimited);

/// LSCPD that releases facets with negative multipliers, and so ends at the exact centre. On `objective_plane` the
/// centre may also lie below the plane. Under a cut that has come down since the last exact centre, it gets there along
/// the path of centres, in a step for each facet that changes.
void releasing_facets(Context& context, Point& point, Freedom freedom);

/// The exact centre on the objective plane, moved down the path of centres to the next breakpoint.
/// This last move lowers the objective, and may shrink the ball.
void exactly_to_breakpoint(Context& context, Point& point);

/// SM-5: towards the centre of the minimum sphere around the polar points.
void by_enclosing_sphere(Context& context, Point& point);

/// The same with an accurate sphere, in the region blown up ever further. It ends at the ball centre, with multipliers,
/// and factors nothing.
void by_blown_up_sphere(Context& context, Point& point);

/// SM-7-3's "implementation detail": along the average of the touching normals, never upwards.
void along_averaged_normals(Context& context, Point& point);

/// SM-7-3's substeps, whose last ball may be smaller than their first, with the 2-variable LP (Approach 1) or quadratic
/// fits (Approach 2) for its line search.
void by_substeps(Context& context, Point& point, bool quadratic_fit);

/// To the ball centre of the hull of `context.spread`, if the ball there is larger.
void in_hull(Context& context, Point& point);

/// The centre of the largest ball in the simplex with the given corners, within their affine hull.
Values simplex_centre(const std::vector<Values>& corners);

/// Conjugate, overlap-weighted averages of the touching normals. It needs the cut, and factors nothing.
void by_conjugate_averages(Context& context, Point& point);

}  // namespace insphere::centering
