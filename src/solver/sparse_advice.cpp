#include "solver/sparse_advice.hpp"

#include <fmt/format.h>

#include "solver/budgets.hpp"

namespace insphere {
namespace {

constexpr double kSparse = 0.01;

// Past this order the factorisations take minutes, where a sparse solver may need a fraction of a second.
constexpr Index kMostSparseColumns = 10'000;

// A border with less than the rest of the entries is no core.
constexpr double kMostBlockShare = 0.9;

// What a CPU core does in a second, and what an iteration spends on a row or a column apart from its entries. No choice
// rests on them but that of saying something.
constexpr double kOperationsPerSecond = 3e10;
constexpr double kOperationsPerLine = 3e3;
constexpr double kLeastSeconds = 1;

double seconds_on_one_core(const Lp& lp, const ipm::Settings& settings) {
  const double of_lines = kOperationsPerLine * static_cast<double>(lp.rows() + lp.columns());
  const double of_matrices =
      lp.border() ? settings.usual_iterations * lp.border()->work : work_of_dense_solve(lp, settings);
  return (of_matrices + settings.usual_iterations * of_lines) / kOperationsPerSecond;
}

std::string advice(const Lp& lp, double seconds) {
  const std::string time = seconds < 100    ? fmt::format("{:.0f} s", seconds)
                           : seconds < 6000 ? fmt::format("{:.0f} minutes", seconds / 60)
                                            : fmt::format("{:.0f} hours", seconds / 3600);
  return fmt::format(
      "the model is sparse ({} x {} after the rewrites, with {:.2g}% of its entries not zero) and has no dense core. "
      "It would take one CPU core roughly {}. A sparse solver, such as HiGHS, is likely to be much faster",
      lp.rows(), lp.columns(), 100 * lp.density(), time);
}

}  // namespace

std::optional<std::string> sparse_warning(const Lp& lp, const ipm::Settings& settings) {
  if (lp.density() >= kSparse || (lp.border() && lp.border()->block_share < kMostBlockShare)) return std::nullopt;
  const double seconds = seconds_on_one_core(lp, settings);
  return seconds >= kLeastSeconds ? std::optional(advice(lp, seconds)) : std::nullopt;
}

bool is_too_sparse_for_squares(const Lp& lp) { return lp.columns() > kMostSparseColumns && lp.density() < kSparse; }

Error sparse_refusal(const Lp& lp, const ipm::Settings& settings) {
  return {Error::Kind::input, "too large: " + advice(lp, seconds_on_one_core(lp, settings)), true};
}

}  // namespace insphere
