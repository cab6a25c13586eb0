#include "centering/soft_ball.hpp"

#include "kernels/vectors.hpp"

namespace insphere::centering {
namespace {

// The shortlist is checked against all facets after this many steps; sooner while it keeps missing some.
constexpr Index kShortestRun = 8;
constexpr Index kLongestRun = 512;

// A look at the clock is a message, but with equalities a step may be a hundred products.
constexpr Index kStepsPerLook = 16;

// The derivative is piecewise linear and rising, so Newton's method finds its zero in a few bracketed steps.
// Infinite if the function falls for ever.
double best_step(Communicator& comm, const Vector& slack, const Vector& change, const SoftBall& ball, double growth) {
  constexpr int kMostEvaluations = 100;
  constexpr double kCloseEnough = 1e-6;
  double step = 0;
  Interval bracket{0, kInfinity};
  for (int evaluation = 0; evaluation < kMostEvaluations; ++evaluation) {
    const std::array<double, 2> local = kernels::overlap_derivatives(slack, change, ball.radius, growth, step);
    Values derivatives{local[0], local[1]};
    comm.sum(derivatives);
    const double slope = derivatives[0] - ball.softness * growth;
    (slope < 0 ? bracket.low : bracket.high) = step;
    double next = step - slope / derivatives[1];
    if (!(next >= bracket.low && next <= bracket.high && next < kInfinity)) {
      next = bracket.high < kInfinity ? (bracket.low + bracket.high) / 2 : 4 * step + 1;
    }
    if (std::abs(next - step) <= kCloseEnough * step) return next;
    step = next;
  }
  return bracket.high < kInfinity ? step : kInfinity;
}

class Descent {
 public:
  Descent(Region& region, SoftBall& ball, double accuracy)
      : region_(region), ball_(ball), accuracy_(accuracy), n_(region.dimension()), list_(region.polytope().lp()) {}

  // Returns the steps taken. Slacks are only ever updated, by displacements: recomputing them from the point would
  // add rounding errors as large as the last overlaps.
  Index run(Index most_steps, const std::function<bool()>& out_of_time) {
    const Polytope& all = region_.polytope();
    const Index touching = region_.comm().sum(kernels::count_below(ball_.centre.slack, ball_.radius));
    const Index wanted = std::max(2 * n_ + 20, 3 * touching / 2);
    const bool is_short = 3 * wanted < 2 * all.total();
    const Indices places = is_short ? all.nearest(ball_.centre.slack, wanted) : sequence(all.size());
    if (is_short) list_.take(all, places);
    const kernels::Buffer<Index> device_places(places);
    kernels::gather(ball_.centre.slack, device_places, slack_);

    SoftBall trial{{}, ball_.radius, ball_.softness};
    Values moved(n_);
    Index steps = 0;
    bool endless = false;
    for (; steps < most_steps && !endless; ++steps) {
      if (steps % kStepsPerLook == kStepsPerLook - 1 && out_of_time()) break;
      if (!choose_direction(is_short ? list_ : all, trial, dot(moved, region_.c()), touching)) break;
      const Values direction = slice(direction_, 0, n_);
      const double growth = radius_scale() * direction_.back();
      (is_short ? list_ : all).multiply(direction, change_);
      double step = best_step(region_.comm(), slack_, change_, trial, growth);
      endless = step == kInfinity;
      if (endless) step = 1e3 * (norm(moved) + std::abs(trial.radius)) / norm(direction_);
      kernels::axpby(slack_, 1, slack_, step, change_);
      add(moved, step, direction);
      trial.radius += step * growth;
    }
    settle(region_.line(moved), trial.radius - ball_.radius, device_places, endless);
    return steps;
  }

  bool is_done() const { return done_; }
  bool missed() const { return missed_; }

 private:
  // The radius pushes on every touching facet at once, so it is scaled to weigh like one coordinate.
  double radius_scale() const { return 1 / std::sqrt(static_cast<double>(n_)); }

  // Polak and Ribiere's direction. False if the gradient is small enough.
  bool choose_direction(const Polytope& facets, const SoftBall& trial, double rise, Index touching) {
    const double total = region_.comm().sum(kernels::overlaps(slack_, trial.radius, overlaps_));
    Values gradient = times(-1, region_.within(facets.combine(overlaps_, touching / region_.comm().size())));
    gradient.push_back(radius_scale() * (total - trial.softness));
    const double cut_overlap = trial.radius - (region_.level() - ball_.centre.objective - rise);
    done_ = !(norm(gradient) > accuracy_ * std::max(cut_overlap, 1e-4 * trial.softness));
    if (done_) return false;
    const double carry =
        last_.empty() ? 0 : std::max(0.0, (dot(gradient, gradient) - dot(gradient, last_)) / dot(last_, last_));
    direction_ = carry > 0 ? plus(times(carry, std::move(direction_)), -1, gradient) : times(-1, gradient);
    if (dot(direction_, gradient) >= 0) direction_ = times(-1, gradient);
    last_ = std::move(gradient);
    return true;
  }

  // Takes the whole move if it met no unlisted facet, and otherwise the best part of it.
  void settle(const Line& move, double growth, const kernels::Buffer<Index>& listed, bool endless) {
    kernels::axpby(change_, 1, ball_.centre.slack, 1, move.change);
    missed_ = endless || region_.polytope().radius_without(change_, listed) < ball_.radius + growth;
    const double share = missed_ ? best_step(region_.comm(), ball_.centre.slack, move.change, ball_, growth) : 1;
    if (share == kInfinity) {
      region_.note_ray(plus(move.direction, -0.5 * growth, region_.c()));
      done_ = true;
      return;
    }
    region_.move(ball_.centre, move, share);
    ball_.radius += share * growth;
    done_ = done_ && !missed_;
    if (missed_) last_.clear();
  }

  Region& region_;
  SoftBall& ball_;
  double accuracy_;
  Index n_;
  Polytope list_;
  Vector slack_;
  Vector change_;
  Vector overlaps_;
  Values direction_;
  Values last_;
  bool done_ = false;
  bool missed_ = false;
};

}  // namespace

void minimize(Region& region, SoftBall& ball, double accuracy, Index most_steps,
              const std::function<bool()>& out_of_time) {
  Descent descent(region, ball, accuracy);
  Index run = kShortestRun;
  for (Index steps = 0; steps < most_steps && !descent.is_done() && !out_of_time();) {
    steps += 1 + descent.run(std::min(run, most_steps - steps), out_of_time);
    run = std::clamp(descent.missed() ? run / 2 : 2 * run, kShortestRun, kLongestRun);
  }
}

}  // namespace insphere::centering
