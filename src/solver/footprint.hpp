// How much memory the work on a dense matrix takes.
#pragma once

#include "insphere/options.hpp"

namespace insphere {

/// One rank's matrix, and what is to be done with it.
struct Load {
  Index local_rows = 0;
  Index columns = 0;
  const Options* solving = nullptr;  ///< Null if it is only to be held and checked.
  int sides = 2;                     ///< Arrays of row bounds.
  int penalties = 0;                 ///< Arrays of penalties.
  double entry_bytes = 8;
  bool has_vectors = false;  ///< Whether the host already holds those arrays.
  bool has_matrix = false;   ///< Whether the back end can already reach A.
  bool copies_rows = false;  ///< Whether listed rows are copied out of A, which is stored by columns or streamed.

  bool is_dual = false;  ///< Whether the rows are the columns of a wide model, whose own arrays are held too.
  Index gathered = 0;    ///< The most entries of a list that this rank would gather from all.
  double cap = 0;        ///< As `Options::memory`.

  /// Whether the n x n matrices and the copy of the listed rows count, which only the dense route on all columns needs.
  bool has_squares = true;

  /// For a problem whose arrays, A among them, exist.
  static Load of(const Problem& problem, const Options* solving);
};

struct MemoryNeed {
  double per_row = 0;
  double per_rank = 0;  ///< Bytes that do not shrink with more ranks.

  double of(Index rows) const { return per_row * static_cast<double>(rows) + per_rank; }
};

/// Bytes beyond those that are held already. In a CPU build all of them are the host's.
struct Footprint {
  MemoryNeed host;
  MemoryNeed device;
  double matrix_row = 0;    ///< The part of a row's bytes that is A.
  double listed_share = 0;  ///< Of the rows, which the method needs at once.
};

Footprint footprint_of(const Load& load, Index all_rows);

/// The doubles that a round on so many listed columns takes, beside a footprint without squares.
double doubles_for_columns(Index local_rows, Index columns);

}  // namespace insphere
