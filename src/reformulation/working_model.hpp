// A sparse model while it is being simplified. The matrix is never changed: rows and columns are struck out, and their
// functions replaced. Each such step is recorded, so that it can be undone on an answer.
#pragma once

#include "model/sparse_rows.hpp"
#include "reformulation/piecewise.hpp"

namespace insphere::reformulation {

/// An answer on its way back. Struck-out rows and columns get their entries as their steps are undone.
struct Restoring {
  Part part;
  Values x;
  Values activity;  ///< Each row times x.
  Values y;
  Values pull;  ///< Each column times y.

  std::vector<bool> tight_rows{};  ///< Of a basis. Both are empty if there is none.
  std::vector<bool> tight_columns{};

  bool has_basis() const { return !tight_columns.empty(); }
  bool has_point() const { return part != Part::proof; }
  bool has_multipliers() const { return part != Part::ray; }
};

class WorkingModel {
 public:
  /// A column with more entries than this is not taken for a slack.
  static constexpr Index kMostSlackEntries = 16;

  /// Where a function is kept. Any that a row or a column has had stays there.
  using Function = Index;

  struct Step;
  using Undo = void (*)(const WorkingModel&, const Step&, Restoring&);

  struct Step {
    Undo undo;
    Index row;  ///< Or a second column.
    Index column;
    double entry;  ///< Of that row and column, or the ratio of two columns.
    Function first;
    Function second;
  };

  WorkingModel(const Model& model, const SparseRows& a);

  const Model& model() const { return model_; }
  const SparseRows& a() const { return a_; }

  /// Entries that are not struck out; negative if the row or the column itself is.
  Index row_size(Index i) const { return row_sizes_[i]; }
  Index column_size(Index j) const { return column_sizes_[j]; }
  bool has_row(Index i) const { return row_sizes_[i] >= 0; }
  bool has_column(Index j) const { return column_sizes_[j] >= 0; }

  /// The rows that a column is still in, if it was in few enough at the start to be a slack. Otherwise none.
  void rows_of_column(Index j, Indices& rows) const;
  /// One that is not zero.
  double entry(Index i, Index j) const;

  Function row_function(Index i) const { return row_functions_[i]; }
  Function column_function(Index j) const { return column_functions_[j]; }
  Piecewise function(Function kept) const;
  Piecewise row(Index i) const { return function(row_function(i)); }
  Piecewise column(Index j) const { return function(column_function(j)); }

  void set_row(Index i, const Piecewise& g);
  void set_column(Index j, const Piecewise& f);
  void add_constant(double value) { constant_ += value; }
  double constant() const { return constant_; }

  void strike_row(Index i);
  /// The caller then shortens each row that the column had an entry in.
  void strike_column(Index j) { column_sizes_[j] = -1; }
  void shorten_row(Index i, Index by = 1);

  /// A step that reads `Restoring::pull` must ask for it, since it takes a pass.
  void ask_for_pull() { needs_pull_ = true; }
  void record(const Step& step) { steps_.push_back(step); }
  /// For a step that needs more room: keeps some numbers, and returns where.
  Index keep(std::initializer_list<double> numbers);
  const double* kept(Index place) const { return &store_[place]; }

  /// The next row, or column, that has changed since it was last looked at. -1 if there is none.
  Index next_row() { return next(row_queue_); }
  Index next_column() { return next(column_queue_); }

  /// Undoes all steps, last first. `x` and `y` have an entry for each column and row, and zeros for those struck out.
  void undo(Restoring& answer) const;

 private:
  struct Queue {
    Indices waiting;
    std::vector<bool> is_waiting;
    Index sweep = 0;

    void add(Index k) {
      if (!is_waiting[k]) waiting.push_back(k);
      is_waiting[k] = true;
    }
  };

  static Index next(Queue& queue);
  Function keep(const Piecewise& f);

  const Model& model_;
  const SparseRows& a_;
  std::vector<std::int32_t> row_sizes_;
  Indices column_sizes_;
  Indices column_starts_;
  std::vector<std::int32_t> column_rows_;
  Indices row_functions_;  // Negative: the model's own, with rows odd and columns even.
  Indices column_functions_;
  Values store_;
  double constant_ = 0;
  bool needs_pull_ = false;
  std::vector<Step> steps_;
  Queue row_queue_;
  Queue column_queue_;
};

}  // namespace insphere::reformulation
