#pragma once

namespace insphere {

/// How the ranks hold a model, and likewise its solution.
enum class Layout {
  rows,     ///< Dense. Each has a block of the rows, and all that belongs to the columns.
  columns,  ///< Dense. Each has a block of the columns, stored as rows, and all that belongs to the rows.
  sparse,   ///< Each has all of it.
};

}  // namespace insphere
