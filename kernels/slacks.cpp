#include "kernels/slacks.hpp"

#include <algorithm>

#include "kernels/alarm.hpp"
#include "kernels/detail/blas.hpp"
#include "kernels/detail/launch.hpp"
#include "kernels/detail/sums.hpp"
#include "kernels/products.hpp"
#include "kernels/vectors.hpp"

namespace insphere::kernels {
namespace detail {

Least to_least(const std::array<double, 2>& pair) {
  return {pair[0], pair[1] < kInfinity ? static_cast<Index>(pair[1]) : -1};
}

// Narrows (-low, high) by one inequality room + t * slope >= 0. It divides only when an end moves, which is rare.
KOKKOS_INLINE_FUNCTION void narrow(double& minus_low, double& high, double room, double slope) {
  const double end = slope < 0 ? high : minus_low;
  const double rate = fabs(slope);
  if (room < end * rate) {
    (slope < 0 ? high : minus_low) = room / rate;
  } else if (slope == 0 && room < 0) {
    high = -kInfinity;
    minus_low = -kInfinity;
  }
}

// `changes` and `shifts` hold `lines` entries for each row. `ends` holds -low for each line, and then high.
void narrow_lines(Index lines, Index rows, const double* slack, const double* shifts, const double* changes,
                  double margin, Vector& ends) {
  const auto narrow_one = KOKKOS_LAMBDA(Index i, Index k, double* cells) {
    narrow(cells[0], cells[1], slack[i] + (shifts != nullptr ? shifts[i * lines + k] : 0) - margin,
           changes[i * lines + k]);
  };
  double* end = data(ends);
  if (!use_teams()) {
    return for_each(
        "insphere::intervals::host", lines, KOKKOS_LAMBDA(Index k) {
          // NOLINTNEXTLINE(modernize-avoid-c-arrays): std::array is not device code
          double cells[2] = {end[k], end[lines + k]};
          for (Index i = 0; i < rows; ++i) narrow_one(i, k, cells);
          end[k] = cells[0];
          end[lines + k] = cells[1];
        });
  }
  Vector panel_ends(2 * lines);
  double* found = data(panel_ends);
  sum_down_columns<2, true>("insphere::intervals::team", rows, lines, {found, found + lines}, narrow_one);
  for_each(
      "insphere::intervals::join", 2 * lines, KOKKOS_LAMBDA(Index k) { end[k] = smaller(end[k], found[k]); });
}

}  // namespace detail

using detail::data;
using detail::keep_least;
using detail::reduce;
using detail::to_least;

Least least(const Vector& values) {
  const double* value = data(values);
  return to_least(reduce<0, 0, 1>(
      "insphere::least", values.size(), KOKKOS_LAMBDA(Index i, double* cells) { keep_least(cells, value[i], i); }));
}

Least least(const AffineSlack& slack, const std::array<double, 3>& variables) {
  const double* base = data(*slack.base);
  double constant = 0;
  std::array<const double*, 3> slopes{};
  std::array<double, 3> weights{};
  for (std::size_t k = 0; k < 3; ++k) {
    const bool stored = slack.slopes.at(k) != nullptr;
    slopes.at(k) = stored ? data(*slack.slopes.at(k)) : base;
    weights.at(k) = stored ? variables.at(k) : 0;
    constant -= stored ? 0 : variables.at(k);
  }
  const double* p = slopes[0];
  const double* q = slopes[1];
  const double* r = slopes[2];
  const double a = weights[0];
  const double b = weights[1];
  const double c = weights[2];
  return to_least(reduce<0, 0, 1>(
      "insphere::least_affine", slack.base->size(), KOKKOS_LAMBDA(Index i, double* cells) {
        keep_least(cells, base[i] + a * p[i] + b * q[i] + c * r[i] + constant, i);
      }));
}

Least min_ratio(const Vector& slack, const Vector& change, double margin, double growth, double ignored) {
  const double* value = data(slack);
  const double* slope = data(change);
  return to_least(reduce<0, 0, 1>(
      "insphere::min_ratio", slack.size(), KOKKOS_LAMBDA(Index i, double* cells) {
        const double fall = growth - slope[i];
        const double room = detail::larger(value[i] - margin, 0);
        if (room < cells[0] * fall && fall > ignored) keep_least(cells, room / fall, i);
      }));
}

Interval interval(const Vector& slack, const Vector& change, double margin, double growth) {
  const double* value = data(slack);
  const double* slope = data(change);
  const auto ends = reduce<0, 2>(
      "insphere::interval", slack.size(), KOKKOS_LAMBDA(Index i, double* cells) {
        detail::narrow(cells[0], cells[1], value[i] - margin, slope[i] - growth);
      });
  return {-ends[0], ends[1]};
}

LookAhead look_ahead(const Vector& slack, const Vector& change, double growth, const Vector& steps,
                     std::array<double, 2> limits) {
  const double* value = data(slack);
  const double* slope = data(change);
  const double* step = data(steps);
  const double first = limits[0];
  const double second = limits[1];
  const auto found = reduce<2, 4>(
      "insphere::look_ahead", slack.size(), KOKKOS_LAMBDA(Index i, double* cells) {
        cells[0] += step[i] < first ? 1 : 0;
        cells[1] += step[i] < second ? 1 : 0;
        cells[2] = detail::smaller(step[i], cells[2]);
        cells[3] = detail::smaller(slope[i], cells[3]);
        detail::narrow(cells[4], cells[5], value[i] - growth, slope[i]);
      });
  return {found[2], {found[0], found[1]}, {-found[4], found[5]}, found[3]};
}

namespace {

std::vector<Interval> intervals_one_by_one(const Normals& normals, const Vector& slack, const Vector& offsets,
                                           const Vector& directions, double margin) {
  std::vector<Interval> found(directions.size() / normals.dimension());
  Vector changes;
  Vector shifts;
  Vector shifted;
  if (!found.empty()) multiply(normals, directions, changes);
  if (!offsets.empty()) multiply(normals, offsets, shifts);
  for (Index k = 0; k < static_cast<Index>(found.size()); ++k) {
    const auto of_line = [&](const Vector& all) { return all.view(k * normals.count, normals.count); };
    if (!offsets.empty()) axpby(shifted, 1, slack, 1, of_line(shifts));
    found[k] = interval(offsets.empty() ? slack : shifted, of_line(changes), margin);
  }
  return found;
}

}  // namespace

std::vector<Interval> intervals(const Normals& normals, const Vector& slack, const Vector& offsets,
                                const Vector& directions, double margin) {
  const Index n = normals.dimension();
  const Index lines = directions.size() / n;
  // Copying rows into panels pays only for more lines than this.
  constexpr Index kFewLines = 12;
  if (lines <= kFewLines && !detail::use_teams())
    return intervals_one_by_one(normals, slack, offsets, directions, margin);
  const Index panel_rows = detail::panel_rows(std::max(n, lines));
  Vector ends;
  Vector panel;
  Vector changes;
  Vector shifts;
  fill(ends, 2 * lines, kInfinity);
  for (Index first = 0; first < normals.count && lines > 0; first += panel_rows) {
    const Index rows = std::min(panel_rows, normals.count - first);
    Alarm::heed();
    gather_rows(normals, {}, first, rows, panel);
    changes.resize(rows * lines);
    detail::gemm(true, lines, rows, n, data(directions), data(panel), data(changes));
    if (!offsets.empty()) {
      shifts.resize(rows * lines);
      detail::gemm(true, lines, rows, n, data(offsets), data(panel), data(shifts));
    }
    detail::narrow_lines(lines, rows, data(slack) + first, data(shifts), data(changes), margin, ends);
  }
  const std::vector<double> found = ends.to_host();
  std::vector<Interval> result(lines);
  for (Index k = 0; k < lines; ++k) result[k] = {-found[k], found[lines + k]};
  return result;
}

void steps_to_block(const Vector& slack, const Vector& change, double growth, Vector& out) {
  out.resize(slack.size());
  const double* value = data(slack);
  const double* slope = data(change);
  double* step = data(out);
  detail::for_each(
      "insphere::steps_to_block", slack.size(),
      KOKKOS_LAMBDA(Index i) { step[i] = detail::larger(value[i], 1e-300) / detail::larger(growth - slope[i], 0); });
}

double overlaps(const Vector& slack, double radius, Vector& out) {
  out.resize(slack.size());
  const double* value = data(slack);
  double* overlap = data(out);
  return reduce<1>(
      "insphere::overlaps", slack.size(), KOKKOS_LAMBDA(Index i, double* cells) {
        overlap[i] = detail::larger(radius - value[i], 0);
        cells[0] += overlap[i];
      })[0];
}

std::array<double, 2> overlap_derivatives(const Vector& slack, const Vector& change, double radius, double growth,
                                          double t) {
  const double* value = data(slack);
  const double* slope = data(change);
  return reduce<2>(
      "insphere::overlap_derivatives", slack.size(), KOKKOS_LAMBDA(Index i, double* cells) {
        const double rate = growth - slope[i];
        const double overlap = radius - value[i] + t * rate;
        const double active_rate = rate * static_cast<double>(overlap > 0);
        cells[0] += active_rate * overlap;
        cells[1] += active_rate * rate;
      });
}

Least farthest_polar_point(const Vector& slack, const Vector& product) {
  const double* value = data(slack);
  const double* along = data(product);
  return to_least(reduce<0, 0, 1>(
      "insphere::farthest_polar_point", slack.size(), KOKKOS_LAMBDA(Index i, double* cells) {
        const double inverse = 1 / value[i];
        keep_least(cells, -inverse * (inverse + 2 * along[i]), i);
      }));
}

Least most_one_sided(const Vector& products, Index batch) {
  const double* product = data(products);
  const Index count = products.size() / batch;
  return to_least(reduce<0, 0, 1>(
      "insphere::most_one_sided", count, KOKKOS_LAMBDA(Index i, double* cells) {
        double lowest = kInfinity;
        double highest = -kInfinity;
        for (Index k = 0; k < batch; ++k) {
          lowest = detail::smaller(lowest, product[k * count + i]);
          highest = detail::larger(highest, product[k * count + i]);
        }
        keep_least(cells, detail::smaller(-lowest, highest), i);
      }));
}

void reciprocals(const Vector& values, Vector& out) {
  out.resize(values.size());
  const double* value = data(values);
  double* inverse = data(out);
  detail::for_each(
      "insphere::reciprocals", values.size(), KOKKOS_LAMBDA(Index i) { inverse[i] = 1 / value[i]; });
}

}  // namespace insphere::kernels
