#include "grid/cholesky.hpp"

namespace insphere::grid {

// Pivots can all be large in a matrix that is singular to rounding, as almost parallel rows make it. A solve with a
// random vector finds that: its mean square is about the mean diagonal entry of the scaled matrix's inverse.
double Cholesky::probed_rcond(Values diagonal) const {
  for (Index j = 0; j < length(diagonal); ++j) diagonal[j] = std::copysign(std::sqrt(diagonal[j]), uniform(1, j) - 0.5);
  TiledMatrix probe = TiledMatrix::of(factor_.grid(), diagonal);
  solve_lower(probe);
  const Values solution = probe.whole();
  return static_cast<double>(length(solution)) / dot(solution, solution);
}

double Cholesky::factor(const TiledMatrix& gram) {
  const double operations = std::pow(gram.rows(), 3) / 3;
  gram.grid().pause_before(operations);
  factor_ = gram;
  double rcond = 1;
  if (!gram.empty()) gram.grid().run(operations, [&] { rcond = factor_with_least_shift(gram); });
  return rcond;
}

double Cholesky::factor_with_least_shift(const TiledMatrix& gram) {
  const Grid& grid = gram.grid();
  for (const double shift : {1e-15, 1e-13, 1e-11, 1e-8, 1e-4}) {
    if (shift > 1e-15) factor_ = gram;
    kernels::Download before = gram.own_diagonal();
    factor_.add_to_diagonal({}, 1 + shift);
    Values failures{grid.library().cholesky(factor_.tiles()) ? 0.0 : 1.0};
    grid.sum(failures);
    if (failures[0] > 0) continue;
    kernels::Download after = factor_.own_diagonal();
    const Values diagonal = gram.diagonal(std::move(before));
    const double probed = shift > 1e-15 ? 0 : probed_rcond(diagonal);
    const Values pivots = factor_.diagonal(std::move(after));
    double rcond = 1;
    for (Index j = 0; j < length(pivots); ++j) {
      const double ratio = pivots[j] * pivots[j] / diagonal[j];
      if (!(ratio > 0)) return 0;
      rcond = std::min(rcond, std::max(ratio - shift, 1e-17));
    }
    return std::clamp(probed, 1e-17, std::max(rcond, 1e-17));
  }
  return 0;
}

TiledMatrix Cholesky::lower() const {
  TiledMatrix copy = factor_;
  copy.clear_upper();
  return copy;
}

}  // namespace insphere::grid
