#pragma once

#include "kernels/tiles.hpp"

namespace insphere::kernels {

/// A library whose calls cannot be interrupted, and are therefore kept short. A large operation is halved until its
/// parts are no more than a piece of work each, and can be given up between them.
class PiecemealLibrary : public TileLibrary {
 public:
  /// A rectangle within a matrix.
  struct Part {
    Part(const Tiles& matrix)  // NOLINT(google-explicit-constructor): a matrix is a part of itself
        : whole(matrix), rows(matrix.rows), columns(matrix.columns) {}

    Part lines(bool of_columns, Index first, Index count) const;
    Index size(bool of_columns) const { return of_columns ? columns : rows; }

    Tiles whole;
    Index row = 0;
    Index column = 0;
    Index rows;
    Index columns;
  };

  /// One that may stand for its transpose.
  struct Operand {
    Part part;
    bool transposed;

    Operand lines(bool of_columns, Index first, Index count) const {
      return {part.lines(of_columns != transposed, first, count), transposed};
    }
    Index size(bool of_columns) const { return part.size(of_columns != transposed); }
  };

  void add_product(double factor, const Tiles& a, bool transposed, const Tiles& b, const Tiles& c) final;
  void add_gram(const Tiles& a, bool transposed, const Tiles& c) final;
  void solve(const Tiles& t, Inverse inverse, const Tiles& b) final;
  bool cholesky(const Tiles& a) final;
  Indices lu(const Tiles& a) final;

 protected:
  /// As LAPACK has them, for the local rows of the whole matrix, but counted from its own first row.
  using Exchanges = std::vector<int>;

  /// The operations in a piece, the same on all of the grid's ranks.
  virtual double piece() const = 0;
  /// Between two pieces. It may throw, on all of those ranks.
  virtual void pause() = 0;
  /// Parts begin at multiples of this.
  virtual Index grain(const Tiles& matrix) const = 0;

  // The library's own routines. The first two add to c, and `potrf` of less than the whole answers alike on all ranks.
  virtual void gemm(double factor, const Operand& a, const Operand& b, const Part& c) = 0;
  virtual void syrk(double factor, const Operand& a, const Part& c) = 0;
  virtual void trsm(const Part& t, Inverse inverse, const Part& b) = 0;
  virtual bool potrf(const Part& a) = 0;
  virtual void getrf(const Part& a, Exchanges& exchanges) = 0;
  /// Makes, in the columns of `a`, the exchanges of its first `count` rows.
  virtual void laswp(const Part& a, Index count, const Exchanges& exchanges) = 0;

 private:
  Index half_of(Index size, double work, const Part& part);
  void multiply(double factor, const Operand& a, const Operand& b, const Part& c);
  void square(double factor, const Operand& a, const Part& c);
  void divide(const Part& t, Inverse inverse, const Part& b);
  bool factor_symmetric(const Part& a);
  void factor_with_exchanges(const Part& a, Exchanges& exchanges);
};

}  // namespace insphere::kernels
