#pragma once

#include "kernels/single_copy.hpp"
#include "methods/first_order/frame.hpp"
#include "methods/first_order/settings.hpp"

namespace insphere::first_order {

/// The rows and columns of K that the steps work on, and the passes over them. All members but the accessors are
/// collective.
class ActivePart {
 public:
  /// The copy takes no more room than so many doubles.
  ActivePart(const Frame& frame, double room, const Settings& settings);

  /// The quantities are sorted, and all ranks name the same columns.
  void take(const Indices& quantities);
  /// Gives up the copy and its memory.
  void release();

  Communicator& comm() const { return frame_.comm(); }
  const Indices& columns() const { return columns_; }
  /// As quantities.
  const Indices& rows() const { return rows_; }
  /// Over all ranks.
  Index all_rows() const { return all_rows_; }
  double entries() const { return static_cast<double>(all_rows_) * static_cast<double>(columns_.size()); }

  /// As `kernels::fused_pass`, summed over the ranks: an entry for each column, and then the figures.
  Values pass(const Values& x, kernels::RowSteps* steps);

  /// Of one pass, and of all so far, on all ranks together.
  double work_of_pass() const { return work_of_pass_; }
  double work() const { return work_; }

 private:
  const Frame& frame_;
  const Settings& settings_;
  kernels::SingleCopy copy_;
  Indices columns_;
  Indices rows_;
  Index all_rows_ = 0;
  double work_of_pass_ = 0;
  double work_ = 0;
  double work_at_check_ = 0;  // When the deadline was last asked.
  kernels::Vector sums_;
};

}  // namespace insphere::first_order
