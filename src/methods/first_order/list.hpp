#pragma once

#include "methods/first_order/frame.hpp"

namespace insphere::first_order {

/// Some of a frame's quantities. Over all ranks they are in one order for any rank count: the columns, and then the
/// rows. All members but the accessors are collective.
class List {
 public:
  /// This rank's are sorted, and all ranks name the same columns.
  List(const Frame& frame, Indices quantities);

  /// Of those whose key is positive, the `count` with the largest. All ranks have the same keys for the columns.
  static List of_largest(const Frame& frame, const Values& keys, Index count);

  const Indices& local() const { return local_; }
  Index columns() const { return columns_; }
  Index total() const { return columns_ + rows_.total; }
  /// Where one of the local ones is in the whole list.
  Index place(Index k) const { return k < columns_ ? k : k + rows_.first; }

  /// figure(quantity) for the whole list, on every rank.
  Values whole(const std::function<double(Index)>& figure) const;

  /// Some of this rank's listed rows of A in some columns, each of which is multiplied by its factor. Not collective.
  kernels::Matrix own_rows(kernels::Stretch which, const Indices& columns) const;
  Index own_count() const { return length(local_) - columns_; }

 private:
  const Frame* frame_;
  Indices local_;
  Index columns_;
  Span rows_;
};

}  // namespace insphere::first_order
