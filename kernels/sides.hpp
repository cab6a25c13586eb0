// Between the facets of a polytope and the rows or axes that they are sides of.
#pragma once

#include "kernels/buffer.hpp"
#include "kernels/host_vector.hpp"

namespace insphere::kernels {

/// Facet k is factors[k] times the line lines[k]. A line may have any number of facets.
class Sides {
 public:
  Sides() = default;
  Sides(const Indices& lines, const Values& factors, Index line_count);

  /// For each facet, its factor times its line's value. `out` must have its size.
  void spread(const Vector& values, Vector& out) const;

  /// For each line, the sum over its facets of weight times factor, or with `squared` times the factor's square.
  void collect(const Vector& weights, bool squared, Vector& out) const;

 private:
  Buffer<Index> lines_;
  Vector factors_;
  Buffer<Index> starts_;  // For each line, where its facets begin in the next.
  Buffer<Index> members_;
};

}  // namespace insphere::kernels
