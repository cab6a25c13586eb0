#pragma once

#include <optional>

#include "polytope/facets.hpp"

namespace insphere {

/// An LP on some of its columns, which are copied. Each of the others is parked at a bound, and pricing says which of
/// them should come back. All members but the accessors are collective.
class ColumnSet {
 public:
  /// For each column: 0 if it is listed, -1 if it is parked at its lower bound, and 1 at its upper.
  using Parking = Statuses;

  /// Parks each column whose bounds leave out zero, or end there, at the bound nearer to zero.
  static Parking parked_near_zero(const Lp& lp);
  /// Lists the columns that an interior-point answer leaves off their bounds, and `spare` times as many of the next.
  static Parking parked_by(const Lp& lp, const Answer& answer, double spare);
  static Index count_listed(const Parking& parking) { return std::count(parking.begin(), parking.end(), 0); }

  /// If all columns are parked, the first is listed.
  ColumnSet(Lp& whole, Parking parking);
  ~ColumnSet();
  ColumnSet(const ColumnSet&) = delete;
  ColumnSet& operator=(const ColumnSet&) = delete;

  Lp& lp() { return *lp_; }
  const Parking& parking() const { return parking_; }

  Values lift(const Values& x) const;
  Answer restricted(const Answer& answer) const;

  struct Priced {
    Answer answer;     ///< For the whole LP, and not yet checked there.
    Indices entering;  ///< The parked columns that would gain by leaving their bounds, the best first.
  };

  /// One pass, for an answer of `lp()`. A gain counts if it is more than the tolerance.
  Priced price(const Answer& answer, double tolerance);

 private:
  Lp& whole_;
  Parking parking_;
  Indices listed_;
  Values parked_;  // The point, with zeros in the listed columns.
  std::array<Values, 4> sides_;
  std::optional<Lp> lp_;
};

}  // namespace insphere
