// Passes over rows that are not held, but read again each time.
#pragma once

#include "kernels/host_vector.hpp"
#include "kernels/matrix.hpp"

namespace insphere::kernels {

struct RowSource {
  /// Writes rows [first, first + count) to host memory. Calls come one at a time, but on any thread.
  std::function<void(Index first, Index count, double* out)> read;
  /// Told what share of a full pass is done. May be empty.
  std::function<void(double)> watch{};
  Index most_gathered = std::numeric_limits<Index>::max();  ///< Rows that there is room to copy.
  Index rows_read = 0;
};

/// The rows of one chunk. Two chunks are on the host at a time.
Index chunk_rows(Index columns);

/// The sorted rows, counted from `first`, that a pass needs of the `count` from there.
using RowFilter = std::function<Indices(Index first, Index count)>;

/// Calls work(chunk, first) for each chunk of a block that holds no rows, while the next one is being read.
/// Rows that a filter leaves out have arbitrary entries.
void stream_rows(const Matrix& block, const RowFilter& filter, const std::function<void(const Matrix&, Index)>& work);

/// A matrix that holds its first `held` rows, and leaves any others to the source.
Matrix partly_held(Index rows, Index columns, Index held, std::shared_ptr<RowSource> source);

}  // namespace insphere::kernels
