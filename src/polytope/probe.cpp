#include "polytope/probe.hpp"

#include "kernels/blocks.hpp"
#include "kernels/gram.hpp"
#include "kernels/host_algebra.hpp"
#include "polytope/row_basis.hpp"
#include "polytope/scaling.hpp"

namespace insphere {
namespace {

using kernels::Matrix;
using kernels::Vector;

// The first probe has this many rows. One has shown the rank if that leaves a share of them to spare.
constexpr Index kFirstProbe = 96;
constexpr double kProbeFill = 0.85;

// A probe sees six digits. Eight more take this many times the rank that its last three took.
constexpr double kRankPerLastDigits = 8.0 / 3;

Index with_spare(Index count) { return static_cast<Index>(static_cast<double>(count) / kProbeFill); }

// One at random from each of `count` equal stretches.
Indices sample_of(Index total, Index count) {
  Indices places;
  for (Index k = 0; k < count; ++k) {
    const Index first = total * k / count;
    const Index stretch = total * (k + 1) / count - first;
    places.push_back(first + static_cast<Index>(uniform(count, k) * static_cast<double>(stretch)));
  }
  return places;
}

struct Sample {
  Index rank;        // To six digits.
  Index rough_rank;  // To three.
  Index rows;        // That are not zero. A sample of a sparse matrix is singular for want of them.
  double evenness;
};

// Each pivot is measured by its own column, since the first-order route would bring those to one length.
double evenness_of(const std::vector<kernels::Pivot>& pivots) {
  if (length(pivots) <= kMostOutsized) return 1;
  double sum = 0;
  for (Index k = kMostOutsized; k < length(pivots); ++k)
    sum += std::pow(pivots[k].of_own / pivots[kMostOutsized].of_own, 2);
  return sum / static_cast<double>(length(pivots) - kMostOutsized);
}

// Of `size` columns of a few more rows.
Sample sample(Lp& lp, const Indices& rows, Span all, Index size) {
  const Indices columns = sample_of(lp.columns(), size);
  Indices sampled;
  for (const Index k : sample_of(all.total, std::min(all.total, with_spare(size)))) {
    if (k >= all.first && k < all.first + length(rows)) sampled.push_back(rows[k - all.first]);
  }
  kernels::Gram gram;
  gram.reset(size);
  Index filled = 0;
  lp.comm().deadline().watch([&] {
    const Matrix part = lp.a().gather(sampled, columns);
    kernels::scale_columns(part, Vector(pick(lp.column_scale(), columns)));
    kernels::Survey found;
    kernels::survey(kernels::Normals(part), Vector(Values(size)), {}, found);
    const Values weights = reciprocals_of(found.norm.to_host());
    filled = part.rows - std::count(weights.begin(), weights.end(), 0.0);
    gram.add(kernels::Normals(part), {0, part.rows}, Vector(weights));
  });
  lp.meter().rows_multiplied += length(sampled);
  Vector sum = gram.entries().view(0, size * size);
  lp.comm().sum_to_root(sum);
  std::vector<kernels::Pivot> pivots;
  if (lp.comm().is_root()) pivots = kernels::pivots_of_gram(sum.to_host(), size, kMostNoise);
  const auto is_large = [](kernels::Pivot pivot) { return pivot.of_longest * pivot.of_longest > kMostNoise; };
  Indices counts{length(pivots), std::count_if(pivots.begin(), pivots.end(), is_large), filled};
  lp.comm().sum(counts);
  return {counts[0], counts[1], counts[2], lp.comm().broadcast(evenness_of(pivots))};
}

}  // namespace

Indices rows_with_normals(const Lp& lp) {
  Indices rows = sequence(lp.local_rows());
  const auto has_none = [&](Index i) { return lp.row(i).is_free() || lp.axis_of(i) >= 0; };
  rows.erase(std::remove_if(rows.begin(), rows.end(), has_none), rows.end());
  return rows;
}

// The singular values of a kernel can stay level for long before they fall, so nothing smaller than the rank shows it.
Probe probe(Lp& lp, Index most) {
  const Indices rows = rows_with_normals(lp);
  const Span all = lp.comm().span(length(rows));
  const Index largest = std::min({most, all.total, lp.columns()});
  Index halvings = 0;
  while (largest >> (halvings + 1) >= kFirstProbe) ++halvings;
  Probe result;
  for (; halvings >= 0 && largest > 0 && !result.rank; --halvings) {
    const Sample found = sample(lp, rows, all, largest >> halvings);
    const Index needed = with_spare(found.rank);
    if (needed <= largest >> halvings && with_spare(needed) < found.rows)
      result.rank =
          found.rank + static_cast<Index>(kRankPerLastDigits * static_cast<double>(found.rank - found.rough_rank));
    result.evenness = found.evenness;
  }
  return result;
}

}  // namespace insphere
