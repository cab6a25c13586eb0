#include "ipm/termination.hpp"

#include <functional>

namespace insphere::ipm {
namespace {

bool is_roughly_solved(const StepReport& report, const History& history, const Goal& goal, const Settings& settings) {
  return report.complementarity < goal.roughness * report.first_complementarity &&
         report.complementarity < settings.rough_gap * std::abs(report.objective) &&
         history.left_by(history.steps()) < goal.roughness;
}

bool is_stalled(const StepReport& report, const History& history, const Goal& goal, const Settings& settings) {
  const bool is_jammed =
      history.steps() >= settings.jam_window && history.left_by(settings.jam_window) > goal.jam_share;
  const bool is_down_to_rounding =
      report.complementarity < settings.negligible_complementarity * goal.tolerance * report.gap_size &&
      history.since_progress >= settings.patience;
  return is_jammed || is_down_to_rounding || history.steps() >= settings.most_iterations || report.error == kInfinity;
}

}  // namespace

double History::left_by(Index last_steps) const {
  return std::accumulate(residual_left.end() - last_steps, residual_left.end(), 1.0, std::multiplies());
}

void History::note_step(const StepReport& report, const Settings& settings) {
  residual_left.push_back(report.residual_left);
  since_progress = report.error < settings.no_progress * least_error ? 0 : since_progress + 1;
  least_error = std::min(least_error, report.error);
}

Stop judge(const StepReport& report, const History& history, const Goal& goal, const Settings& settings) {
  if (report.event == StepReport::Event::ray) return Stop::ray;
  if (report.event == StepReport::Event::breakdown) return Stop::stalled;
  if (report.error <= settings.converged * goal.aim || is_roughly_solved(report, history, goal, settings))
    return Stop::converged;
  if (report.looks_infeasible) return Stop::infeasible;
  if (static_cast<double>(report.violated) > goal.most_violated) return Stop::crowded;
  return is_stalled(report, history, goal, settings) ? Stop::stalled : Stop::go_on;
}

}  // namespace insphere::ipm
