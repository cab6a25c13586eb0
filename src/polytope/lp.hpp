#pragma once

#include <map>
#include <optional>
#include <string>

#include "certificate/model.hpp"
#include "kernels/row_blocks.hpp"
#include "model/stopwatch.hpp"
#include "polytope/factors.hpp"

namespace insphere {

struct Border;

/// The work that one rank has done.
struct Meter {
  Index rows_multiplied = 0;
  Index factorizations = 0;
  Index pivots = 0;
  double pass_seconds = 0;
  double gram_seconds = 0;
  double root_seconds = 0;
  std::map<std::string, Index> remedies;  ///< Of the default method, by name. The same on all ranks.

  // Of the sphere methods, by name. Both are the same on all ranks.
  std::map<std::string, Index> steps;       ///< Taken by the centring routines, since the last report.
  std::map<std::string, Index> safeguards;  ///< Fired. docs/sphere-methods.md lists them.

  // Of the default method's answer, and the same on all ranks.
  std::string route;
  Index rank = 0;  ///< Of the factors that gave it. Zero if none did.
  Index merged_rows = 0;
  std::vector<std::string> warnings;

  /// Takes on the default method's work on an LP that stood in for this one.
  void add(const Meter& other);
};

/// Rows that kernels can reach one by one: A itself if it is stored by rows, otherwise a copy of some of its rows.
struct ResidentRows {
  kernels::Matrix matrix;
  Indices rows;  ///< The local rows that were copied, sorted.

  /// Where rising local rows lie in the matrix. Negative sources, which are no rows, stay as they are.
  Indices places_of(Indices sources) const;
};

/// What a method solves: a model whose A is split by rows. Its numbers are never scaled or changed.
class Lp final : public Model {
 public:
  /// The entries of A are checked as they are first multiplied. `problem.a` is not used.
  /// The dual of the user's problem names a bad entry by the user's row and column.
  Lp(const Problem& problem, const kernels::RowBlocks& a, Communicator& comm, bool is_dual = false);

  Meter& meter() { return meter_; }
  /// Adds to one of its times, and leaves out the collectives.
  Stopwatch watch(double Meter::*seconds) { return Stopwatch(meter_.*seconds, &comm().seconds()); }
  const kernels::RowBlocks& a() const { return a_; }

  bool is_dual() const { return is_dual_; }

  /// The share of A's places that are stored, on all ranks.
  double density() const { return density_; }

  /// Local rows that no sample may leave out or stand in for, since there are no others like them. Sorted.
  const Indices& pinned_rows() const { return pinned_rows_; }
  void pin_rows(Indices rows) { pinned_rows_ = std::move(rows); }

  /// Says that the last local rows are rows of the identity, and names their columns. They are pinned.
  void set_unit_rows(Indices axes);
  /// The column of such a row, and -1 for any other.
  Index axis_of(Index row) const {
    const Index place = row - local_rows() + length(unit_axes_);
    return place >= 0 ? unit_axes_[place] : -1;
  }

  /// While there are factors, a `Polytope` multiplies by them. The LP's own products are always with A.
  const std::shared_ptr<const Factors>& factors() const { return factors_; }
  void set_factors(std::shared_ptr<const Factors> factors) { factors_ = std::move(factors); }

  /// While there is a border, the Newton system is factored in its parts.
  const std::shared_ptr<const Border>& border() const { return border_; }
  void set_border(std::shared_ptr<const Border> border) { border_ = std::move(border); }

  /// With either, no n x n matrix may be formed.
  bool avoids_squares() const { return factors_ || border_; }

  /// Holds at least these local rows, which must be sorted.
  std::shared_ptr<const ResidentRows> resident(const Indices& rows);

  /// Distances to rows are measured as if column j were multiplied by scale[j]. Set it before the first product.
  void set_column_scale(const Values& scale);
  bool has_column_scale() const { return has_column_scale_; }
  const Values& column_scale() const { return column_scale_; }

  /// A call with the last x costs nothing. The first call also finds the rows' norms, in the same pass.
  const kernels::Vector& multiply(const Values& x) override;
  kernels::Vector row_terms(const Values& x, const kernels::Vector& wanted) override;
  Combination combine(const kernels::Vector& y, Index used) override;
  const kernels::RowBlocks& lines() const override { return a_; }
  Values known_norms() override { return norms().to_host(); }

  /// One pass for several points, laid end to end, as are their products.
  void multiply_many(const Values& points, kernels::Vector& products);
  /// Makes one of those products the last of `multiply`.
  void remember_product(const Values& x, const kernels::Vector& product);

  /// Makes the next `multiply` read A, whatever its x.
  void forget_product();
  /// And find the rows' norms again.
  void forget_norms() { multiplied_.clear(); }

  /// One pass, as in `RowBlocks`.
  void lengths_along(const Values& directions, kernels::Vector& lengths);

  /// Takes over the scale of an LP whose rows of A begin this one's, and all that it knows of them if they are all.
  void inherit(const Lp& other);

  const kernels::Vector& norms();
  const kernels::Vector& scaled_norms();

  /// The norms of some local rows, plain and scaled. Collective: NaN or infinity in any of them is an error.
  std::pair<Values, Values> norms_of(const Indices& rows);

  /// Says that c is `own` plus a sum of weighted rows, whose last digits depend on the ranks and threads.
  void set_cost_parts(const Values& own, const Values& weights);

  /// Tells this problem from any other. With `by_parts` those stand in for c, and it is the same on any rank count.
  Index fingerprint(bool by_parts = true);

 private:
  void survey(const Indices* listed, const Values& x, kernels::Survey& out);

  kernels::RowBlocks a_;
  bool is_dual_;
  double density_ = 1;
  std::optional<Index> digest_of_parts_;
  std::shared_ptr<const ResidentRows> resident_;
  Indices pinned_rows_;
  Indices unit_axes_;
  std::shared_ptr<const Factors> factors_;
  std::shared_ptr<const Border> border_;
  Meter meter_;
  Values column_scale_;
  bool has_column_scale_ = false;
  kernels::Vector device_scale_;
  kernels::Vector operand_;
  kernels::Survey survey_;
  Values multiplied_;  // The x of survey_.product. Empty before the first pass.
};

}  // namespace insphere
