// The CPU's inner loops over normals [begin, end). kernels/products.hpp says what each computes.
#pragma once

#include "kernels/detail/normals_view.hpp"

namespace insphere::kernels::detail {

/// A range of rows, cut into parts that are read side by side. The rows of a step share each load of x. Parts that lie
/// far apart each get their own hardware prefetching, which doubles the rate at which a core reads short rows.
struct Streams {
  static constexpr int kCount = 4;

  Streams(Index first, Index last) : begin(first), end(last), steps((last - first + kCount - 1) / kCount) {}

  /// The last few places may lie past the end.
  Index place(Index stream, Index step) const { return begin + stream * steps + step; }

  Index begin;
  Index end;
  Index steps;
};

void host_multiply(const NormalsView& normals, Index begin, Index end, const double* x, Index batch, double* out);

inline constexpr Index kCombinedSteps = 128;

/// Adds that many steps to the plain sums and to those of the magnitudes, either of which may be null.
void host_combine(const NormalsView& normals, Streams streams, Index first_step, const double* weights, double* sums,
                  double* sizes);

/// One row's product with x, and the sum of its terms' magnitudes.
void host_terms(const NormalsView& normals, Index i, const double* x, double& product, double& terms);

/// Some of each normal's entries: the stretch `part` of `columns`, or of all if that is null.
struct Picked {
  const Index* columns;
  Stretch part;
};

void host_gather(const NormalsView& normals, Index begin, Index end, const double* weights, Picked picked, double* out);

void host_gather(const NormalsView& normals, Index begin, Index end, const double* weights, Picked picked, float* out);

/// c (m x n) += a * b' in single precision, by columns. Only the lower triangle, if a is b.
void host_add_outer(Index m, Index n, Index k, const float* a, const float* b, float* c);

void host_survey(const NormalsView& normals, Index begin, Index end, const double* x, const double* scale,
                 double* product, double* norm, double* scaled_norm);

}  // namespace insphere::kernels::detail
