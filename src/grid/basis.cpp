#include "grid/basis.hpp"

#include "kernels/products.hpp"

namespace insphere::grid {
namespace {

bool fits_everywhere(const TiledMatrix& matrix) {
  const Index side = Tiling::in_use().whole_order;
  return !matrix.grid().is_shared() || matrix.rows() * matrix.columns() <= side * side;
}

Values roots_of(Values terms) {
  for (double& term : terms) term = std::sqrt(term);
  return terms;
}

}  // namespace

Basis::Basis(Subspace space, Communicator& comm)
    : grid_(space.rates.grid().is_shared() ? space.rates.grid() : Grid::for_order(length(space.kept), comm)),
      space_(std::move(space)),
      has_local_rates_(fits_everywhere(space_.rates)),
      is_local_(has_local_rates_) {
  if (order() < space_.dimension) local_.kept.assign(space_.kept);
  if (space_.solved.empty()) return;
  local_.solved.assign(space_.solved);
  if (has_local_rates_) local_.rates = space_.rates.replicated();
  if (grid_.is_shared() && !space_.rates.grid().is_shared())
    space_.rates = TiledMatrix::of(grid_, order(), length(space_.solved), local_.rates.to_host());
  rate_rows_ = collect_columns(space_.rates);
}

void Basis::precondition(const Cholesky& factor) {
  if (turn_.empty()) turn_ = TiledMatrix::identity(grid_, order());
  factor.solve_lower(turn_);
  is_local_ = has_local_rates_ && fits_everywhere(turn_);
  local_.turn = Vector();
  if (is_local_) local_.turn = turn_.replicated();
}

void Basis::forget_preconditioner() {
  turn_ = {};
  local_.turn = Vector();
  is_local_ = has_local_rates_;
}

TiledMatrix Basis::turned(TiledMatrix columns) const {
  if (turn_.empty()) return columns;
  return product(turn_, columns);
}

TiledMatrix Basis::reduce(const Values& gradient) const {
  TiledMatrix reduced = TiledMatrix::of(grid_, pick(gradient, space_.kept));
  if (!space_.solved.empty())
    reduced.add_product(1, space_.rates, false, TiledMatrix::of(grid_, pick(gradient, space_.solved)));
  return turned(std::move(reduced));
}

Values Basis::expand(TiledMatrix directions) const {
  if (!turn_.empty()) directions = product(turn_, directions, true);
  Values all(directions.columns() * space_.dimension);
  const auto place = [&](const Values& part, const Indices& columns) {
    for (Index k = 0, next = 0; k < directions.columns(); ++k) {
      for (const Index j : columns) all[k * space_.dimension + j] = part[next++];
    }
  };
  if (!space_.solved.empty()) place(product(space_.rates, directions, true).whole(), space_.solved);
  place(directions.whole(), space_.kept);
  return all;
}

// A solved column's term is that of a dense row, and so is every term under a preconditioner.
Vector Basis::weigh_rate_rows(const Values& diagonal) const {
  return Vector(has_rate_rows() ? roots_of(pick(diagonal, pick(space_.solved, rate_rows_.numbers))) : Values());
}

void Basis::add_rest_of(const Values& diagonal, TiledMatrix& gram) const {
  const auto scaled = [&](TiledMatrix matrix, const Indices& columns) {
    matrix.scale({}, roots_of(pick(diagonal, columns)));
    return matrix;
  };
  if (turn_.empty()) return gram.add_to_diagonal(pick(diagonal, space_.kept));
  gram.add_gram(scaled(turn_, space_.kept));
  if (!space_.solved.empty()) gram.add_gram(turned(scaled(space_.rates, space_.solved)));
}

TiledMatrix Basis::deal_reduced(const kernels::Normals& normals, kernels::Stretch which, const Vector& weights) const {
  const auto dealt = [&](const kernels::Buffer<Index>& columns, Index count) {
    return deal(grid_, count, which.count, [&](kernels::Stretch some) {
      Vector rows;
      kernels::gather_entries(normals, weights, {which.first + some.first, some.count}, columns, {0, count}, rows);
      return rows;
    });
  };
  TiledMatrix reduced = dealt(local_.kept, order());
  if (!space_.solved.empty()) reduced.add_product(1, space_.rates, false, dealt(local_.solved, length(space_.solved)));
  return turned(std::move(reduced));
}

}  // namespace insphere::grid
