#include "kernels/smoothing.hpp"

#include "kernels/detail/launch.hpp"

namespace insphere::kernels {
namespace detail {

struct Smoothed {
  double multiplier;
  double curvature;  // Where the multiplier changes.
  double inside;     // 1 there, and otherwise 0.
  double soft;
};

/// `SmoothedFacets` as plain pointers, for use inside a kernel.
struct SmoothedView {
  explicit SmoothedView(const SmoothedFacets& facets)
      : values(data(facets.values)),
        penalties(data(facets.penalties)),
        scales(data(facets.scales)),
        half_over_width(0.5 / facets.width),
        stiffness(facets.stiffness),
        violated_stiffness(facets.violated_stiffness) {}

  // Which side of its kink a facet lies on is a coin toss to a CPU, so no branch asks.
  KOKKOS_INLINE_FUNCTION Smoothed at(Index k, double value) const {
    const double inverse = 1 / scales[k];
    if (penalties[k] == kInfinity) {
      const double curvature =
          values[k] < 0 ? violated_stiffness * larger(inverse * inverse, 1) : stiffness * inverse * inverse;
      return {curvature * larger(-value, 0), curvature, value < 0 ? 1.0 : 0.0, 0};
    }
    const double place = value * half_over_width * inverse;
    const double inside = static_cast<double>(fabs(place) < 0.5);
    return {penalties[k] * (0.5 - copysign(smaller(fabs(place), 0.5), place)), penalties[k] * half_over_width * inverse,
            inside, 1};
  }

  const double* values;
  const double* penalties;
  const double* scales;
  double half_over_width;
  double stiffness;
  double violated_stiffness;
};

}  // namespace detail

using detail::data;
using detail::reduce;
using detail::Smoothed;
using detail::SmoothedView;

void distances_to_kinks(const SmoothedFacets& facets, Vector& out) {
  const SmoothedView view(facets);
  out.resize(facets.values.size());
  double* distance = data(out);
  detail::for_each(
      "insphere::distances_to_kinks", out.size(), KOKKOS_LAMBDA(Index k) {
        distance[k] = view.penalties[k] < kInfinity ? fabs(view.values[k]) / view.scales[k] : +kInfinity;
      });
}

Window measure_window(const SmoothedFacets& facets) {
  const SmoothedView view(facets);
  const auto sums = reduce<2>(
      "insphere::measure_window", facets.values.size(), KOKKOS_LAMBDA(Index k, double* cells) {
        const Smoothed facet = view.at(k, view.values[k]);
        cells[0] += facet.soft * facet.inside;
        cells[1] += facet.soft * facet.inside * facet.curvature * view.scales[k] * view.scales[k];
      });
  return {sums[0], sums[1]};
}

Index update_multipliers(const SmoothedFacets& facets, Vector& multipliers, Vector& changes) {
  const SmoothedView view(facets);
  changes.resize(multipliers.size());
  double* multiplier = data(multipliers);
  double* change = data(changes);
  const auto changed = reduce<1>(
      "insphere::update_multipliers", multipliers.size(), KOKKOS_LAMBDA(Index k, double* cells) {
        const double present = view.at(k, view.values[k]).multiplier;
        change[k] = present - multiplier[k];
        cells[0] += static_cast<double>(present != multiplier[k]);
        multiplier[k] = present;
      });
  return static_cast<Index>(changed[0]);
}

void draw_lots(const SmoothedFacets& facets, double outside, std::uint64_t seed, const Buffer<Index>& ids,
               Vector& curvatures, Vector& lots) {
  const SmoothedView view(facets);
  curvatures.resize(ids.size());
  lots.resize(ids.size());
  const Index* id = data(ids);
  double* curvature = data(curvatures);
  double* lot = data(lots);
  detail::for_each(
      "insphere::draw_lots", ids.size(), KOKKOS_LAMBDA(Index k) {
        const Smoothed facet = view.at(k, view.values[k]);
        curvature[k] = facet.curvature * (facet.inside + (1 - facet.inside) * facet.soft * outside);
        lot[k] = (1 - uniform(seed, id[k])) / (curvature[k] * view.scales[k] * view.scales[k]);
      });
}

AlongLine smoothed_along(const SmoothedFacets& facets, const Vector& change, double t) {
  const SmoothedView view(facets);
  const double* slope = data(change);
  const auto sums = reduce<5>(
      "insphere::smoothed_along", change.size(), KOKKOS_LAMBDA(Index k, double* cells) {
        const Smoothed facet = view.at(k, view.values[k] + t * slope[k]);
        const double rate = fabs(slope[k]) * (1 / view.scales[k]);
        cells[0] -= facet.multiplier * slope[k];
        cells[1] += facet.inside * facet.curvature * slope[k] * slope[k];
        cells[2] += facet.soft * rate;
        cells[3] += facet.soft * facet.inside * rate;
        cells[4] += (1 - facet.soft) * facet.inside * static_cast<double>(view.values[k] >= 0);
      });
  return {sums[0], sums[1], sums[2], sums[3], sums[4]};
}

}  // namespace insphere::kernels
