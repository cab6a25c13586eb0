// Matrices on a grid, against plain loops. With INSPHERE_TILE set and several ranks, they are shared out.
#include "grid/deal.hpp"
#include "grid/even_shares.hpp"
#include "grid/gram_sum.hpp"
#include "grid/lu.hpp"
#include "polytope/equalities.hpp"
#include "tests/support/problems.hpp"

namespace insphere::test {
namespace {

using grid::Grid;
using grid::TiledMatrix;
using kernels::Stretch;
using kernels::Vector;

// Some ranks get none, and the last gets most.
Stretch uneven_share(Index total) {
  const auto first_of = [&](int rank) { return rank == world().size() ? total : total * (rank / 2) / world().size(); };
  return {first_of(world().rank()), first_of(world().rank() + 1) - first_of(world().rank())};
}

Values everywhere(const TiledMatrix& matrix) { return matrix.replicated().to_host(); }

TiledMatrix dealt(const Grid& grid, const Values& rows, Index dimension) {
  const Stretch mine = uneven_share(length(rows) / dimension);
  return grid::deal(grid, dimension, mine.count, [&](Stretch some) {
    return Vector(slice(rows, (mine.first + some.first) * dimension, some.count * dimension));
  });
}

TEST(Grid, IsSharedWhereTheTestsMeanItToBe) {
  const bool is_meant = std::getenv("INSPHERE_TILE") != nullptr && world().size() > 1;
  EXPECT_EQ(Grid::for_order(23, world()).is_shared(), is_meant);
  EXPECT_FALSE(Grid::for_order(1, world()).is_shared());
}

TEST(Grid, IsAsSquareAsItsRanksAllowAndDealsEachLineOnce) {
  for (const auto& [ranks, rows] : {std::pair{2, 1}, {4, 2}, {6, 2}, {7, 1}, {64, 8}, {128, 8}}) {
    EXPECT_EQ(GridShape::of(ranks).rows, rows);
    EXPECT_EQ(GridShape::of(ranks).columns, ranks / rows);
  }
  Indices all;
  for (Index own = 0; own < 3; ++own) {
    const grid::Cycle cycle{4, 3, own};
    const Indices lines = cycle.lines(30);
    for (Index k = 0; k < length(lines); ++k)
      EXPECT_EQ(std::pair(cycle.owner(lines[k]), cycle.place(lines[k])), std::pair(own, k));
    all = merged(all, lines);
  }
  EXPECT_EQ(all, sequence(30));
}

TEST(TiledMatrix, TakesRowsFromAnyRanksAsItsColumns) {
  const Values rows = Random(1).normals(Index{17} * 11);
  const TiledMatrix matrix = dealt(Grid::for_order(11, world()), rows, 11);
  EXPECT_EQ(everywhere(matrix), rows);
  EXPECT_EQ(everywhere(TiledMatrix::of(matrix.grid(), 11, 17, rows)), rows);
}

// The rows are reduced in each of the ways: as they are, by few or many rates, and under a preconditioner.
TEST(GramSum, SolvesTheSystemOfUnevenlySplitRowsInAnySubspace) {
  constexpr Index kRows = 70;
  for (const auto& [n, solved] : {std::pair<Index, Index>{7, 0}, {23, 0}, {23, 1}, {23, 12}, {6, 3}, {14, 12}}) {
    SCOPED_TRACE(n * 100 + solved);
    Random random(n + solved);
    const Values rows = random.normals(kRows * n);
    const Values weights = random.normals(kRows);
    const Index order = n - solved - 1;  // The first column is fixed.
    const Values rates = random.normals(order * solved);
    grid::Subspace space{n, {}, {}, TiledMatrix::of(Grid::for_order(solved, world()), order, solved, rates)};
    for (Index j = 1; j < n; ++j) (j <= solved ? space.solved : space.kept).push_back(j);
    Values x(n);
    for (Index k = 0; k < order; ++k) {
      x[space.kept[k]] = random.normal();
      for (Index l = 0; l < solved; ++l) x[space.solved[l]] += rates[l * order + k] * x[space.kept[k]];
    }
    Values diagonal(n);
    Values rhs(n);
    for (Index j = 0; j < n; ++j) rhs[j] = (diagonal[j] = random.uniform()) * x[j];
    for (Index i = 0; i < kRows; ++i) add(rhs, weights[i] * weights[i] * dot(x, &rows[i * n]), slice(rows, i * n, n));

    const Stretch mine = uneven_share(kRows);
    const kernels::Matrix own{mine.count, n, Vector(slice(rows, mine.first * n, mine.count * n))};
    grid::Basis basis(std::move(space), world());
    grid::GramSum sum;
    grid::Cholesky cholesky;
    for (const bool is_preconditioned : {false, true}) {
      if (is_preconditioned) basis.precondition(cholesky);
      TiledMatrix& gram =
          sum.of(kernels::Normals(own), own.rows, Vector(slice(weights, mine.first, mine.count)), diagonal, basis);
      EXPECT_GT(basis.grid().published(cholesky.factor(gram)), is_preconditioned ? 0.999 : 1e-4);
      TiledMatrix reduced = basis.reduce(rhs);
      cholesky.solve(reduced);
      Values found = basis.expand(std::move(reduced));
      basis.grid().publish(found);
      EXPECT_LT(distance(found, x), 1e-10);
    }
  }
}

TEST(EvenShares, GiveEachRankAsManyRowsAndEachRowToOneRank) {
  constexpr Index kRows = 100;
  const Stretch mine = uneven_share(kRows);
  Values names(mine.count);
  std::iota(names.begin(), names.end(), static_cast<double>(mine.first));
  const kernels::Matrix rows{mine.count, 1, Vector(names)};
  Values seen(kRows);
  Index count = 0;
  grid::in_even_shares(kernels::Normals(rows), mine.count, Vector(Values(mine.count, 2)), 7, world(),
                       [&](Stretch own, const kernels::Matrix& borrowed) {
                         EXPECT_LE(borrowed.rows, 7 + world().size());
                         count += own.count + borrowed.rows;
                         for (Index k = own.first; k < own.end(); ++k) ++seen[mine.first + k];
                         for (const double name : borrowed.entries.to_host()) ++seen[static_cast<Index>(name / 2)];
                       });
  world().sum(seen);
  EXPECT_EQ(seen, Values(kRows, 1));
  EXPECT_EQ(count, world().share_of(kRows).count);
}

TEST(Cholesky, SeesThatAMatrixWithLargePivotsIsNearlySingularAndRefusesAnIndefiniteOne) {
  constexpr Index kOrder = 22;
  Values entries(kOrder * kOrder);
  for (Index i = 0; i < kOrder; ++i) {
    for (Index j = i; j < kOrder; ++j) entries[i * kOrder + j] = i == j ? 1 : -1;
  }
  const Grid grid = Grid::for_order(kOrder, world());
  TiledMatrix gram(grid, kOrder, kOrder);
  gram.add_gram(TiledMatrix::of(grid, kOrder, kOrder, entries));
  const double rcond = grid.published(grid::Cholesky().factor(gram));
  EXPECT_LT(rcond, 1e-9);  // Its least pivot is 1 / 22.
  EXPECT_GT(rcond, 0);
  gram.add_to_diagonal(Values(kOrder, -0.5));
  EXPECT_EQ(grid.published(grid::Cholesky().factor(gram)), 0);
}

TEST(Lu, SolvesEveryWayWithTheColumnsThatItChoseAndNamesDependentRows) {
  constexpr Index kOrder = 9;
  constexpr Index kWidth = 14;
  Random random(2);
  Values a = random.normals(kOrder * kWidth);
  const Grid grid = Grid::for_order(kOrder, world());
  const grid::Lu factors(dealt(grid, a, kWidth), Values(kOrder, 1));
  EXPECT_EQ(factors.independent_rows(), sequence(kOrder));
  const auto b = [&](Index i, Index j) { return a[i * kWidth + factors.columns()[j]]; };
  for (const Index count : {1, 5}) {
    const Values rhs = random.normals(count * kOrder);
    auto plain = TiledMatrix::of(grid, kOrder, count, rhs);
    auto transposed = plain;
    auto as_rows = TiledMatrix::of(grid, count, kOrder, rhs);
    factors.solve(false, plain);
    factors.solve(true, transposed);
    factors.solve_rows(as_rows);
    const std::array<Values, 3> found{everywhere(plain), everywhere(transposed), everywhere(as_rows)};
    std::array<Values, 3> misses{rhs, rhs, rhs};
    for (Index k = 0; k < count; ++k) {
      for (Index i = 0; i < kOrder * kOrder; ++i) {
        const auto [row, column] = std::pair(i / kOrder, i % kOrder);
        misses[0][k * kOrder + row] -= b(row, column) * found[0][k * kOrder + column];
        misses[1][k * kOrder + column] -= b(row, column) * found[1][k * kOrder + row];
        misses[2][row * count + k] -= b(row, column) * found[2][column * count + k];
      }
    }
    for (const Values& miss : misses) EXPECT_LT(max_abs(miss), 1e-12);
  }
  for (Index j = 0; j < kWidth; ++j) a[2 * kWidth + j] = a[j] - 3 * a[kWidth + j];
  EXPECT_EQ(grid::Lu(dealt(grid, a, kWidth), Values(kOrder, 1)).independent_rows(), (Indices{0, 1, 3, 4, 5, 6, 7, 8}));
}

// The move is the shortest, and the residual the least, exactly if each is at right angles to what it should be.
TEST(Equalities, ProjectAtRightAnglesWithFixedColumnsAndDependentRows) {
  constexpr Index kColumns = 15;
  for (std::uint64_t seed = 0; seed < 8; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    Dense dense{Values(kColumns)};
    const Values point = random.normals(kColumns);
    dense.col_lower[3] = dense.col_upper[3] = point[3];
    for (Index i = 0; i < static_cast<Index>(1 + 2 * seed); ++i) {
      const Values row = seed % 2 == 1 && i % 3 == 2 ? plus(dense.a[i - 1], 2, dense.a[i - 2])
                                                     : times(std::pow(10, i % 4), random.normals(kColumns));
      dense.add_row(row, dot(row, point), dot(row, point));
    }
    const io::StoredProblem share = share_of(dense);
    Lp lp(share.view(), share.a, world());
    const Equalities equalities(lp);
    EXPECT_FALSE(equalities.contradiction(1e-12));

    const Values start = random.normals(kColumns);
    Values x = start;
    equalities.restore(x);
    EXPECT_EQ(x[3], point[3]);
    for (const Values& row : dense.a) EXPECT_NEAR(dot(row, x), dot(row, point), 1e-13 * norm(row) * norm(x));
    Values move = plus(x, -1, start);
    equalities.absorb(move);
    EXPECT_LT(norm(move), 1e-12);

    Values residual = start;
    Answer answer = blank_answer(lp, x);
    const double support = equalities.absorb(residual, &answer);
    for (const Values& row : dense.a) EXPECT_NEAR(dot(row, residual), 0, 1e-12 * norm(row));
    EXPECT_NEAR(support, dot(plus(start, -1, residual), point), 1e-11);
    const Values taken = plus(lp.combine(answer.y, lp.local_rows()).sum, 1, answer.z);
    EXPECT_LT(distance(plus(taken, 1, residual), start), 1e-11);
  }
}

}  // namespace
}  // namespace insphere::test
