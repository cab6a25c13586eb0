#include "vertex/simplex.hpp"

namespace insphere::vertex {
namespace {

using State = Constraint::State;

Index worst_overshoot(const Basis& basis, double tolerance) {
  Index worst = -1;
  for (Index k = 0; k < basis.size(); ++k) {
    const Constraint& constraint = basis.constraints[k];
    const double overshoot = constraint.state == State::loose ? std::abs(constraint.overshoot()) : 0;
    if (overshoot > tolerance) tolerance = overshoot, worst = k;
  }
  return worst;
}

}  // namespace

// The constraint that is furthest off its stretch gains a multiplier, until one of the tight ones has lost its own.
Ending run_dual(Basis& basis, Pivots& pivots, double value_tolerance, double multiplier_tolerance) {
  const Index n = basis.dimension();
  Values weights;
  Values multipliers;
  Values rooms(n);
  Values rates;
  for (Index k = worst_overshoot(basis, value_tolerance); k >= 0; k = worst_overshoot(basis, value_tolerance)) {
    if (!pivots.spend() || !basis.refactor(false)) return Ending::failed;
    ++pivots.made;
    const Constraint& entering = basis.constraints[k];
    const double overshoot = entering.overshoot();
    const double sign = overshoot < 0 ? 1 : -1;
    const int kink = entering.place - (overshoot < 0 ? 1 : 0);
    basis.express(k, weights);
    basis.multipliers(multipliers);

    const double least = kLeastPivot * max_abs(weights);
    const double own_room = entering.multiplier[kink] - entering.multiplier[kink + 1];
    double reach = own_room;
    for (Index p = 0; p < n; ++p) {
      const Constraint& tight = basis.constraints[basis.positions[p]];
      const double room = sign * weights[p] > 0 ? multipliers[p] - tight.multiplier[tight.above()]
                                                : tight.multiplier[tight.below()] - multipliers[p];
      rooms[p] = std::abs(weights[p]) > least ? std::max(room, 0.0) : kInfinity;
      reach = std::min(reach, (rooms[p] + multiplier_tolerance) / std::abs(weights[p]));
    }
    if (std::isinf(reach)) return Ending::failed;
    Index leaving = -1;
    for (Index p = 0; p < n; ++p) {
      if (rooms[p] <= reach * std::abs(weights[p]) &&
          (leaving < 0 || std::abs(weights[p]) > std::abs(weights[leaving])))
        leaving = p;
    }
    if (leaving < 0) {
      if (std::isinf(own_room)) return Ending::failed;
      basis.change_stretch(k, entering.place + (overshoot < 0 ? -1 : 1));
      continue;
    }

    basis.rates_along(leaving, 1, rates);
    const Constraint& tight = basis.constraints[basis.positions[leaving]];
    const int stretch = sign * weights[leaving] > 0 ? tight.above() : tight.below();
    basis.move(basis.edge(leaving), -overshoot / weights[leaving], rates);
    basis.exchange(leaving, stretch, k, kink, weights);
  }
  return Ending::optimal;
}

}  // namespace insphere::vertex
