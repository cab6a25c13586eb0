#include "kernels/pairs.hpp"

#include "kernels/detail/launch.hpp"

namespace insphere::kernels {
namespace detail {

/// `PairLayout` as plain pointers, for use inside a kernel.
struct LayoutView {
  explicit LayoutView(const PairLayout& layout) : seconds(data(layout.second)), cost(data(layout.cost)) {}

  KOKKOS_INLINE_FUNCTION Index second(Index k) const { return seconds != nullptr ? seconds[k] : PairLayout::kHard; }
  KOKKOS_INLINE_FUNCTION bool is_equality(Index k) const { return second(k) == PairLayout::kEquality; }
  /// How far a hard facet is from being violated, or how fast it gets further.
  KOKKOS_INLINE_FUNCTION double margin(Index k, double value) const { return is_equality(k) ? -fabs(value) : value; }

  const Index* seconds;
  const double* cost;
};

/// A point and a direction.
struct LineView {
  LineView(const Pairs& point, const Pairs& direction)
      : slack(data(point.slack)),
        dual(data(point.dual)),
        slack_rate(data(direction.slack)),
        dual_rate(data(direction.dual)) {}

  KOKKOS_INLINE_FUNCTION double product(Index k, double primal_step, double dual_step) const {
    return (slack[k] + primal_step * slack_rate[k]) * (dual[k] + dual_step * dual_rate[k]);
  }

