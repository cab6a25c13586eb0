#include "polytope/pricing.hpp"

#include "kernels/slacks.hpp"
#include "kernels/vectors.hpp"
#include "polytope/selection.hpp"

namespace insphere {

using kernels::Vector;

void Pricing::hide(const Indices& listed) {
  keyed_.clear();
  kernels::scatter(keys_, kernels::Buffer<Index>(listed), kInfinity);
}

void Pricing::at_point(const Vector& product, const Vector& units, const Vector& fixed, const Indices& listed) {
  kernels::distances(lp_.sides(), units, product, fixed, {}, keys_);
  hide(listed);
}

void Pricing::of_contradicted(const Vector& product, const Vector& fixed, const Indices& listed) {
  if (lp_.has_soft_rows()) return at_point(product, lp_.scaled_norms(), fixed, listed);
  const Indices outside = kernels::outside_bounds(lp_.sides(), product);
  keyed_.clear();
  std::set_difference(outside.begin(), outside.end(), listed.begin(), listed.end(), std::back_inserter(keyed_));
  const kernels::Buffer<Index> places(keyed_);
  kernels::gather(lp_.scaled_norms(), places, keys_);
  const Values norms = keys_.to_host();
  kernels::gather(product, places, keys_);
  Values keys = keys_.to_host();
  const std::vector<Row> rows = lp_.rows_at(keyed_);
  for (Index k = 0; k < length(keys); ++k) {
    const Row& row = rows[k];
    keys[k] = std::max(std::min(keys[k] - row.lower, row.upper - keys[k]) / norms[k], -1e300);  // A norm may be zero.
  }
  keys_.assign(keys);
}

void Pricing::along_ray(const Vector& product, const Vector& change, const Vector& fixed, const Indices& listed) {
  kernels::distances(lp_.sides(), {}, product, fixed, change, keys_);
  hide(listed);
}

void Pricing::by_keys(Vector keys, const Indices& listed) {
  keys_ = std::move(keys);
  hide(listed);
}

Index Pricing::count_below(double limit) const { return lp_.comm().sum(kernels::count_below(keys_, limit)); }

Indices Pricing::entering(Index count, double limit, std::uint64_t seed) const {
  Communicator& comm = lp_.comm();
  if (limit == kInfinity) return kernels::select(keys_, cutoff_for(comm, keys_, count, seed), {}, lp_.first_row());

  // Few rows are below a finite limit, so the choice is made on a copy of their keys.
  Indices rows = kernels::select(keys_, {limit, limit, 0, 0}, {});
  const Span span = comm.span(length(rows));
  if (span.total > count) {
    Vector keys;
    kernels::gather(keys_, kernels::Buffer<Index>(rows), keys);
    Indices places = kernels::select(keys, cutoff_for(comm, keys, count, seed), {}, span.first);
    if (!comm.any(!places.empty()) && !rows.empty()) places = {kernels::least(keys).place};  // Ties, and no luck.
    rows = pick(rows, places);
  }
  return keyed_.empty() ? rows : pick(keyed_, rows);
}

Indices Pricing::violated_at_random(double chance, std::uint64_t seed) const {
  return kernels::select(keys_, {-kInfinity, 0, chance, seed}, {}, lp_.first_row());
}

}  // namespace insphere
