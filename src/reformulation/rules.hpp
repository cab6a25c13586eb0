// The rewrites of a sparse model. Each records its way back, and declines whatever would show the model to have no
// optimum: the method then proves that.
#pragma once

#include <unordered_map>

#include "reformulation/working_model.hpp"

namespace insphere::reformulation {

/// Whether two entries are one number, rounded in different ways.
inline bool is_same_entry(double a, double b) { return std::abs(a - b) <= 2e-15 * std::abs(a); }

/// A row with no entry becomes a constant, one with one entry part of its column's function, and one whose function is
/// linear part of the costs.
bool remove_trivial_row(WorkingModel& model, Index i);

/// A column with no entry takes its best value.
bool remove_empty_column(WorkingModel& model, Index j);

/// Columns that are multiples of each other, such as the two halves of a free variable, become one. Returns how many
/// went. With `spares_boxes`, one with two bounds is merged only with an opposite. Merged with its like, it would make
/// a row of the dual that is violated even where none of the columns is in use.
Index merge_parallel_columns(WorkingModel& model, bool spares_boxes);

/// A column that only measures a loss of one row becomes that row's function.
class SlackFolder {
 public:
  explicit SlackFolder(WorkingModel& model) : model_(model) {}
  bool fold(Index j);

 private:
  bool fold_into_one_row(Index j);
  bool fold_into_parallel_rows(Index j);
  std::optional<double> ratio_without(Index j, Index row, Index first_row);

  WorkingModel& model_;
  Indices rows_;                                 // Of the column at hand.
  std::unordered_map<Index, Index> differs_at_;  // For a long row, a column where it was found to differ from another.
};

}  // namespace insphere::reformulation
