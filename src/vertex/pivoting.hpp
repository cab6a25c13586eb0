#pragma once

#include <optional>

#include "certificate/certificate.hpp"
#include "polytope/pricing.hpp"
#include "vertex/simplex.hpp"

namespace insphere::vertex {

using kernels::Vector;

/// The local rows that pivoting from an answer begins with, and what the others count as.
struct FirstRows {
  FirstRows(Lp& lp, const Answer& start);

  Indices rows;
  std::shared_ptr<const Vector> fixed;  ///< The multiplier of every row at the point. Null without soft rows.
};

/// The simplex method on a distributed LP. Rank 0 pivots on a few of the rows, and a pass over all of them finds those
/// that the result has overlooked. An unlisted row keeps the multiplier that it had at the start: zero, or a penalty.
/// All members but `pivot` are collective.
class Pivoting {
 public:
  /// From a point with multipliers, which should be close to optimal. If it has a basis, that is where it starts.
  Pivoting(Lp& lp, const Answer& start, const FirstRows& first);
  Pivoting(Lp& lp, const Answer& start) : Pivoting(lp, start, {lp, start}) {}

  /// Lists enough rows at random that an optimum far from the start violates few of the others.
  void add_sample();

  /// Of the minimisation. The basis stays.
  void set_costs(const Values& c);

  /// Of the basis under those costs, among the listed rows.
  Faults faults();

  /// Rank 0's share of a round: it neither communicates nor runs kernels, so any thread may do it. It heeds
  /// that thread's alarm.
  void pivot(Index most);

  /// What `pivot` came to, and the point or the ray that all rows must now be multiplied by.
  Ending ending();
  const Values& point() const { return point_; }
  const Values& probe() const { return probe_; }

  /// Lists rows that the point contradicts, or that stop the ray. False if there are none.
  bool extend(const Vector& product);

  /// After an optimal round that contradicts no row. Not yet checked.
  Answer answer() const;

  Index pivots() const { return pivots_.made; }
  Index size() const { return length(owners_); }

 protected:
  /// Lists rows whose distance from contradicting the point is below a limit. False if there are none.
  bool list_contradicted(const Vector& product, double limit);
  /// Sets `aggregate_`, and returns the sizes of its terms.
  Values sum_unlisted();
  /// With rank 0's multipliers of all listed constraints, and those of the unlisted rows if they count.
  Answer answer_with(Values multipliers, bool with_unlisted) const;

  struct Owner {
    int rank;
    Index row;
    double norm;
  };

  void list(const Indices& rows);
  Basis::Candidates candidates_for(const Answer& start, const Indices& rows);
  bool extend_along_lines();
  bool list_entering(const Pricing& pricing, double limit);

  Lp* lp_;
  Indices rows_;                         // This rank's listed rows.
  std::vector<Owner> owners_;            // Of all listed rows, in the order of the basis.
  std::shared_ptr<const Vector> fixed_;  // As in `FirstRows`.
  Values aggregate_;                     // Of the unlisted rows, in scaled coordinates.
  Values costs_;
  Basis basis_;  // On rank 0.
  Pivots pivots_;
  Ending ending_ = Ending::failed;
  Values point_;
  Values probe_;
};

/// Pivots until no row is left out. Nothing if that fails or if the LP has no optimum. `most_pivots` is asked before
/// each round for how many there may be in all.
std::optional<Answer> crossover(Lp& lp, Pivoting& set, const std::function<Index()>& most_pivots);

/// Enough pivots for any LP that is not going round in circles.
inline Index ample_pivots(const Lp& lp) { return 1000 + 100 * lp.columns(); }

/// Rounds after which a working set that still grows is given up.
inline constexpr int kMostRounds = 100;

}  // namespace insphere::vertex
