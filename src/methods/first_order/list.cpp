#include "methods/first_order/list.hpp"

#include "kernels/blocks.hpp"

namespace insphere::first_order {

List::List(const Frame& frame, Indices quantities)
    : frame_(&frame),
      local_(std::move(quantities)),
      columns_(std::lower_bound(local_.begin(), local_.end(), frame.columns()) - local_.begin()),
      rows_(frame.comm().span(length(local_) - columns_)) {}

List List::of_largest(const Frame& frame, const Values& keys, Index count) {
  const auto largest = [count](const Values& all) {
    Indices places;
    for (Index k = 0; k < length(all); ++k) {
      if (all[k] > 0) places.push_back(k);
    }
    std::stable_sort(places.begin(), places.end(), [&](Index a, Index b) { return all[a] > all[b]; });
    places.resize(std::min(count, length(places)));
    std::sort(places.begin(), places.end());
    return places;
  };
  const Index n = frame.columns();
  Indices candidates = largest(slice(keys, 0, n));
  for (const Index i : largest(slice(keys, n, frame.size() - n))) candidates.push_back(n + i);
  const List all(frame, std::move(candidates));
  const Indices chosen = largest(all.whole([&](Index q) { return keys[q]; }));
  Indices mine;
  for (Index k = 0; k < length(all.local_); ++k) {
    if (std::binary_search(chosen.begin(), chosen.end(), all.place(k))) mine.push_back(all.local_[k]);
  }
  return {frame, std::move(mine)};
}

Values List::whole(const std::function<double(Index)>& figure) const {
  Values mine;
  for (const Index q : local_) {
    if (frame_->counts(q)) mine.push_back(figure(q));
  }
  return frame_->comm().gather_everywhere(mine);
}

kernels::Matrix List::own_rows(kernels::Stretch which, const Indices& columns) const {
  const auto first = local_.begin() + columns_ + which.first;
  kernels::Matrix rows = frame_->lp().a().gather(frame_->rows_among({first, first + which.count}), columns);
  frame_->lp().meter().rows_multiplied += rows.rows;
  kernels::scale_columns(rows, kernels::Vector(frame_->factors(columns)));
  return rows;
}

}  // namespace insphere::first_order
