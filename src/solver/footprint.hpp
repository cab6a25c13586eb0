// How much memory the work on a dense matrix takes.
#pragma once

#include "comm/communicator.hpp"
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
  bool keeps_basis = false;  ///< Whether rank 0 is sure to pivot on all columns.

  /// For a problem whose arrays, A among them, exist.
  static Load of(const Problem& problem, const Options* solving);
};

/// The ranks that a load is for.
struct Machine {
  int ranks = 1;
  bool on_gpu = false;
  bool has_tile_library = false;
  bool stages_on_host = false;  ///< Whether GPUs exchange their matrices through MPI.
  bool is_root = true;

  static Machine of(const Communicator& comm);
  /// So many ranks of a job that has NCCL. A build for the other kind of device is taken to have its library.
  static Machine planned(int ranks, bool on_gpu);

  /// How many ranks hold a matrix of this order between them.
  int holders_of(Index order) const;
};

struct MemoryNeed {
  double per_row = 0;
  double per_rank = 0;  ///< Bytes that do not shrink with more ranks.
  double squares = 0;   ///< Those of the matrices that could be shared out, on all their holders together.
  int holders = 1;

  double of(Index rows) const { return per_row * static_cast<double>(rows) + per_rank + squares / holders; }
};

/// Bytes beyond those that are held already. In a CPU build all of them are the host's.
struct Footprint {
  MemoryNeed host;
  MemoryNeed device;
  double matrix_row = 0;    ///< The part of a row's bytes that is A.
  double listed_share = 0;  ///< Of the rows, which the method needs at once.
};

Footprint footprint_of(const Load& load, Index all_rows, const Machine& machine);

/// The doubles that a round on so many listed columns takes, beside a footprint without squares.
double doubles_for_columns(Index local_rows, Index columns, const Machine& machine);

/// The host's bytes for a whole sparse model, while it is gathered and rewritten.
double bytes_for_sparse_model(Index rows, Index columns, double entries);

/// And rank 0's for a basis, and the rows that it pivots on.
double bytes_for_pivots(Index listed_rows, Index columns);

}  // namespace insphere
