// The figures are nanoseconds on two cores. Only their ratios matter, and `scripts/bench again` shows what comes of
// them.
#include "solver/restart.hpp"

#include "kernels/runtime.hpp"
#include "polytope/scaling.hpp"

namespace insphere {
namespace {

constexpr double kPerEntryOfPass = 0.4;
constexpr double kEntriesPerRow = 20;  // What a row's own numbers cost in a pass.
constexpr double kPerCubeOfNewtonStep = 0.08;
constexpr double kPerIteration = 2.5e5;
constexpr double kCoresPerGpu = 60;

// Pivots are on rank 0's host, whatever else there is. They come to list several rows for each column.
constexpr double kPerCubeOfBasis = 0.25;
constexpr double kListedPerColumn = 8;
constexpr double kPerEntryOfPivot = 0.25;
constexpr double kPerListedRow = 10;
constexpr double kMostPasses = 6;

// Shares of a fresh solve: what a basis may cost, what pivots must be expected to beat, and what they always get.
constexpr double kWorthABasis = 0.4;
constexpr double kWorthPivoting = 0.8;
constexpr double kLeastTried = 0.3;
constexpr double kOverExpected = 4;

// The last point helps the interior steps if the optimum is within so many pivots for each column, and short of the
// share of n^2 pivots that wholly new costs take.
constexpr double kNear = 4;
constexpr double kNearShare = 0.06;

double cost_of_pivot(const Lp& lp, double listed) {
  const auto n = static_cast<double>(lp.columns());
  return kPerEntryOfPivot * n * (listed + 3 * n) + kPerListedRow * (listed + n);
}

// On the way from the old costs to the new, a multiplier reaches the end of its range about once in each mean room that
// they move by. Violated rows come in clusters, which a few pivots mend.
double pivots_for(const vertex::Faults& faults, double old_room) {
  constexpr double kPairsOfValuesPerPivot = 30;
  const auto wrong = static_cast<double>(faults.multipliers);
  const auto violated = static_cast<double>(faults.values);
  const double crossings = faults.excess < wrong * wrong * old_room ? faults.excess / old_room : wrong * wrong;
  return std::max(wrong, crossings) + violated / 2 + violated * violated / kPairsOfValuesPerPivot;
}

// The multiple of the old costs that is nearest to the new ones. Zero if they point away, since then no part of the old
// multipliers is left, however few are far out of range.
double share_kept(const Lp& lp, const Values& old_costs, const Values& costs) {
  const Values before = in_scale(lp, old_costs, 1);
  const double size = norm(before);
  const double share = dot(times(1 / size, before), in_scale(lp, costs, 1)) / size;
  return share > 0 && std::isfinite(share) ? share : 0;
}

}  // namespace

void Restart::note_solve(Lp& lp, const Result& result, bool was_warm) {
  const double speed = std::max(1.0, lp.comm().sum(kernels::on_gpu() ? kCoresPerGpu : kernels::thread_count()) / 2);
  const auto n = static_cast<double>(lp.columns());
  pass_ = kPerEntryOfPass * static_cast<double>(lp.rows()) * (n * lp.density() + kEntriesPerRow) / speed;
  const double cost = result.passes * pass_ + kPerIteration * static_cast<double>(result.iterations + 1) +
                      kPerCubeOfNewtonStep * static_cast<double>(result.factorizations) * n * n * n / speed;
  threads_ = lp.comm().broadcast(static_cast<double>(kernels::thread_count()));
  if (was_warm) warm_pays_ = cost < fresh_;
  if (!was_warm) fresh_ = cost;
}

// Rows that are listed make each further pivot dearer.
Index Restart::Plan::most_pivots(const Lp& lp, const vertex::Pivoting& set) {
  if (pivot > 0) allowed -= pass + pivot * static_cast<double>(set.pivots() - paid_pivots);
  paid_pivots = set.pivots();
  pivot = cost_of_pivot(lp, static_cast<double>(set.size())) / threads;
  return std::min(paid_pivots + static_cast<Index>(std::max(allowed, 0.0) / pivot), vertex::ample_pivots(lp));
}

// Only attempts of some size tell anything.
void Restart::note_pivots(const Plan& plan, Index made, bool were_enough) {
  constexpr double kFewPivots = 10;
  constexpr double kLeastSurprise = 0.1;
  const auto needed = static_cast<double>(were_enough ? made : 2 * made);
  const double blended = plan.expected_pivots * surprise_ + kFewPivots;
  surprise_ = std::max(surprise_ * std::sqrt((needed + kFewPivots) / blended), kLeastSurprise);
}

bool Restart::is_worth_a_basis(const Lp& lp, Index solves) const {
  return kPerCubeOfBasis * std::pow(lp.columns(), 3) <= kWorthABasis * fresh_ * static_cast<double>(solves);
}

Restart::Plan Restart::plan(const Lp& lp, vertex::Pivoting& set, const Values& old_costs, const Values& costs,
                            Index sharing) const {
  // Without penalties, the size of the costs means nothing.
  set.set_costs(times(lp.sign() * (lp.has_soft_rows() ? 1 : share_kept(lp, old_costs, costs)), old_costs));
  const double old_room = set.faults().room;
  set.set_costs(times(lp.sign(), costs));
  Plan plan{0, false, pivots_for(set.faults(), old_room)};

  const double expected = surprise_ * plan.expected_pivots;
  const auto n = static_cast<double>(lp.columns());
  const double listed = std::min(kListedPerColumn * n, static_cast<double>(lp.rows()));
  plan.threads = std::min(threads_, static_cast<double>(sharing));
  const double pivot = cost_of_pivot(lp, std::max(listed, static_cast<double>(set.size()))) / plan.threads;
  plan.pass = pass_ / static_cast<double>(sharing);
  const double cost = expected * pivot + std::min(std::log2(1 + expected) / 2, kMostPasses) * plan.pass;
  // If pivots turn out too few, the optimum was further than it seemed.
  if (cost <= kWorthPivoting * fresh_) {
    plan.allowed = std::clamp(kOverExpected * cost, kLeastTried * fresh_, fresh_);
  } else {
    plan.is_warm = warm_pays_ && !lp.has_soft_rows() && expected < std::min(kNear, kNearShare * n) * n;
  }
  return plan;
}

}  // namespace insphere
