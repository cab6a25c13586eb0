// From a model as written to the tall LP that a method solves, and back.
#pragma once

#include "kernels/row_blocks.hpp"
#include "model/sparse_rows.hpp"
#include "reformulation/piecewise.hpp"

namespace insphere::reformulation {

/// Whether the dual has so many fewer columns that it is the one to solve.
inline bool is_wide(Index rows, Index columns) { return rows > 0 && columns >= 3 * rows; }

/// Whether there are enough columns for a good share of the rows to have slacks.
inline bool may_hide_slacks(Index rows, Index columns) { return 16 * columns >= rows; }

/// What a rewrite restores. A ray has no y, and a proof no x.
struct Solution {
  Values x;
  Values y;
  bool has_basis = false;
  std::vector<bool> tight_rows{};
  std::vector<bool> tight_columns{};
};

/// A model of piecewise-linear functions that stands for the user's, and the way back. A `TallForm` is made from it.
class Rewrite {
 public:
  Rewrite() = default;
  virtual ~Rewrite() = default;
  Rewrite(const Rewrite&) = delete;
  Rewrite& operator=(const Rewrite&) = delete;

  /// Whether it is to be solved as its dual.
  bool is_dual() const { return is_dual_; }
  /// This rank's on the long side, and all on the short side.
  Index rows() const { return rows_; }
  Index columns() const { return columns_; }
  virtual Piecewise row(Index i) const = 0;
  virtual Piecewise column(Index j) const = 0;
  virtual double constant() const { return 0; }
  /// Collective. A row for each of the given rising places on the long side, which may repeat, and then the rows of the
  /// identity that `axes` names.
  virtual kernels::RowBlocks matrix(const Indices& origins, const Indices& axes) const = 0;

  /// What was done, in words.
  const std::vector<std::string>& notes() const { return notes_; }

  /// The model's solution from this one's. Collective.
  virtual Solution restore(Solution solution, Part /*part*/) const { return solution; }

  /// Its point for one of the model's. Empty if it is of no use.
  virtual Values start_from(const Values& /*x*/) const { return {}; }

  /// Multipliers of the model's rows that show it to be infeasible, if rewriting has come upon such. Otherwise empty.
  virtual Values conflict() const { return {}; }

 protected:
  bool is_dual_ = false;
  Index rows_ = 0;
  Index columns_ = 0;
  std::vector<std::string> notes_;
};

/// The dual of a dense model whose columns are split over the ranks. `columns` has a row for each, and is not copied.
std::unique_ptr<Rewrite> dualise(const Model& model, const kernels::Matrix& columns);

std::string dual_note(Index rows, Index columns);

/// Collective. Given this rank's rows of a matrix, its columns and the sparse model's entries, it says whether the
/// matrix is to stay sparse, and throws unless it then fits.
using Admit = std::function<bool(Index, Index, Index)>;

/// Simplifies a sparse model that every rank holds, and takes the dual if what is left is wide. With `merges_all`,
/// parallel columns are merged whatever their bounds, which is the form that some checkpoints are of.
std::unique_ptr<Rewrite> simplify(const Model& model, const SparseRows& a, const Admit& admit, Communicator& comm,
                                  bool merges_all = false);

/// Writes some rising rows of a sparse matrix, or with `by_columns` some columns, as dense rows. `places` says where in
/// a dense row each column (or row) goes, and is -1 for those left out.
kernels::Matrix densify(const SparseRows& a, const Indices& wanted, const Indices& places, Index width,
                        bool by_columns = false);

/// The same as sparse rows, which rows of the identity follow. The places must rise.
kernels::Matrix compress(const SparseRows& a, const Indices& wanted, const Indices& places, Index width,
                         bool by_columns = false, const Indices& axes = {});

/// Dense rows, and after them those rows of the identity.
kernels::RowBlocks with_unit_rows(const kernels::Matrix& rows, const Indices& axes);

}  // namespace insphere::reformulation