  const double* slack;
  const double* dual;
  const double* slack_rate;
  const double* dual_rate;
};

// Keeps the least of rate / value. It divides only when that changes, which is rare.
KOKKOS_INLINE_FUNCTION void keep_steepest(double& least, double value, double rate) {
  if (rate < smaller(least, 0) * value) least = rate / value;
}

}  // namespace detail

using detail::data;
using detail::for_each;
using detail::larger;
using detail::LayoutView;
using detail::LineView;
using detail::reduce;
using detail::smaller;

PairSums measure_pairs(const PairLayout& layout, const Pairs& point, const Vector& values, const Vector& rhs,
                       double size, Index dense, double reach, Vector& primal) {
  const LayoutView view(layout);
  const Index facets = layout.facets;
  const Index last = point.slack.size() - 1;
  primal.resize(facets);
  const double* slack = data(point.slack);
  const double* dual = data(point.dual);
  const double* value = data(values);
  const double* side = data(rhs);
  double* residual = data(primal);
  const auto found = reduce<7, 2>(
      "insphere::measure_pairs", facets + (layout.has_last ? 1 : 0), KOKKOS_LAMBDA(Index k, double* cells) {
        cells[0] += slack[k < facets ? k : last] * dual[k < facets ? k : last];
        if (k == facets) return;
        const Index second = view.second(k);
        residual[k] = slack[k] - value[k] - (second >= 0 ? slack[second] : 0);
        cells[2] += dual[k] * side[k];
        cells[3] += fabs(dual[k] * side[k]);
        cells[4] += fabs(dual[k]);
        if (second >= 0) {
          cells[0] += slack[second] * dual[second];
          cells[1] += 0.5 * view.cost[second] * (fabs(value[k]) - value[k]);
          return;
        }
        cells[5] += dual[k] * side[k];
        cells[6] += fabs(dual[k]);
        const double margin = view.margin(k, value[k]);
        cells[7] = smaller(cells[7], margin);
        if (margin < 0) cells[8] = smaller(cells[8], margin * (k < dense ? 1 : reach) / (fabs(side[k]) + size));
      });
  return {found[0], found[1], found[2], found[3], found[4], found[5], found[6], found[7], larger(-found[8], 0)};
}

void weigh_pairs(const PairLayout& layout, const Pairs& point, double regularisation, double give, PairWeights& out) {
  const LayoutView view(layout);
  const Index facets = layout.facets;
  const Index last = point.slack.size() - 1;
  out.inverse_dual.resize(point.dual.size());
  out.weights.resize(facets);
  const double* slack = data(point.slack);
  const double* dual = data(point.dual);
  double* inverse = data(out.inverse_dual);
  double* weight = data(out.weights);
  for_each(
      "insphere::weigh_pairs", facets + (layout.has_last ? 1 : 0), KOKKOS_LAMBDA(Index k) {
        const Index first = k < facets ? k : last;
        const bool is_equality = k < facets && view.is_equality(k);
        inverse[first] = is_equality ? 0 : 1 / dual[first];
        if (k == facets) return;
        double ratio = is_equality ? give : slack[k] * inverse[k];
        if (const Index second = view.second(k); second >= 0) {
          inverse[second] = 1 / dual[second];
          ratio += slack[second] * inverse[second];
        }
        weight[k] = 1 / (ratio + regularisation);
      });
}

void pull_facets(const PairLayout& layout, const PairWeights& weights, double share, const Vector& primal,
                 const Vector& targets, Vector& pulls) {
  const LayoutView view(layout);
  pulls.resize(layout.facets);
  const double* inverse = data(weights.inverse_dual);
  const double* weight = data(weights.weights);
  const double* residual = data(primal);
  const double* target = data(targets);
  double* pull = data(pulls);
  for_each(
      "insphere::pull_facets", layout.facets, KOKKOS_LAMBDA(Index k) {
        const Index second = view.second(k);
        pull[k] = weight[k] *
                  (share * residual[k] + target[k] * inverse[k] - (second >= 0 ? target[second] * inverse[second] : 0));
      });
}

void complete_pairs(const PairLayout& layout, const Pairs& point, const PairWeights& weights, const Vector& pulls,
                    const Vector& change, const Vector& targets, double tau, Pairs& direction) {
  const LayoutView view(layout);
  const Index facets = layout.facets;
  const Index last = point.slack.size() - 1;
  direction.slack.resize(point.slack.size());
  direction.dual.resize(point.slack.size());
  const double* slack = data(point.slack);
  const double* inverse = data(weights.inverse_dual);
  const double* weight = data(weights.weights);
  const double* pull = data(pulls);
  const double* slope = data(change);
  const double* target = data(targets);
  double* slack_rate = data(direction.slack);
  double* dual_rate = data(direction.dual);
  for_each(
      "insphere::complete_pairs", facets + (layout.has_last ? 1 : 0), KOKKOS_LAMBDA(Index k) {
        const auto set = [&](Index pair, double rate) {
          dual_rate[pair] = rate;
          slack_rate[pair] = ((target != nullptr ? target[pair] : 0) - slack[pair] * rate) * inverse[pair];
        };
        if (k == facets) return set(last, tau);
        const double rate = (pull != nullptr ? pull[k] : 0) - weight[k] * slope[k];
        set(k, rate);
        if (const Index second = view.second(k); second >= 0)
          set(second, (tau != 0 ? view.cost[second] * tau : 0) - rate);
      });
}

Reach reach_along(const PairLayout& layout, const Pairs& point, Move direction, const Move* more) {
  const LayoutView view(layout);
  const LineView line(point, direction.pairs);
  const Index facets = layout.facets;
  const double* change = data(direction.change);
  const bool has_more = more != nullptr;
  const double* more_slack = has_more ? data(more->pairs.slack) : nullptr;
  const double* more_dual = has_more ? data(more->pairs.dual) : nullptr;
  const double* more_change = has_more ? data(more->change) : nullptr;
  const auto found = reduce<4, 3>(
      "insphere::reach_along", point.slack.size(), KOKKOS_LAMBDA(Index k, double* cells) {
        const double slack_rate = line.slack_rate[k] + (has_more ? more_slack[k] : 0);
        const double dual_rate = line.dual_rate[k] + (has_more ? more_dual[k] : 0);
        cells[0] += slack_rate * line.dual[k];
        cells[1] += line.slack[k] * dual_rate;
        cells[2] += slack_rate * dual_rate;
        detail::keep_steepest(cells[4], line.slack[k], slack_rate);
        if (k >= facets || !view.is_equality(k)) detail::keep_steepest(cells[5], line.dual[k], dual_rate);
        if (k >= facets) return;
        const double slope = change[k] + (has_more ? more_change[k] : 0);
        if (const Index second = view.second(k); second >= 0) {
          cells[3] += 0.5 * view.cost[second] * (fabs(slope) - slope);
        } else {
          cells[6] = smaller(cells[6], view.margin(k, slope));
        }
      });
  return {found[4] < 0 ? -1 / found[4] : kInfinity,
          found[5] < 0 ? -1 / found[5] : kInfinity,
          {found[0], found[1], found[2]},
          found[3],
          smaller(found[6], 0)};
}

void aim_at_centre(const Pairs& direction, double goal, double factor, Vector& targets) {
  const double* slack = data(direction.slack);
  const double* dual = data(direction.dual);
  double* target = data(targets);
  for_each(
      "insphere::aim_at_centre", targets.size(),
      KOKKOS_LAMBDA(Index k) { target[k] += goal - factor * slack[k] * dual[k]; });
}

void aim_at_range(const Pairs& point, const Pairs& direction, double primal, double dual, double low, double high,
                  Vector& targets) {
  const LineView line(point, direction);
  targets.resize(point.slack.size());
  double* target = data(targets);
  for_each(
      "insphere::aim_at_range", targets.size(), KOKKOS_LAMBDA(Index k) {
        const double product = line.product(k, primal, dual);
        target[k] = larger(smaller(larger(product, low), high) - product, -high);
      });
}

}  // namespace insphere::kernels
