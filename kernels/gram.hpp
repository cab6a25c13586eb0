// The weighted Gram matrix of a list of normals, or one block of it.
#pragma once

#include "kernels/matrix.hpp"

namespace insphere::kernels {

/// The coordinates that a normal g is summed in:  turn * (g[kept] + rates * g[solved]).  Both matrices lie by columns.
/// What is empty is left out, so that by default g stays as it is.
struct Coordinates {
  Buffer<Index> kept;
  Buffer<Index> solved;
  Vector rates;
  Vector turn;  ///< Only for a whole Gram matrix.
};

class Gram {
 public:
  /// Starts a sum of zero terms: of a whole matrix, or of a block that lies on its diagonal or below.
  void reset(Index order) { reset({0, order}, {0, order}); }
  void reset(Stretch rows, Stretch columns);

  /// Adds v v' for some of the normals, where v is weights[i] times normal i. Empty weights are all ones.
  void add(const Normals& normals, Stretch which, const Vector& weights, const Coordinates& coordinates = {});

  /// The same twice as fast, and to 7 digits. Call it only if `gains_from_single_precision`.
  void add_in_single_precision(const Normals& normals, Stretch which, const Vector& weights,
                               const Coordinates& coordinates = {});
  static bool gains_from_single_precision(Index order);

  /// These are for a whole matrix. The first `count` normals are multiplied by the basis, if there is one.
  void add(const Normals& normals, Index count, const Vector& weights, const Matrix* basis = nullptr);
  void add_diagonal(const Vector& terms);
  Index order() const { return rows_.count; }

  /// By columns. Of a block on the diagonal only the lower triangle is filled.
  const Vector& entries() const { return entries_; }

  /// Copies that triangle out and in without its gaps, so that ranks exchange half as much.
  void pack(Vector& triangle) const;
  void unpack(const Vector& triangle);

 private:
  struct Workspace {
    Vector left;
    Vector right;
    Vector unturned;
    Vector solved;
    Vector sum;
    std::vector<float> single_left;
    std::vector<float> single_right;
    std::vector<float> single_sum;
  };
  struct Terms;

  bool is_diagonal() const { return rows_.first == columns_.first && rows_.count == columns_.count; }
  template <class Work>
  void for_filled_part(const char* label, const Work& work) const;
  Terms prepare(const Normals& normals, Stretch which, const Vector& weights, const Coordinates& coordinates,
                Index threads);

  Stretch rows_;
  Stretch columns_;
  Vector entries_;
  std::vector<Workspace> workspaces_;
};

/// L with L L' = a Gram matrix.
class Cholesky {
 public:
  /// Factors, raising the diagonal in proportion by the little that rounding may call for. Returns an estimate of the
  /// least eigenvalue at a unit diagonal: near 1 for a round matrix, near 1e-16 for a singular one, and 0 on failure.
  double factor(const Gram& gram);

  /// Replaces each vector, laid end to end, by inverse(L) times it.
  void solve_lower(Vector& vectors) const;

  /// Replaces each vector by inverse(L') times it.
  void solve_upper(Vector& vectors) const;

  /// Makes `out` L', stored by rows.
  void copy_upper(Matrix& out) const;

 private:
  double probed_rcond(std::vector<double> diagonal);

  Index order_ = 0;
  Vector entries_;
  Vector diagonal_;
  Vector pivots_;
};

}  // namespace insphere::kernels
