#pragma once

#include "vertex/pivoting.hpp"
#include "vertex/precise_simplex.hpp"

namespace insphere::vertex {

/// Pivoting with extra digits, which also proves that there is no optimum. All members are collective.
class PrecisePivoting : private Pivoting {
 public:
  PrecisePivoting(Lp& lp, const Answer& start, double tolerance);

  /// The bytes that rank 0 needs for the edges.
  static double bytes_for(Index columns) { return Wide::kBytes * static_cast<double>(columns * columns); }

  /// Goes on until it is done, or has made about so many more products of wide numbers. True if it is done.
  bool advance(double work);

  /// Once it is done: the checked answer, which does not hold if it has failed.
  Answer& result() { return result_; }
  using Pivoting::pivots;
  using Pivoting::point;

 private:
  bool conclude();

  double tolerance_;
  std::optional<PreciseSimplex> simplex_;  // On rank 0.
  Index rounds_ = 0;
  Index refused_optima_ = 0;
  Answer result_;
};

}  // namespace insphere::vertex
