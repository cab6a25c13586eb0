#pragma once

#include "kernels/host_vector.hpp"
#include "kernels/products.hpp"

namespace insphere::kernels {

/// All of a rank's rows, as blocks of either layout, held or not, and the full passes over them. The entries are shared
/// with the matrices that they came from. kernels/products.hpp says what each pass computes.
class RowBlocks {
 public:
  RowBlocks(const Matrix& first) { append(first); }  // NOLINT(google-explicit-constructor): one block is the usual case
  RowBlocks(const RowBlocks& other);
  RowBlocks& operator=(const RowBlocks&) = delete;
  ~RowBlocks() = default;

  void append(const Matrix& block);

  Index rows() const { return rows_; }
  Index columns() const { return blocks_.front().columns; }

  /// The one block, if it is held and stored by rows: then any of its rows can be used where it lies. Otherwise null.
  const Matrix* plain() const {
    return blocks_.size() == 1 && !blocks_[0].by_columns && !blocks_[0].source ? blocks_.data() : nullptr;
  }

  /// The one block's entries, if it is sparse. Otherwise null.
  const SparseMatrix* sparse() const { return plain() != nullptr ? plain()->sparse.get() : nullptr; }

  bool is_streamed() const {
    return std::any_of(blocks_.begin(), blocks_.end(), [](const Matrix& block) { return block.source; });
  }

  void multiply(const Vector& x, Vector& product) const;
  /// For several x, laid end to end, as are their products.
  void multiply_many(const Vector& points, Vector& products) const;
  /// For each row, the root of the sum of its squared products with several directions. Streamed rows are read once.
  void lengths_along(const Vector& directions, Vector& lengths) const;
  void multiply_with_terms(const Vector& x, const Vector& wanted, Vector& product, Vector& terms) const;
  void survey(const Vector& x, const Vector& column_scale, Survey& out) const;
  void combine_with_terms(const Vector& weights, Vector& out) const;
  /// Adds the squared length of each column, with each row times its weight.
  void add_column_squares(const Vector& weights, Vector& squares) const;

  /// A copy of some rows, which must be sorted, stored by rows.
  Matrix gather(const Indices& rows) const;
  /// The same of some of their columns.
  Matrix gather(const Indices& rows, const Indices& columns) const;

  /// One pass over some sorted rows. Calls work(panel, k) with copies of up to `height` of them, from the k-th on.
  void in_panels(const Indices& rows, Index height, const std::function<void(const Matrix&, Index)>& work) const;

  /// As `digest` of the entries taken row by row.
  Index digest(Index first_place) const;

 private:
  std::vector<Matrix> blocks_;
  Index rows_ = 0;
};

}  // namespace insphere::kernels
