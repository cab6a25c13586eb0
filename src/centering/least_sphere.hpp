#pragma once

#include "kernels/host_vector.hpp"

namespace insphere::centering {

/// Points on the host, and the least sphere around them. Its centre is the weighted mean that minimises
///
///     |centre|^2 / 2 + sum of weight * depth
///
/// over weights that are not negative and add up to one. Only points on the sphere keep a weight.
struct WeightedPoints {
  Index dimension = 0;
  Values points;  ///< End to end.
  Values depths;  ///< (1 - |point|^2) / 2. The caller can find it without the cancellation.
  Values weights;

  Values centre() const;
};

/// Conjugate gradients on the points that have a weight, with no factorisation. A point leaves when its weight reaches
/// zero, and the farthest ones join when they matter more than what is left to gain without them.
///
/// It ends when half the squared distances from the centre are within `tolerance` of what the least sphere requires, or
/// after `most_steps`. Returns the steps taken. Heeds the alarm.
Index find_least_sphere(WeightedPoints& sphere, double tolerance, Index most_steps);

}  // namespace insphere::centering
