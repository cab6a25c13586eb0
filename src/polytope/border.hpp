#pragma once

#include "kernels/sparse_cholesky.hpp"
#include "kernels/sparse_matrix.hpp"

namespace insphere {

class Lp;

/// A as a sparse block with a dense border: a few dense columns, and a few long rows. Only rank 0 has the arrays.
///
///                   sparse columns   dense columns
///     short rows  [     block      |    beside     ]
///     long rows   [     below      |    corner     ]
struct Border {
  /// The block's rows or its columns. Their places rise.
  struct Lines {
    Indices starts{0};
    std::vector<int> places;
    Values values;
  };

  Indices sparse_columns;  ///< In the order in which they are eliminated. Fixed columns are of neither kind.
  Indices dense_columns;
  Indices short_rows;  ///< Counted over all ranks.
  Lines by_rows;
  Lines by_columns;
  kernels::Pattern pattern;  ///< Of the block's Gram matrix.

  /// Dense, and by rows. The second has a row for each sparse column.
  std::shared_ptr<double> beside;
  std::shared_ptr<double> below;
  Values corner;

  // These are the same on all ranks.
  Indices long_rows;
  double work = 0;         ///< Of an iteration, in operations of a dense matrix product.
  double block_share = 0;  ///< Of the entries.
};

/// Null if no column is sparse, if an iteration would be more work than `most_work`, or if rank 0 would need more than
/// `most_bytes`. Collective.
std::shared_ptr<const Border> find_border(Lp& lp, double most_work, double most_bytes);

}  // namespace insphere
