#include "ipm/gram_factor.hpp"

#include "model/stopwatch.hpp"

namespace insphere::ipm {

using grid::TiledMatrix;

// `sum` forms the matrix in the present basis.
bool GramFactor::factor_sum(const std::function<TiledMatrix&()>& sum) {
  constexpr double kFaintest = 1e-150;  // A direction that no row reaches still needs a pivot.
  const auto rcond_of = [&](grid::Cholesky& cholesky) {
    TiledMatrix& matrix = sum();
    const Stopwatch watch = lp_.watch(&Meter::root_seconds);
    matrix.add_to_diagonal(Values(basis_.order(), kFaintest));
    return grid().published(cholesky.factor(matrix));
  };
  basis_.forget_preconditioner();
  const double rcond = rcond_of(first_);
  if (rcond == 0 || rcond >= least_rcond_) return rcond > 0;
  {
    const Stopwatch watch = lp_.watch(&Meter::root_seconds);
    basis_.precondition(first_);
  }
  return rcond_of(second_) > 0;
}

bool GramFactor::factor(const kernels::Normals& rows, const kernels::Vector& roots) {
  return factor_sum([&]() -> TiledMatrix& {
    const Stopwatch watch = lp_.watch(&Meter::gram_seconds);
    TiledMatrix& matrix = sum_.of(rows, rows.count, roots, {}, basis_);
    kernels::fence_for_clock(rows.count * basis_.order());
    return matrix;
  });
}

bool GramFactor::factor_with_identity(const TiledMatrix& x) {
  TiledMatrix matrix;
  return factor_sum([&]() -> TiledMatrix& {
    const Stopwatch watch = lp_.watch(&Meter::root_seconds);
    matrix = TiledMatrix(grid(), x.rows(), x.rows());
    matrix.add_gram(basis_.turned(x));
    basis_.add_rest_of(Values(x.rows(), 1), matrix);
    return matrix;
  });
}

TiledMatrix GramFactor::lower() const {
  return basis_.is_preconditioned() ? product(first_.lower(), second_.lower()) : first_.lower();
}

void GramFactor::solve_lower(TiledMatrix& vector) const {
  first_.solve_lower(vector);
  if (basis_.is_preconditioned()) second_.solve_lower(vector);
}

void GramFactor::solve_upper(TiledMatrix& vector) const {
  if (basis_.is_preconditioned()) second_.solve_upper(vector);
  first_.solve_upper(vector);
}

}  // namespace insphere::ipm
