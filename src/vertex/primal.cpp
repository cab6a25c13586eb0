#include "vertex/simplex.hpp"

namespace insphere::vertex {
namespace {

using State = Constraint::State;

// A constraint that lets go: its position, whether it rises (1) or falls (-1), and the objective's slope.
struct Release {
  Index position = -1;
  double sign = 1;
  double slope = 0;
};

struct Crossing {
  double step;
  Index constraint;
  int kink;

  bool operator<(const Crossing& other) const { return step > other.step; }
};

class Primal {
 public:
  Primal(Basis& basis, double value_tolerance, double multiplier_tolerance)
      : basis_(basis),
        value_tolerance_(value_tolerance),
        multiplier_tolerance_(multiplier_tolerance),
        is_line_(basis.dimension()) {}

  Ending run(Pivots& pivots) {
    for (Release release = steepest(); release.position >= 0; release = steepest()) {
      if (!pivots.spend() || !basis_.refactor(false)) return Ending::failed;
      ++pivots.made;
      if (std::abs(release.slope) <= multiplier_tolerance_) release = nearer_way(release);
      if (advance(release)) continue;
      if (release.slope < -multiplier_tolerance_ * norm(direction_)) {
        pivots.ray = direction_;
        return Ending::ray;
      }
      if (!advance({release.position, -release.sign, 0})) is_line_[basis_.positions[release.position]] = true;
    }
    return Ending::optimal;
  }

 private:
  // Held columns go even where that gains nothing, since a vertex has none.
  Release steepest() {
    basis_.multipliers(multipliers_);
    Release best;
    Release idle;
    double best_gain = multiplier_tolerance_;
    for (Index p = 0; p < basis_.dimension(); ++p) {
      const Constraint& constraint = basis_.constraints[basis_.positions[p]];
      const double rising = multipliers_[p] - constraint.multiplier[constraint.above()];
      const double falling = constraint.multiplier[constraint.below()] - multipliers_[p];
      const Release release{p, rising < falling ? 1.0 : -1.0, std::min(rising, falling)};
      if (constraint.state == State::held && !is_line_[basis_.positions[p]]) idle = release;
      if (release.slope >= -multiplier_tolerance_) continue;
      const double gain = -release.slope / basis_.edge_length(p);
      if (gain > best_gain) best_gain = gain, best = release;
    }
    return idle.position >= 0 ? idle : best;
  }

  // A held column that gains nothing goes to the nearer kink, so that a far bound does not draw the vertex out.
  Release nearer_way(const Release& release) {
    const Index leaving = basis_.positions[release.position];
    if (basis_.constraints[leaving].state != State::held) return release;
    const auto reach = [&](const Release& way) {
      list_crossings(way, leaving, 1);
      return crossings_.empty() ? kInfinity : crossings_.front().step;
    };
    const Release back{release.position, -release.sign, 0};
    return reach(back) < reach(release) ? back : release;
  }

  // The min-ratio test, which goes on past soft kinks while the objective still falls. False if nothing stops it.
  bool advance(const Release& release) {
    const Index leaving = basis_.positions[release.position];
    const int stretch = release.sign > 0 ? basis_.constraints[leaving].above() : basis_.constraints[leaving].below();
    list_crossings(release, leaving, stretch);
    const auto next = [&] {
      std::pop_heap(crossings_.begin(), crossings_.end());
      const Crossing crossing = crossings_.back();
      crossings_.pop_back();
      return crossing;
    };
    const auto rate = [&](const Crossing& crossing) { return std::abs(rates_[crossing.constraint]); };
    passed_.clear();
    for (double slope = release.slope;;) {
      if (crossings_.empty()) return false;
      const Crossing& crossing = passed_.emplace_back(next());
      const auto& multiplier = basis_.constraints[crossing.constraint].multiplier;
      slope += rate(crossing) * (multiplier[crossing.kink] - multiplier[crossing.kink + 1]);
      if (slope >= -multiplier_tolerance_) break;
    }
    // Of the kinks within the tolerance of that one, the steepest makes the soundest basis.
    Crossing stop = passed_.back();
    passed_.pop_back();
    for (double reach = stop.step + value_tolerance_ / rate(stop);
         !crossings_.empty() && crossings_.front().step <= reach;) {
      const Crossing other = next();
      reach = std::min(reach, other.step + value_tolerance_ / rate(other));
      if (rate(other) > rate(stop)) stop = other;
    }

    basis_.move(direction_.data(), stop.step, rates_);
    int last_stretch = stretch;
    for (const Crossing& crossing : passed_) {
      const int entered = crossing.kink + (rates_[crossing.constraint] > 0 ? 1 : 0);
      if (crossing.constraint == leaving) last_stretch = entered;
      if (crossing.constraint != leaving) basis_.change_stretch(crossing.constraint, entered);
    }
    basis_.express(stop.constraint, weights_);
    basis_.exchange(release.position, last_stretch, stop.constraint, stop.kink, weights_);
    return true;
  }

  void list_crossings(const Release& release, Index leaving, int stretch) {
    direction_.assign(basis_.edge(release.position), basis_.edge(release.position) + basis_.dimension());
    direction_ = times(release.sign, std::move(direction_));
    const double least = kLeastPivot * norm(direction_);
    basis_.rates_along(release.position, release.sign, rates_);
    crossings_.clear();
    double horizon = kInfinity;  // No step goes further past a hard side.
    for (Index k = 0; k < basis_.size(); ++k) {
      const Constraint& constraint = basis_.constraints[k];
      const double rate = rates_[k];
      if (std::abs(rate) <= least && k != leaving) continue;
      const int way = rate > 0 ? 1 : -1;
      for (int kink = (k == leaving ? stretch : constraint.place) - (rate > 0 ? 0 : 1); kink >= 0 && kink < 2;
           kink += way) {
        if (std::isinf(constraint.kink[kink])) break;
        const double step = std::max(0.0, (constraint.kink[kink] - constraint.value) / rate);
        if (step > horizon) break;
        // A constraint's second kink must come after its first.
        const bool is_second = !crossings_.empty() && crossings_.back().constraint == k;
        crossings_.push_back(
            {is_second ? std::max(step, std::nextafter(crossings_.back().step, kInfinity)) : step, k, kink});
        if (std::isfinite(constraint.multiplier[kink + (rate > 0 ? 1 : 0)])) continue;
        horizon = std::min(horizon, crossings_.back().step + value_tolerance_ / std::abs(rate));
        break;
      }
    }
    std::make_heap(crossings_.begin(), crossings_.end());
  }

  Basis& basis_;
  double value_tolerance_;
  double multiplier_tolerance_;
  std::vector<bool> is_line_;
  Values multipliers_;
  Values direction_;
  Values rates_;
  Values weights_;
  std::vector<Crossing> crossings_;
  std::vector<Crossing> passed_;
};

}  // namespace

Ending run_primal(Basis& basis, Pivots& pivots, double value_tolerance, double multiplier_tolerance) {
  return Primal(basis, value_tolerance, multiplier_tolerance).run(pivots);
}

}  // namespace insphere::vertex
