#pragma once

#include <functional>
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

struct ReadOptions {
  bool relax = false;       ///< Take integer variables as continuous.
  bool transposed = false;  ///< /A is stored n x m.
  /// Chooses from the rows, the columns, and whether the file lists its entries one by one. Without it, by rows.
  std::function<Layout(Index, Index, bool)> layout;

  /// Collective. Called once the shape is set, before anything large is allocated. False ends the reading there.
  std::function<bool(const StoredProblem&)> admit;
};

}  // namespace insphere::io
