#include "kernels/piecemeal.hpp"

namespace insphere::kernels {
namespace {

constexpr bool kRows = false;
constexpr bool kColumns = true;

double volume(Index a, Index b, Index c) {
  return static_cast<double>(a) * static_cast<double>(b) * static_cast<double>(c);
}

template <class Matrix>
std::pair<Matrix, Matrix> halves(const Matrix& matrix, bool of_columns, Index half) {
  return {matrix.lines(of_columns, 0, half), matrix.lines(of_columns, half, matrix.size(of_columns) - half)};
}

struct Quarters {
  using Part = PiecemealLibrary::Part;

  Quarters(const Part& a, Index half)
      : left(a.lines(kColumns, 0, half)),
        right(a.lines(kColumns, half, a.columns - half)),
        first(left.lines(kRows, 0, half)),
        below(left.lines(kRows, half, a.rows - half)),
        beside(right.lines(kRows, 0, half)),
        last(right.lines(kRows, half, a.rows - half)) {}

  Part left, right, first, below, beside, last;
};

}  // namespace

PiecemealLibrary::Part PiecemealLibrary::Part::lines(bool of_columns, Index first, Index count) const {
  Part part = *this;
  (of_columns ? part.column : part.row) += first;
  (of_columns ? part.columns : part.rows) = count;
  return part;
}

// Zero if the work is to be done at once. Otherwise this is also where it may be given up.
Index PiecemealLibrary::half_of(Index size, double work, const Part& part) {
  const Index unit = grain(part.whole);
  if (size <= unit || work <= piece()) return 0;
  pause();
  return ((size + unit - 1) / unit / 2) * unit;
}

// NOLINTBEGIN(misc-no-recursion): each level halves a side
void PiecemealLibrary::multiply(double factor, const Operand& a, const Operand& b, const Part& c) {
  const Index depth = a.size(kColumns);
  const Index longest = std::max({c.rows, c.columns, depth});
  const Index half = std::min(c.rows, c.columns) > 1 ? half_of(longest, 2 * volume(c.rows, c.columns, depth), c) : 0;
  if (half == 0) return gemm(factor, a, b, c);
  for (const auto& [first, count] : {std::pair<Index, Index>{0, half}, {half, longest - half}}) {
    if (longest == c.columns) {
      multiply(factor, a, b.lines(kColumns, first, count), c.lines(kColumns, first, count));
    } else if (longest == c.rows) {
      multiply(factor, a.lines(kRows, first, count), b, c.lines(kRows, first, count));
    } else {
      multiply(factor, a.lines(kColumns, first, count), b.lines(kRows, first, count), c);
    }
  }
}

void PiecemealLibrary::square(double factor, const Operand& a, const Part& c) {
  const Index depth = a.size(kColumns);
  const Index half = half_of(std::max(c.rows, depth), volume(c.rows, c.rows, depth), c);
  if (half == 0) return syrk(factor, a, c);
  const auto [one, other] = halves(a, depth >= c.rows ? kColumns : kRows, half);
  if (depth >= c.rows) return square(factor, one, c), square(factor, other, c);
  const Quarters sum(c, half);
  square(factor, one, sum.first);
  multiply(factor, other, {one.part, !one.transposed}, sum.below);
  square(factor, other, sum.last);
}

void PiecemealLibrary::divide(const Part& t, Inverse inverse, const Part& b) {
  const bool along = inverse.from_right;  // The lines of b that the triangle mixes.
  const Index vectors = b.size(!along);
  const Index half = vectors > 1 ? half_of(std::max(vectors, t.rows), volume(t.rows, t.rows, vectors), b) : 0;
  if (half == 0) return trsm(t, inverse, b);
  auto [early, late] = halves(b, vectors > t.rows ? !along : along, half);
  if (vectors > t.rows) return divide(t, inverse, early), divide(t, inverse, late);

  const Quarters triangle(t, half);
  const bool is_upper = inverse.triangle == Triangle::upper;
  const bool is_backwards = (is_upper != inverse.transposed) != inverse.from_right;
  const Operand coupling{is_upper ? triangle.beside : triangle.below, inverse.transposed};
  if (is_backwards) std::swap(early, late);
  divide(is_backwards ? triangle.last : triangle.first, inverse, early);
  inverse.from_right ? multiply(-1, {early, false}, coupling, late) : multiply(-1, coupling, {early, false}, late);
  divide(is_backwards ? triangle.first : triangle.last, inverse, late);
}

bool PiecemealLibrary::factor_symmetric(const Part& a) {
  const Index half = half_of(a.rows, volume(a.rows, a.rows, a.rows) / 3, a);
  if (half == 0) return potrf(a);
  const Quarters parts(a, half);
  if (!factor_symmetric(parts.first)) return false;
  divide(parts.first, {Triangle::lower, true, true}, parts.below);
  square(-1, {parts.below, false}, parts.last);
  return factor_symmetric(parts.last);
}

void PiecemealLibrary::factor_with_exchanges(const Part& a, Exchanges& exchanges) {
  const Index half = half_of(a.columns, volume(a.rows - a.columns / 3, a.columns, a.columns), a);
  if (half == 0) return getrf(a, exchanges);
  const Quarters parts(a, half);
  factor_with_exchanges(parts.left, exchanges);
  laswp(parts.right, half, exchanges);
  divide(parts.first, {Triangle::unit_lower}, parts.beside);
  multiply(-1, {parts.below, false}, {parts.beside, false}, parts.last);
  factor_with_exchanges(parts.last, exchanges);
  laswp(parts.below, parts.last.columns, exchanges);
}
// NOLINTEND(misc-no-recursion)

void PiecemealLibrary::add_product(double factor, const Tiles& a, bool transposed, const Tiles& b, const Tiles& c) {
  multiply(factor, {a, transposed}, {b, false}, c);
}

void PiecemealLibrary::add_gram(const Tiles& a, bool transposed, const Tiles& c) { square(1, {a, transposed}, c); }

void PiecemealLibrary::solve(const Tiles& t, Inverse inverse, const Tiles& b) {
  divide(Part(t).lines(kRows, 0, t.columns), inverse, b);
}

bool PiecemealLibrary::cholesky(const Tiles& a) { return factor_symmetric(a); }

Indices PiecemealLibrary::lu(const Tiles& a) {
  Exchanges exchanges(a.stride + grain(a));
  factor_with_exchanges(a, exchanges);
  return {exchanges.begin(), exchanges.end()};
}

}  // namespace insphere::kernels
