#pragma once

#include <optional>

#include "grid/lu.hpp"
#include "methods/first_order/list.hpp"

namespace insphere::first_order {

/// Rows that are taken to be tight, solved for as many columns that are taken to be loose, with LU factors on a grid.
/// Those rows and all other columns are the n *positions*. Their values give those of the other quantities, and the
/// others' multipliers give theirs. All members but the accessors are collective.
class Elimination {
 public:
  /// Of the rows and columns whose key is positive, and of the rows the `count` with the largest, which is no more than
  /// there are columns. Nothing if they are dependent time after time.
  static std::optional<Elimination> of(const Frame& frame, Values keys, Index count);

  bool is_position(Index quantity) const { return is_position_[quantity]; }
  Index order() const { return rows_.total(); }

  /// Changes a point until its positions have the values that it names, and the others the multipliers. It should be
  /// near there already, since only the change is solved for. Four passes.
  void settle(Point& point) const;

  /// On rank 0, row by row: the rate of each listed quantity along each of some positions.
  Values tableau(const List& quantities, const List& positions);

 private:
  Elimination(const Frame& frame, List rows, const Indices& columns, grid::Lu factors);

  // A row for each named position: the change of the eliminated columns as it grows by 1 and the others stay. A column
  // is named by its number, and a row by n plus its place.
  struct Edges {
    Values names;
    grid::TiledMatrix moves;
  };

  void find_edges(const List& positions, const Values& names);
  grid::TiledMatrix in_eliminated_columns(const List& quantities, const Indices& listed) const;
  Values solve(bool transpose, const Values& rhs) const;

  const Frame* frame_;
  List rows_;
  Indices columns_;   // In the order of the factors.
  grid::Lu factors_;  // Of those rows of A as they are, and those columns times their factors.
  std::vector<bool> is_position_;
  std::vector<Edges> edges_;  // Those of each call that brought new positions.
};

}  // namespace insphere::first_order
