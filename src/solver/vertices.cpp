#include "solver/vertices.hpp"

#include "ipm/settings.hpp"
#include "polytope/column_set.hpp"
#include "solver/admission.hpp"
#include "vertex/pivoting.hpp"

namespace insphere {
namespace {

// How many pivots the options allow. Zero if no vertex is wanted. A pivot costs more where so many rows tie that
// `listed`, the size of the working set, is large. Work is counted in entries of A multiplied. A basis costs about 4
// n^3 of those, as its loops are of a slower kind. Unless it is asked for, a vertex may cost a `share` of the solve.
Index pivots_allowed(Lp& lp, const Options& options, double share, Index listed = 0) {
  constexpr double kSmall = 3e7;
  constexpr double kReadsPerListing = 50;  // What copying a row to rank 0 and ranking it there costs.
  if (options.vertex == "on" || options.ranges) return vertex::ample_pivots(lp);
  // The other methods are studied for their own answers.
  if (options.vertex == "off" || options.method != "rounded") return 0;
  const auto m = static_cast<double>(lp.rows());
  const auto n = static_cast<double>(lp.columns());
  if (10 * m * n + 4 * n * n * n <= kSmall) return vertex::ample_pivots(lp);
  const double spent = static_cast<double>(lp.comm().sum(lp.meter().rows_multiplied)) * n * lp.density();
  const double rows_read = (lp.has_soft_rows() ? 5 : 2) * m + kReadsPerListing * static_cast<double>(listed);
  const double left = share * spent - rows_read * (n + 10) - 4 * n * n * n;
  return left > 0 ? 1 + static_cast<Index>(left / std::max(16 * n * n, 4 * static_cast<double>(listed) * n)) : 0;
}

std::optional<Answer> pivot_from(Lp& lp, const Answer& answer, const vertex::FirstRows& first, Index allowed,
                                 const Options& options) {
  Communicator& comm = lp.comm();
  const double bytes = bytes_for_pivots(comm.sum(length(first.rows)), lp.columns());
  if (!host_has_room(comm.is_root() ? bytes : 0, options.memory, comm)) return std::nullopt;
  vertex::Pivoting set(lp, answer, first);
  std::optional<Answer> found = vertex::crossover(lp, set, [&] { return allowed; });
  lp.meter().pivots += set.pivots();
  return found;
}

std::optional<Answer> pivot_on_listed_columns(Lp& lp, const Answer& answer, const Options& options, double share) {
  const ipm::Settings settings;
  if (lp.columns() < settings.least_columns_to_park) return std::nullopt;
  ColumnSet::Parking parking = ColumnSet::parked_by(lp, answer, settings.spare_columns_of_point);
  while (!lp.comm().any(2 * ColumnSet::count_listed(parking) > lp.columns())) {
    ColumnSet set(lp, parking);
    const Answer start = set.restricted(answer);
    const std::optional<Answer> found =
        pivot_from(set.lp(), start, {set.lp(), start}, pivots_allowed(lp, options, share), options);
    if (!found) break;
    ColumnSet::Priced priced = set.price(*found, settings.pricing_share * claim_tolerance(options.tolerance));
    if (!lp.comm().any(!priced.entering.empty())) return std::move(priced.answer);
    for (const Index j : priced.entering) parking[j] = 0;
  }
  return std::nullopt;
}

}  // namespace

Crossover cross_over(Lp& lp, const Answer& answer, const Options& options, bool is_to_be_kept) {
  const double share = is_to_be_kept ? 1 : 0.25;
  if (answer.verdict.claim != Status::optimal || !answer.col_status.empty() || pivots_allowed(lp, options, share) == 0)
    return {};
  Crossover found{pivots_allowed(lp, options, share) == vertex::ample_pivots(lp), {}};
  unless_stopped([&] {
    lp.comm().deadline().check();
    found.vertex = pivot_on_listed_columns(lp, answer, options, share);
    if (found.vertex) return;
    const vertex::FirstRows first(lp, answer);
    const Index allowed = pivots_allowed(lp, options, share, lp.comm().sum(length(first.rows)));
    if (allowed > 0) found.vertex = pivot_from(lp, answer, first, allowed, options);
  });
  return found;
}

}  // namespace insphere
