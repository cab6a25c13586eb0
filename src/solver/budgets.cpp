#include "solver/budgets.hpp"

#include "kernels/sparse_matrix.hpp"
#include "methods/rounded/working_set.hpp"
#include "polytope/column_set.hpp"
#include "polytope/low_rank.hpp"
#include "solver/solver.hpp"

namespace insphere {
namespace {

// The largest count up to `most` that passes a test which small counts pass.
Index largest_that(Index most, const std::function<bool(Index)>& passes) {
  Index found = 0;
  while (found < most) {
    const Index middle = most - (most - found) / 2;
    passes(middle) ? found = middle : most = middle - 1;
  }
  return found;
}

// With the least that the rows' sides can take, so that nothing is refused here that was admitted with its squares.
Load load_of(const Lp& lp, const Options& options) {
  Load load{lp.local_rows(), lp.columns(), &options, 1, lp.has_soft_rows() ? 1 : 0};
  load.has_vectors = load.has_matrix = true;
  load.cap = options.memory;
  return load;
}

// On the rank that has the least, beside the arrays that every way needs.
double spare_doubles(const Lp& lp, const Options& options) {
  Load load = load_of(lp, options);
  load.has_squares = false;
  return spare_memory(load, lp.comm()) / sizeof(double);
}

Index most_local_rows(const Lp& lp) { return static_cast<Index>(lp.comm().max(static_cast<double>(lp.local_rows()))); }

double usual_near_rows(const Lp& lp, const ipm::Settings& settings) {
  const auto listed = static_cast<double>(rounded::WorkingSet::usual_size(lp.rows(), lp.columns(), lp.has_soft_rows()));
  return lp.has_soft_rows() ? listed
                            : std::min(listed, settings.usual_near_per_column * static_cast<double>(lp.columns()));
}

// By the operations of an iteration, with those that find the factors shared out over a solve.
Index largest_useful_rank(const Lp& lp, const ipm::Settings& settings) {
  const auto m = static_cast<double>(lp.rows());
  const auto n = static_cast<double>(lp.columns());
  const double near = usual_near_rows(lp, settings);
  return largest_that(static_cast<Index>(settings.useful_rank_share * std::min(m, n)), [&](Index rank) {
    const auto r = static_cast<double>(rank);
    return (near + n + 4 * r) * r * r +
               m * (4 * r * r + settings.sketching_per_entry * n) / settings.usual_iterations <=
           settings.route_gain * (near + n / 3) * n * n;
  });
}

// Equalities take dimensions away, but they must be factored, and each makes a dense row of one column's bounds.
double work_at_density(const Lp& lp, double density, const ipm::Settings& settings) {
  const auto n = static_cast<double>(lp.columns());
  const double equalities = std::min(n, static_cast<double>(lp.comm().sum(length(lp.local_equalities()))));
  const double near = std::max(usual_near_rows(lp, settings) - equalities, 0.0) + equalities;
  const double order = n - equalities;
  const double per_row =
      equalities > 0 ? order * order : std::min(n * n, kernels::kSparseSlowness * std::pow(density * n, 2));
  return settings.usual_iterations * (near * per_row + order / 3 * order * order) + 2 * equalities * equalities * n;
}

}  // namespace

double work_of_dense_solve(const Lp& lp, const ipm::Settings& settings) {
  return work_at_density(lp, lp.density(), settings);
}

std::shared_ptr<const Border> border_worth_using(Lp& lp, const Options& options, bool is_asked_for,
                                                 const ipm::Settings& settings) {
  const double dense = work_of_dense_solve(lp, settings) / settings.usual_iterations;
  const bool has_no_rival = is_asked_for || !has_room_for_squares(lp, options);
  return find_border(lp, has_no_rival ? kInfinity : settings.route_gain * dense,
                     sizeof(double) * spare_doubles(lp, options));
}

bool has_room_for_squares(const Lp& lp, const Options& options) {
  return !may_avoid_squares(options, lp.rows(), lp.columns()) || spare_memory(load_of(lp, options), lp.comm()) >= 0;
}

void require_room_for_squares(const Lp& lp, const Options& options) {
  if (!may_avoid_squares(options, lp.rows(), lp.columns())) return;
  Load load = load_of(lp, options);
  load.copies_rows = lp.comm().any(lp.a().is_streamed());
  require_memory(load, lp.comm());
}

Index most_rank(const Lp& lp, const Options& options, bool is_asked_for, const ipm::Settings& settings) {
  const Index short_side = std::min(lp.rows(), lp.columns());
  const Index useful = is_asked_for ? static_cast<Index>(settings.forced_rank_share * static_cast<double>(short_side))
                                    : largest_useful_rank(lp, settings);
  const double room = spare_doubles(lp, options);
  const Index rows = most_local_rows(lp);
  return largest_that(useful,
                      [&](Index rank) { return doubles_for_factors(rows, lp.columns(), rank, lp.comm()) <= room; });
}

Index most_listed_columns(const Lp& lp, const Options& options) {
  const double room = spare_doubles(lp, options);
  const Index rows = most_local_rows(lp);
  return largest_that(lp.columns(),
                      [&](Index listed) { return doubles_for_columns(rows, listed, Machine::of(lp.comm())) <= room; });
}

first_order::Allowance first_order_allowance(const Lp& lp, const Options& options, bool is_asked_for,
                                             const ipm::Settings& settings) {
  // The process itself takes some of a limit on memory, and so does a GPU's pool.
  constexpr double kReserve = 3e6;
  const double spare = spare_doubles(lp, options);
  // That route counts its own work as if the rows were dense. Where it suits, it is the quicker on sparse ones too.
  return {work_at_density(lp, 1, settings), has_room_for_squares(lp, options), is_asked_for,
          std::max(0.5 * spare, 0.9 * spare - kReserve)};
}

}  // namespace insphere
