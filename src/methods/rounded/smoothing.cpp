#include "methods/rounded/smoothing.hpp"

#include "ipm/residuals.hpp"
#include "kernels/vectors.hpp"
#include "methods/rounded/drawn_matrix.hpp"
#include "polytope/selection.hpp"

namespace insphere::rounded {
namespace {

class Smoothing {
 public:
  explicit Smoothing(const Subproblem& problem)
      : problem_(problem), list_(problem.polytope), lp_(list_.lp()), matrix_(problem, facets_), gradient_(problem.c) {
    Values penalties(list_.size());
    for (Index k = 0; k < list_.size(); ++k) penalties[k] = list_.facets()[k].penalty;
    soft_ = lp_.comm().sum(Index{list_.size() - std::count(penalties.begin(), penalties.end(), kInfinity)});
    facets_.penalties.assign(penalties);
    kernels::fill(multipliers_, list_.size(), 0);
  }

  std::optional<Estimate> run(const Values& centre, double weight) {
    const bool is_mostly_soft =
        static_cast<double>(soft_) >= settings_.least_soft_share * static_cast<double>(list_.total());
    if (!is_mostly_soft || soft_ < fewest_undecided(settings_, lp_.columns()) || !start(centre)) return std::nullopt;
    // A sample's own error is as wide as a window of this many facets.
    const double noise = 2 * std::sqrt(static_cast<double>(soft_ * lp_.columns()) * (1 - 1 / weight));
    const Index fewest = std::max(fewest_undecided(settings_, lp_.columns()), static_cast<Index>(noise));
    if (!centre.empty()) room_ = width_for(static_cast<Index>(settings_.band_room * static_cast<double>(soft_)));
    Index wanted = soft_ / 2;
    if (!narrow_to(wanted)) return finish(false);
    for (Index steps = 0; steps < settings_.most_newton_steps; ++steps) {
      lp_.comm().deadline().check();
      if (!matrix_.factor(std::max(window_.facets, 1.0) / static_cast<double>(soft_))) return std::nullopt;
      const Move move = step();
      if (move.is_held) return centre.empty() ? std::nullopt : finish(true);
      measure_window();
      // A short move says nothing if a hard facet has cut it short, or if hardly a facet is left to measure it by.
      const bool is_drained =
          settings_.narrowing * static_cast<Index>(window_.facets) < fewest_undecided(settings_, lp_.columns());
      if (is_drained && !narrow_to(wanted)) return finish(false);
      if (is_drained || move.is_blocked) continue;
      const bool is_last = window_.facets <= 2 * static_cast<double>(fewest) && wanted <= fewest;
      if (is_last && move.in_widths < (weight > 1 ? settings_.settled : settings_.settled / 2)) return finish(false);
      if (is_last || move.in_widths >= settings_.settled) continue;
      wanted = std::max(fewest, static_cast<Index>(window_.facets) / settings_.narrowing);
      if (!narrow_to(wanted)) return finish(false);
    }
    return wanted < soft_ / settings_.narrowing ? finish(false) : std::nullopt;
  }

 private:
  struct Move {
    double in_widths;  // Of the facets in the window.
    bool is_held;
    bool is_blocked = false;
  };

  bool start(const Values& centre) {
    if (!matrix_.start()) return false;
    x_ = centre.empty() ? Values(lp_.columns()) : centre;
    problem_.equalities.restore(x_);
    if (centre.empty()) add(x_, 1, matrix_.least_squares_step(x_));
    list_.slack_at(x_, facets_.values);
    return all_finite(x_);
  }

  double width_for(Index count) {
    kernels::distances_to_kinks(facets_, work_);
    const kernels::Cutoff cutoff = cutoff_for(lp_.comm(), work_, count, 0, 0);
    return cutoff.sure + cutoff.chance * (cutoff.maybe - cutoff.sure);
  }

  void measure_window() {
    window_ = kernels::measure_window(facets_);
    lp_.comm().sum({&window_.facets, &window_.curvature});
  }

  // False if that many facets are at their kinks, but for rounding.
  bool narrow_to(Index count) {
    const double width = width_for(count);
    const double least = std::max(kRounding * ipm::scaled_norm(lp_, x_), 1e-300);
    facets_.width = std::max(least, width);
    measure_window();
    facets_.stiffness = settings_.stiffness * window_.curvature / static_cast<double>(lp_.columns());
    facets_.violated_stiffness = settings_.violated_stiffness * window_.curvature / static_cast<double>(lp_.columns());
    return width > least && std::isfinite(width);
  }

  kernels::AlongLine at(double t) const {
    kernels::AlongLine found = kernels::smoothed_along(facets_, change_, t);
    lp_.comm().sum({&found.slope, &found.curvature, &found.motion, &found.motion_inside, &found.blockers});
    return found;
  }

  Move step() {
    add(gradient_, -1, list_.combine(work_, kernels::update_multipliers(facets_, multipliers_, work_)));
    const Values direction = matrix_.solve(times(-1, gradient_));
    const double first_slope = dot(gradient_, direction);
    if (!(first_slope < 0)) return {0, std::isnan(first_slope)};
    list_.multiply(direction, change_);
    kernels::AlongLine line = at(1);
    const double speed = line.motion / static_cast<double>(soft_);
    const double longest = std::min(settings_.longest_newton_step, room_ / speed);
    double t = std::min(1.0, longest);
    if (t < 1) line = at(t);

    // Newton's method along the line, kept within a bracket.
    for (double low = 0, high = kInfinity; t > kRounding; line = at(t)) {
      const double slope = dot(problem_.c, direction) + line.slope;
      (slope < 0 ? low : high) = t;
      if (std::abs(slope) < -settings_.flat_enough * first_slope || low >= longest || high < 1.01 * low) break;
      const double next = t - slope / line.curvature;
      const double safe = std::isinf(high) ? 4 * t : (3 * low + high) / 4;
      t = std::min(longest, next > low && next < high ? next : safe);
    }
    add(x_, t, direction);
    kernels::axpby(facets_.values, 1, facets_.values, t, change_);
    room_ -= t * speed;
    // A step that was cut short has not shown that little is left to do.
    return {std::max(t, 0.5) * line.motion_inside / std::max(window_.facets, 1.0) / facets_.width, t >= longest,
            line.blockers > 0};
  }

  std::optional<Estimate> finish(bool is_held) {
    if (!all_finite(x_)) return std::nullopt;
    return Estimate{x_, static_cast<Index>(window_.facets), matrix_.typical_errors(), is_held};
  }

  const Subproblem& problem_;
  const Settings& settings_ = problem_.settings;
  const Polytope& list_;
  Lp& lp_;
  kernels::SmoothedFacets facets_;
  DrawnMatrix matrix_;
  Index soft_ = 0;
  Values x_;
  Values gradient_;
  double room_ = kInfinity;  // How much further the facets may move on average, before a band's own edge is reached.
  kernels::Window window_{};
  Vector multipliers_;
  Vector change_;
  Vector work_;
};

}  // namespace

std::optional<Estimate> estimate_optimum(const Subproblem& problem, const Values& centre, double weight) {
  return Smoothing(problem).run(centre, weight);
}

}  // namespace insphere::rounded
