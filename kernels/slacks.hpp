// The local halves of the sphere primitives: reductions over slacks, and over their changes along a direction.
#pragma once

#include <array>

#include "kernels/matrix.hpp"
#include "kernels/numbers.hpp"

namespace insphere::kernels {

/// The least of some values and the first place that has it, which is -1 if none is below infinity.
struct Least {
  double value = kInfinity;
  Index place = -1;
};

Least least(const Vector& values);

/// A slack that is an affine function of up to three variables: base + sum of variable k * (slope k, or -1 if null).
struct AffineSlack {
  const Vector* base = nullptr;
  std::array<const Vector*, 3> slopes{};
};

Least least(const AffineSlack& slack, const std::array<double, 3>& variables);

/// The min-ratio test: the largest t with slack - margin + t * (change - growth) >= 0, and the facet that stops it.
/// A slack already below the margin counts as on it. Facets that fall by no more than `ignored` do not block.
Least min_ratio(const Vector& slack, const Vector& change, double margin = 0, double growth = 0, double ignored = 0);

struct Interval {
  double low = -kInfinity;
  double high = kInfinity;

  bool empty() const { return !(low <= high); }
};

/// Subroutine 1: all t with slack - margin + t * (change - growth) >= 0.
Interval interval(const Vector& slack, const Vector& change, double margin = 0, double growth = 0);

/// Subroutine 1 for a batch of lines in one pass. Line k passes through the point of `slack` moved by offset k, along
/// direction k; each batch is laid end to end, and empty offsets are zero.
std::vector<Interval> intervals(const Normals& normals, const Vector& slack, const Vector& offsets,
                                const Vector& directions, double margin);

/// What a step must know of the facets that have no multipliers.
struct LookAhead {
  double room;                     ///< The least of `steps`.
  std::array<double, 2> blocking;  ///< How many of them are below each of two limits.
  Interval feasible;               ///< Subroutine 1, with the growth as its margin.
  double steepest;                 ///< The least change.
};

/// `steps` are those of `steps_to_block`.
LookAhead look_ahead(const Vector& slack, const Vector& change, double growth, const Vector& steps,
                     std::array<double, 2> limits);

/// out[i] = the t at which slack + t * (change - growth) reaches zero, or infinity if it does not fall.
void steps_to_block(const Vector& slack, const Vector& change, double growth, Vector& out);

/// out = max(radius - slack, 0): how far a ball reaches through each facet. Returns the sum.
double overlaps(const Vector& slack, double radius, Vector& out);

/// First and second derivative in t of half the squared overlaps, when radius and slack move by t * (growth, change).
std::array<double, 2> overlap_derivatives(const Vector& slack, const Vector& change, double radius, double growth,
                                          double t);

/// For the points p_i = -normal_i / slack_i, with unit normals and `product` = normal_i . q: the one farthest from q.
/// The value is |q|^2 less its squared distance.
Least farthest_polar_point(const Vector& slack, const Vector& product);

/// Given each facet's products with a batch of vectors, as `multiply` lays them out: the facet whose products are
/// furthest from zero on one side. The value is minus that distance, so it is negative only if all have one sign.
Least most_one_sided(const Vector& products, Index batch);

/// out = 1 / values
void reciprocals(const Vector& values, Vector& out);

}  // namespace insphere::kernels
