#pragma once

#include <functional>
#include <optional>
#include <string>

#include "comm/communicator.hpp"
#include "kernels/matrix.hpp"
#include "model/layout.hpp"
#include "model/sparse_rows.hpp"

namespace insphere::io {

using Names = std::vector<std::string>;

/// One rank's share of a problem, with the arrays that it owns. An empty vector has its default.
struct StoredProblem {
  Layout layout = Layout::rows;
  Index rows = 0;  ///< On all ranks, like the columns.
  Index columns = 0;
  Index first_row = 0;
  Index first_column = 0;
  kernels::Matrix a;  ///< For a sparse problem, only its shape.
  SparseRows sparse;
  Values c;
  Values row_lower;
  Values row_upper;
  Values col_lower;
  Values col_upper;
  Values lower_penalty;
  Values upper_penalty;
  Sense sense = Sense::minimize;
  double offset = 0;
  Names row_names;  ///< Of this rank's rows, and columns.
  Names column_names;
  Names warnings;

  // What a reader knows before it reads the arrays.
  int sides = 2;           ///< Arrays of row bounds.
  int penalties = 0;       ///< Arrays of penalties.
  bool is_single = false;  ///< Whether A is held in single precision.
  bool is_streamable = false;

  Index local_rows() const { return layout == Layout::columns ? rows : a.rows; }
  Index local_columns() const { return layout == Layout::columns ? a.rows : columns; }

  /// Takes this rank's block of an even split. Nothing is allocated.
  void set_shape(Index all_rows, Index all_columns, const Communicator& comm, Layout held = Layout::rows) {
    layout = held;
    rows = all_rows;
    columns = all_columns;
    const bool by_columns = held == Layout::columns;
    const Share share = held == Layout::sparse ? Share{0, rows} : comm.share_of(by_columns ? columns : rows);
    (by_columns ? first_column : first_row) = share.first;
    a = {share.count, by_columns ? rows : columns, {}};
  }

  /// All but the matrix, which may be on a device.
  Problem view() const {
    const auto data = [](const Values& values) { return values.empty() ? nullptr : values.data(); };
    return {local_rows(),        local_columns(),     nullptr,         data(c),
            data(row_lower),     data(row_upper),     data(col_lower), data(col_upper),
            data(lower_penalty), data(upper_penalty), sense,           offset};
  }
};

/// How much of a rank's A is read at once. The rest of a streamable one is left in the file.
struct Holding {
  Index rows = std::numeric_limits<Index>::max();
  Index most_gathered = 0;  ///< As in kernels::RowSource.
};

/// Collective. Called once the shape is set, before anything large is allocated. Nothing ends the reading there.
using Admit = std::function<std::optional<Holding>(const StoredProblem&)>;

struct ReadOptions {
  bool relax = false;       ///< Take integer variables as continuous.
  bool transposed = false;  ///< /A is stored n x m.
  /// Chooses from the rows, the columns, and whether the file lists its entries one by one. Without it, by rows.
  std::function<Layout(Index, Index, bool)> layout;

  Admit admit;
  bool is_for_passes = false;  ///< If so, a matrix of float32 stays so, and rows may be left in the file.

  /// Collective. Whether every rank has room for a whole sparse model of so many rows, columns and entries.
  std::function<bool(Index, Index, double)> holds_whole{};
};

}  // namespace insphere::io
