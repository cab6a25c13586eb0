#include "polytope/selection.hpp"

namespace insphere {

kernels::Cutoff cutoff_for(Communicator& comm, const kernels::Vector& keys, Index count, std::uint64_t seed, double low,
                           double high) {
  // Each round counts the keys in equal bins of their ordinals, and then zooms in on the bin where the count is
  // reached.
  constexpr unsigned kBinBits = 10;
  static_assert(kernels::kBins == Index{1} << kBinBits);
  std::uint64_t first = kernels::to_ordinal(low);
  const std::uint64_t span = kernels::to_ordinal(high) - first;
  unsigned shift = 0;
  while ((span >> shift) >= kernels::kBins) ++shift;
  Index missing = count;
  for (;; shift -= kBinBits) {
    Indices counts = kernels::histogram(keys, first, shift);
    comm.sum(counts);
    Index bin = 0;
    for (; bin < kernels::kBins && counts[bin] < missing; ++bin) missing -= counts[bin];
    first += static_cast<std::uint64_t>(bin) << shift;
    if (bin == kernels::kBins || first >= kernels::to_ordinal(high)) return {high, high, 0, seed};
    if (counts[bin] <= count / 2 + 1 || shift < 2 * kBinBits) {
      return {kernels::from_ordinal(first), std::min(high, kernels::from_ordinal(first + (std::uint64_t{1} << shift))),
              static_cast<double>(missing) / static_cast<double>(std::max<Index>(counts[bin], 1)), seed};
    }
  }
}

Indices sample_rows(const Lp& lp, Index count, std::uint64_t seed) {
  if (count <= 0) return {};
  if (count >= lp.rows()) return sequence(lp.local_rows());
  const double width = static_cast<double>(lp.rows()) / static_cast<double>(count);
  const auto start_of = [&](Index stretch) { return static_cast<Index>(static_cast<double>(stretch) * width); };
  Indices rows;
  const Index end = lp.first_row() + lp.local_rows();
  for (Index k = std::max<Index>(0, static_cast<Index>(static_cast<double>(lp.first_row()) / width) - 1);
       start_of(k) < end; ++k) {
    const auto size = static_cast<double>(start_of(k + 1) - start_of(k));
    const Index row = start_of(k) + static_cast<Index>(uniform(seed, k) * size);
    if (row >= lp.first_row() && row < end) rows.push_back(row - lp.first_row());
  }
  return rows;
}

}  // namespace insphere
