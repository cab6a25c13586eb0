#include "polytope/near_list.hpp"

#include "kernels/vectors.hpp"

namespace insphere {

void NearList::draw(const Polytope& all, const Vector& slack) {
  const Index wanted = 3 * all.dimension() / 2 + 20;
  is_drawn_ = 2 * wanted < all.total();
  if (!is_drawn_) return;
  const Indices places = all.nearest(slack, wanted);
  listed_.take(all, places);
  places_.assign(places);
}

std::vector<Interval> NearList::intervals(const Polytope& all, const Vector& slack, const Values& offsets,
                                          const Values& directions, double margin) {
  if (!is_drawn_) return all.intervals(slack, offsets, directions, margin);
  work_ = slack;
  const double reach = all.radius_without(work_, places_) - margin;
  kernels::gather(slack, places_, work_);
  std::vector<Interval> found = listed_.intervals(work_, offsets, directions, margin);

  const Index n = all.dimension();
  Indices leaving;
  Values their_offsets;
  Values their_directions;
  for (Index k = 0; k < length(found); ++k) {
    const Values offset = offsets.empty() ? Values() : slice(offsets, k * n, n);
    if (found[k].empty() || norm(offset) + std::abs(found[k].high) <= reach) continue;
    leaving.push_back(k);
    append(their_offsets, offset);
    append(their_directions, slice(directions, k * n, n));
  }
  if (leaving.empty()) return found;
  const std::vector<Interval> exact = all.intervals(slack, their_offsets, their_directions, margin);
  for (Index k = 0; k < length(leaving); ++k) found[leaving[k]] = exact[k];
  return found;
}

}  // namespace insphere
