#pragma once

#include <deque>
#include <functional>

#include "kernels/host_vector.hpp"

namespace insphere::io::text {

/// Where the second pass over a text file puts the entries: straight into a block of dense rows, or into a list.
class EntrySink {
 public:
  struct Entry {
    std::int32_t row;
    std::int32_t column;
    double value;
  };

  /// `rows` must be zeroed. If it is null, the entries are listed.
  EntrySink(double* rows, Index first_row, Index row_count, Index width)
      : rows_(rows), first_row_(first_row), row_count_(row_count), width_(width) {
    if (rows == nullptr) last_in_row_.resize(row_count), last_in_column_.resize(width);
  }

  /// Lists the entries of all rows, but hands them to `spill` a batch at a time.
  EntrySink(Index row_count, Index width, std::function<void(const std::deque<Entry>&)> spill)
      : EntrySink(nullptr, 0, row_count, width) {
    spill_ = std::move(spill);
  }

  bool keeps(Index row, Index column) const {
    return row >= first_row_ && row < first_row_ + row_count_ && column < width_;
  }

  /// Of an entry that is kept. In a list, an entry is found again only while it is the last of its row or its column.
  double& cell(Index row, Index column) {
    if (rows_ != nullptr) return rows_[(row - first_row_) * width_ + column];
    for (Entry* last : {last_in_row_[row], last_in_column_[column]}) {
      if (last != nullptr && last->row == row && last->column == column) return last->value;
    }
    if (spill_ && list_.size() == kBatch) flush();
    list_.push_back({static_cast<std::int32_t>(row), static_cast<std::int32_t>(column), 0});
    return (last_in_row_[row] = last_in_column_[column] = &list_.back())->value;
  }

  void prefetch(Index row, Index column) {
    if (rows_ != nullptr && keeps(row, column)) __builtin_prefetch(&cell(row, column), 1);
  }

  std::deque<Entry>& list() { return list_; }

  void flush() {
    if (!list_.empty()) spill_(list_);
    for (const Entry& entry : list_) last_in_row_[entry.row] = last_in_column_[entry.column] = nullptr;
    list_.clear();
  }

 private:
  static constexpr std::size_t kBatch = 1U << 14U;

  double* rows_;
  Index first_row_;
  Index row_count_;
  Index width_;
  std::deque<Entry> list_;
  std::vector<Entry*> last_in_row_;
  std::vector<Entry*> last_in_column_;
  std::function<void(const std::deque<Entry>&)> spill_;
};

}  // namespace insphere::io::text
