// Sparse rows against their dense copy, and the sparse factor against the matrix that it came from.
#include "kernels/gram.hpp"
#include "kernels/row_blocks.hpp"
#include "kernels/sparse_cholesky.hpp"
#include "kernels/sparse_matrix.hpp"
#include "tests/support/problems.hpp"

namespace insphere::test {
namespace {

using kernels::Matrix;
using kernels::Vector;

// Empty rows, scattered entries, and runs of neighbours.
struct BothWays {
  BothWays(Index rows, Index columns, Random& random) {
    Values entries(rows * columns);
    Indices sizes(rows);
    for (Index i = 0; i < rows; ++i) {
      const int first = random.integer(0, static_cast<int>(columns));
      const int last = i % 3 == 0 ? random.integer(first, static_cast<int>(columns)) : first;
      for (Index j = 0; j < columns && i % 7 != 5; ++j) {
        if ((j >= first && j < last) || random.uniform() < 0.04) entries[i * columns + j] = random.normal(), ++sizes[i];
      }
    }
    const auto fill = [&](Index begin, Index end, const Index* starts, std::int32_t* places, double* values) {
      for (Index k = begin * columns, to = starts[begin]; k < end * columns; ++k) {
        if (entries[k] != 0) places[to] = static_cast<std::int32_t>(k % columns), values[to++] = entries[k];
      }
    };
    sparse = Matrix::of(std::make_shared<kernels::SparseMatrix>(columns, sizes, fill));
    dense = {rows, columns, Vector(entries)};
  }

  template <class Pass>
  void expect_same(const char* name, const Pass& pass) const {
    Vector wanted;
    Vector found;
    pass(dense, wanted);
    pass(sparse, found);
    EXPECT_LE(distance(found.to_host(), wanted.to_host()), 1e-13 * norm(wanted.to_host())) << name;
  }

  Matrix dense;
  Matrix sparse;
};

TEST(SparseMatrix, EveryPassAgreesWithTheDenseOne) {
  for (std::uint64_t seed = 0; seed < 8; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    const Index m = seed == 0 ? 3000 : random.integer(1, 200);
    const Index n = random.integer(1, 90);
    const BothWays both(m, n, random);
    const Vector x(random.normals(n));
    const Vector points(random.normals(3 * n));
    const Vector y(random.normals(m));
    using Blocks = kernels::RowBlocks;
    both.expect_same("multiply", [&](const Blocks& a, Vector& out) { a.multiply(x, out); });
    both.expect_same("many", [&](const Blocks& a, Vector& out) { a.multiply_many(points, out); });
    both.expect_same("lengths", [&](const Blocks& a, Vector& out) { a.lengths_along(points, out); });
    both.expect_same("combine", [&](const Blocks& a, Vector& out) { a.combine_with_terms(y, out); });
    both.expect_same("gather", [&](const Blocks& a, Vector& out) { out = a.gather({0, m - 1}).entries; });
    both.expect_same("terms", [&](const Blocks& a, Vector& out) {
      Vector product;
      a.multiply_with_terms(x, {}, product, out);
    });
    both.expect_same("norms", [&](const Blocks& a, Vector& out) {
      kernels::Survey survey;
      a.survey(x, x, survey);
      out = survey.scaled_norm;
    });
    both.expect_same("gram", [&](const Matrix& a, Vector& out) {
      kernels::Gram gram;
      gram.reset(n);
      gram.add(kernels::Normals(a), {0, m}, y);
      gram.pack(out);
    });
    EXPECT_EQ(Blocks(both.sparse).digest(5), Blocks(both.dense).digest(5));  // Or no checkpoint would match.
  }
}

// Column 0 meets all the others.
kernels::Pattern arrow(int order) {
  kernels::Pattern pattern;
  for (int j = 0; j < order; ++j) {
    if (j > 0) pattern.rows.push_back(0);
    pattern.rows.push_back(j);
    pattern.starts.push_back(static_cast<int>(pattern.rows.size()));
  }
  return pattern;
}

TEST(SparseCholesky, SeesTheFillOfAnArrowAndOrdersItsHubLast) {
  EXPECT_GE(kernels::size_of_factor(arrow(40), kInfinity).value().entries, 40 * 39 / 2);
  EXPECT_FALSE(kernels::size_of_factor(arrow(40), 200));
  const Indices order = kernels::sparing_order(arrow(40));
  EXPECT_GE(std::find(order.begin(), order.end(), 0) - order.begin(), 38);
}

TEST(SparseCholesky, SolvesChainsOfAnyScale) {
  constexpr int kOrder = 5000;
  Random random(1);
  const Values x = random.normals(kOrder);
  Values scales = random.normals(kOrder);
  for (double& scale : scales) scale = std::pow(10, 2 * scale);
  kernels::Pattern pattern;
  Values entries;
  Values rhs(kOrder);
  for (int j = 0; j < kOrder; ++j) {
    if (j % 50 != 0) {
      const double link = random.uniform(-1, 1);
      pattern.rows.push_back(j - 1);
      entries.push_back(link * scales[j] * scales[j - 1]);
      rhs[j] += link * x[j - 1] * scales[j];
      rhs[j - 1] += link * x[j] * scales[j - 1];
    }
    pattern.rows.push_back(j);
    entries.push_back(3 * scales[j] * scales[j]);
    rhs[j] += 3 * x[j] * scales[j];
    pattern.starts.push_back(static_cast<int>(pattern.rows.size()));
  }
  kernels::SparseCholesky cholesky(pattern);
  std::copy(entries.begin(), entries.end(), cholesky.entries());
  ASSERT_TRUE(cholesky.factor());
  cholesky.in_blocks(1, [&](Index begin, Index end) {
    cholesky.solve_lower(rhs.data(), 1, begin, end);
    cholesky.solve_upper(rhs.data(), 1, begin, end);
  });
  for (int j = 0; j < kOrder; ++j) rhs[j] *= scales[j];
  EXPECT_LT(distance(rhs, x), 1e-11 * norm(x));
}

TEST(BorderedRoute, AgreesWithGlpkOnSmallProblemsOfEveryOutcome) {
  Options options;
  options.route = "bordered";
  expect_small_problems_like_glpk(options);
}

}  // namespace
}  // namespace insphere::test
