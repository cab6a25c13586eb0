#pragma once

#include "comm/communicator.hpp"
#include "kernels/row_blocks.hpp"
#include "kernels/row_checks.hpp"
#include "model/sparse_rows.hpp"

namespace insphere {

/// A row's bounds and penalties, with absent bounds infinite.
struct Row {
  double lower;
  double upper;
  double lower_penalty;
  double upper_penalty;

  bool is_equality() const { return lower == upper && lower_penalty == kInfinity && upper_penalty == kInfinity; }
  /// Whether it holds at no cost, whatever its value.
  bool is_free() const {
    return (lower == -kInfinity || lower_penalty == 0) && (upper == kInfinity || upper_penalty == 0);
  }
};

/// The four members, each as an array that a `Problem` can point to.
std::array<Values, 4> arrays_of(const std::vector<Row>& rows);

/// A sum for each column, and the sum of its terms' magnitudes.
struct Combination {
  Values sum;
  Values terms;
};

/// A problem as a certificate sees it: a minimisation in the user's own numbers, and products with its A, however that
/// is stored. Either the rows or the columns are split over the ranks, and every rank has all of the others.
class Model {
 public:
  enum class Split { rows, columns };

  /// Collective. Checks all of the problem but A, which it does not use. The row arrays must last.
  Model(const Problem& problem, Split split, Communicator& comm);
  virtual ~Model() = default;
  Model(const Model&) = delete;
  Model& operator=(const Model&) = delete;

  Communicator& comm() const { return comm_; }
  bool splits_columns() const { return split_ == Split::columns; }
  /// Whether this rank adds its rows, or its columns, to a sum over all ranks.
  bool counts_rows() const { return split_ == Split::rows || comm_.is_root(); }
  bool counts_columns() const { return split_ == Split::columns || comm_.is_root(); }

  Index columns() const { return length(c_); }
  Index local_rows() const { return problem_.rows; }
  Index first_row() const { return first_row_; }
  Index rows() const { return rows_; }
  bool has_soft_rows() const { return has_soft_rows_; }

  const kernels::RowSides& sides() const { return sides_; }
  Row row(Index local) const;
  std::vector<Row> rows_at(const Indices& locals) const;
  Indices local_equalities() const;

  const Values& c() const { return c_; }
  /// The user's, which must be finite.
  void set_costs(const Values& c) { c_ = times(sign(), c); }
  const Values& col_lower() const { return col_lower_; }
  const Values& col_upper() const { return col_upper_; }

  /// -1 if the user maximises.
  double sign() const { return problem_.sense == Sense::maximize ? -1 : 1; }
  double offset() const { return problem_.offset; }
  double to_user(double objective) const { return sign() * objective + offset(); }

  /// A term of the minimisation that a rewrite has made constant. Unlike the offset, it counts in the relative gap.
  double constant() const { return constant_; }
  void set_constant(double constant) { constant_ = constant; }

  /// A x. The result lasts until the next call. All three products are collective.
  virtual const kernels::Vector& multiply(const Values& x) = 0;
  /// |A| |x|, at least for the rows whose entry of `wanted` is not zero. An empty `wanted` stands for all.
  virtual kernels::Vector row_terms(const Values& x, const kernels::Vector& wanted) = 0;
  /// A'y and |A|'|y|. `used` is how many of this rank's multipliers are not zero.
  virtual Combination combine(const kernels::Vector& y, Index used) = 0;

  /// The rows that this rank holds, or the columns if those are split.
  virtual const kernels::RowBlocks& lines() const = 0;
  /// In place of those, if the model is sparse and every rank holds it whole. Otherwise null.
  virtual const SparseRows* whole() const { return nullptr; }

  /// Of the local rows, if they come without a pass. Otherwise none.
  virtual Values known_norms() { return {}; }

  /// Runs this rank's part of a pass. One that reads A again can take any time, so the deadline cuts it short, but only
  /// after a grace in which the best point can be checked.
  template <class Work>
  void pass(const Work& work) {
    is_streamed_ ? comm_.deadline().watch(work, Deadline::kGraceSeconds) : work();
  }

 protected:
  bool is_streamed_ = false;  ///< On any rank.

 private:
  Problem problem_;
  Split split_;
  Communicator& comm_;
  double constant_ = 0;
  Index first_row_ = 0;
  Index rows_ = 0;
  bool has_soft_rows_ = false;
  Index local_equalities_ = 0;
  kernels::RowSides sides_;
  Values c_;
  Values col_lower_;
  Values col_upper_;
};

}  // namespace insphere
