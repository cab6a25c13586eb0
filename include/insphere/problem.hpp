#pragma once

#include <cstdint>
#include <functional>

namespace insphere {

using Index = std::int64_t;

enum class Sense { minimize, maximize };

/// A matrix in compressed form. Row i has the entries [starts[i], starts[i + 1]), in any order; repeated ones add up.
struct SparseMatrix {
  const Index* starts = nullptr;
  const std::int32_t* indices = nullptr;  ///< The column of each entry.
  const double* values = nullptr;
};

/// One rank's view of
///
///     min or max  c.x + offset    row_lower <= A x <= row_upper    col_lower <= x <= col_upper
///
/// Ranks hold consecutive blocks of rows, in rank order; a block may be empty. Everything of length `columns` is the
/// same on all ranks. The arrays stay the caller's and are not changed. A bound of magnitude 1e20 or more is infinite.
struct Problem {
  Index rows = 0;  ///< Rows held by this rank.
  Index columns = 0;
  const double* a = nullptr;  ///< rows x columns, row by row. In a CUDA build it may be device memory.
  const double* c = nullptr;
  const double* row_lower = nullptr;  ///< Null: no row has a lower bound. Likewise for the other three.
  const double* row_upper = nullptr;
  const double* col_lower = nullptr;
  const double* col_upper = nullptr;
  const double* lower_penalty = nullptr;  ///< Cost of a unit of violation. Null or infinite: the side is hard.
  const double* upper_penalty = nullptr;
  Sense sense = Sense::minimize;
  double offset = 0;
  SparseMatrix sparse{};            ///< Takes the place of `a` if it has starts.
  bool by_columns = false;          ///< `a` is stored column by column, or `sparse` is compressed by columns.
  const float* a_single = nullptr;  ///< Takes the place of a null `a`, and stays in single precision.

  /// Takes the place of both: writes this rank's rows [first, first + count) to `out`, row by row, and the same numbers
  /// each time. Rows that do not fit in memory are asked for again on each pass. Calls come one at a time, on any
  /// thread.
  std::function<void(Index first, Index count, double* out)> fill_rows{};

  /// With `fill_rows`, takes the place of the rows' bounds, which must be hard. It writes over infinite ones. Nothing
  /// is then held for every row, and the result speaks only of its `listed_rows`.
  std::function<void(Index first, Index count, double* lower, double* upper)> fill_bounds{};
};

/// New values for some of a problem's arrays, whole. Null: that one stays as it is.
struct Changes {
  const double* c = nullptr;
  const double* row_lower = nullptr;
  const double* row_upper = nullptr;
  const double* col_lower = nullptr;
  const double* col_upper = nullptr;
  const double* lower_penalty = nullptr;
  const double* upper_penalty = nullptr;
};

}  // namespace insphere
