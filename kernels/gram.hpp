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

  /// Adds v v' for some of the normals, where v is weights[i] times normal i. Empty weights are all ones. A long
  /// sum heeds the alarm.
  void add(const Normals& normals, Stretch which, const Vector& weights, const Coordinates& coordinates = {});

  /// The same twice as fast, and to 7 digits. Call it only if `gains_from_single_precision`.
  void add_in_single_precision(const Normals& normals, Stretch which, const Vector& weights,
                               const Coordinates& coordinates = {});
  static bool gains_from_single_precision(Index order);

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
  template <class Work>
  void in_pieces(Stretch which, const Work& work) const;
  void add_piece(const Normals& normals, Stretch which, const Vector& weights, const Coordinates& coordinates);
  void add_single_piece(const Normals& normals, Stretch which, const Vector& weights, const Coordinates& coordinates);
  Terms prepare(const Normals& normals, Stretch which, const Vector& weights, const Coordinates& coordinates,
                Index threads);

  Stretch rows_;
  Stretch columns_;
  Vector entries_;
  std::vector<Workspace> workspaces_;
};

}  // namespace insphere::kernels
