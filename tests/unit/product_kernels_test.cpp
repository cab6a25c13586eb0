// The kernels that read A, each against plain loops over the normals written out in full.
#include "kernels/device.hpp"
#include "kernels/gram.hpp"
#include "kernels/host_algebra.hpp"
#include "kernels/products.hpp"
#include "kernels/row_blocks.hpp"
#include "kernels/slacks.hpp"
#include "tests/support/support.hpp"

namespace insphere::test {
namespace {

using kernels::Normals;
using kernels::Vector;

// Rows in any order, axes, the extra vector and a lift, all in one list.
class MixedNormals : public ::testing::TestWithParam<std::pair<Index, Index>> {
 protected:
  MixedNormals() {
    Indices sources;
    const Values extra = random.normals(n);
    const Values factors = random.normals(count);
    const Values lifts = random.normals(count);
    for (Index i = 0; i < count; ++i) {
      const Index row = random.integer(0, static_cast<int>(count) - 1);
      Values normal = i % 7 == 3 ? Values(n) : (i % 11 == 5 ? extra : slice(entries, row * n, n));
      if (i % 7 == 3) normal[row % n] = 1;
      sources.push_back(i % 7 == 3 ? Normals::axis(row % n) : (i % 11 == 5 ? Normals::kExtra : row));
      plain.push_back(times(factors[i], normal));
      plain.back().push_back(lifts[i]);
    }
    normals.source.assign(sources);
    normals.factor.assign(factors);
    normals.lift.assign(lifts);
    normals.extra.assign(extra);
    normals.lifted = true;
  }

  Index count = GetParam().first;
  Index n = GetParam().second;
  Random random{static_cast<std::uint64_t>(count + n)};
  Values entries = random.normals(count * n);
  kernels::Matrix matrix{count, n, Vector(entries)};
  Normals normals{matrix};
  std::vector<Values> plain;
  Vector out;
};

INSTANTIATE_TEST_SUITE_P(Shapes, MixedNormals,
                         ::testing::Values(std::pair(1, 1), std::pair(6, 3), std::pair(37, 13), std::pair(4500, 21),
                                           std::pair(130, 203)));

TEST_P(MixedNormals, MultiplyTakesABatchInOnePass) {
  const Values batch = random.normals(3 * (n + 1));
  Values expected;
  for (Index k = 0; k < 3; ++k) {
    for (const Values& normal : plain) expected.push_back(dot(normal, &batch[k * (n + 1)]));
  }
  kernels::multiply(normals, Vector(batch), out);
  EXPECT_LT(distance(out.to_host(), expected), 1e-11);
}

TEST_P(MixedNormals, CombineAddsWeightedNormalsOrTheirMagnitudes) {
  Values weights = random.normals(count);
  for (Index i = 1; i < count; i += 3) weights[i] = 0;
  Values sum(n + 1);
  Values magnitudes(n + 1);
  for (Index i = 0; i < count; ++i) {
    add(sum, weights[i], plain[i]);
    for (Index j = 0; j <= n; ++j) magnitudes[j] += std::abs(weights[i] * plain[i][j]);
  }
  kernels::combine(normals, Vector(weights), out);
  EXPECT_LT(distance(out.to_host(), sum), 1e-10);
  kernels::combine(normals, Vector(weights), out, true);
  EXPECT_LT(distance(out.to_host(), magnitudes), 1e-9);
}

TEST_P(MixedNormals, BlocksOfEitherLayoutActAsOneMatrix) {
  const Index split = count / 3;
  Values turned;
  for (Index k = 0; k < split * n; ++k) turned.push_back(entries[k % split * n + k / split]);
  const kernels::RowBlocks whole(kernels::Matrix{count, n, Vector(entries)});
  kernels::RowBlocks blocks(kernels::Matrix{split, n, Vector(turned), true});
  blocks.append({count - split, n, Vector(slice(entries, split * n, (count - split) * n))});

  const Vector x(random.normals(n));
  const Vector weights(random.normals(count));
  const auto results = [&](const kernels::RowBlocks& rows) {
    kernels::Survey survey;
    rows.survey(x, x, survey);
    std::array<Vector, 4> sums;
    rows.multiply(x, sums[0]);
    rows.multiply_with_terms(x, {}, sums[1], sums[2]);
    rows.combine_with_terms(weights, sums[3]);
    Values all = rows.gather({0, count - 1}).entries.to_host();
    for (const Vector& part : {survey.product, survey.norm, survey.scaled_norm}) append(all, part.to_host());
    for (const Vector& part : sums) append(all, part.to_host());
    all.push_back(static_cast<double>(rows.digest(5)));
    return all;
  };
  EXPECT_LT(distance(results(blocks), results(whole)), 1e-8);
}

TEST_P(MixedNormals, SurveyFindsProductsAndBothNorms) {
  const Values x = random.normals(n);
  const Values scale = random.normals(n);
  std::array<Values, 3> expected;
  for (Index i = 0; i < count; ++i) {
    Values row = slice(entries, i * n, n);
    expected[0].push_back(dot(row, x));
    expected[1].push_back(norm(row));
    for (Index j = 0; j < n; ++j) row[j] *= scale[j];
    expected[2].push_back(norm(row));
  }
  kernels::Survey found;
  kernels::survey(Normals(matrix), Vector(x), Vector(scale), found);
  EXPECT_LT(distance(found.product.to_host(), expected[0]), 1e-11);
  EXPECT_LT(distance(found.norm.to_host(), expected[1]), 1e-11);
  EXPECT_LT(distance(found.scaled_norm.to_host(), expected[2]), 1e-11);
}

TEST_P(MixedNormals, GramMatrixIsTheSumOfOuterProductsInAnyCoordinatesAndBlock) {
  const Values weights = random.normals(count);
  // Every third column is solved for, the second is dropped, and the rest are kept.
  Indices kept;
  Indices solved;
  for (Index j = 0; j <= n; ++j) {
    if (j != 1) (j % 3 == 2 ? solved : kept).push_back(j);
  }
  const Values rates = random.normals(length(kept) * length(solved));
  const Values turn = random.normals(length(kept) * length(kept));
  const auto reduced = [&](const Values& normal, int stage) {
    if (stage == 0) return normal;
    const Index order = length(kept);
    Values v = pick(normal, kept);
    for (Index k = 0; k < length(solved); ++k) add(v, normal[solved[k]], slice(rates, k * order, order));
    Values turned(order);
    for (Index k = 0; k < order; ++k) add(turned, v[k], slice(turn, k * order, order));
    return stage == 1 ? v : turned;
  };
  kernels::Coordinates coordinates;
  kernels::Gram gram;
  for (const int stage : {0, 1, 2}) {
    if (stage == 1) coordinates = {kernels::Buffer<Index>(kept), kernels::Buffer<Index>(solved), Vector(rates), {}};
    if (stage == 2) coordinates.turn.assign(turn);
    const Index order = stage == 0 ? n + 1 : length(kept);
    const kernels::Stretch all{0, order};
    const kernels::Stretch early{0, order / 3};
    const kernels::Stretch late{early.end(), order - early.end()};
    for (const auto& [rows, columns] : {std::pair{all, all}, {late, early}, {late, late}}) {
      if (stage == 2 && rows.count + columns.count < 2 * order) continue;
      Values expected(rows.count * columns.count);
      for (Index i = count / 4; i < count; ++i) {
        const Values v = times(weights[i], reduced(plain[i], stage));
        for (Index j = 0; j < columns.count; ++j) {
          for (Index k = std::max(rows.first, columns.first + j); k < rows.end(); ++k)
            expected[j * rows.count + k - rows.first] += v[k] * v[columns.first + j];
        }
      }
      gram.reset(rows, columns);
      gram.add(normals, {count / 4, count - count / 4}, Vector(weights), coordinates);
      EXPECT_LE(distance(gram.entries().to_host(), expected), 1e-13 * norm(expected));
      if (kernels::shape() != kernels::Shape::host) continue;
      gram.reset(rows, columns);
      gram.add_in_single_precision(normals, {count / 4, count - count / 4}, Vector(weights), coordinates);
      EXPECT_LE(distance(gram.entries().to_host(), expected), 1e-6 * norm(expected));
    }
  }
}

TEST_P(MixedNormals, BatchedSubroutineOneMatchesLineByLine) {
  const Values slack(count, 3);
  const Values offsets = times(0.01, random.normals(4 * (n + 1)));
  const Values directions = random.normals(4 * (n + 1));
  const auto found = kernels::intervals(normals, Vector(slack), Vector(offsets), Vector(directions), 0.1);
  for (Index k = 0; k < 4; ++k) {
    kernels::Interval expected;
    for (const Values& normal : plain) {
      const double slope = dot(normal, &directions[k * (n + 1)]);
      const double root = -(2.9 + dot(normal, &offsets[k * (n + 1)])) / slope;
      expected = {slope > 0 ? std::max(expected.low, root) : expected.low,
                  slope < 0 ? std::min(expected.high, root) : expected.high};
    }
    EXPECT_NEAR(1 / found[k].low, 1 / expected.low, 1e-10);
    EXPECT_NEAR(1 / found[k].high, 1 / expected.high, 1e-10);
  }
}

TEST(Combine, LongSumOfAConstantColumnKeepsItsDigits) {
  constexpr Index kRows = 1'000'000;
  const kernels::Matrix ones{kRows, 1, Vector(Values(kRows, 1))};
  Vector out;
  kernels::combine(Normals(ones), Vector(Values(kRows, 0.2)), out);
  EXPECT_NEAR(out.to_host()[0], 2e5, 1e-7);
}

TEST(Digest, PartsAddUpAndOrderMatters) {
  const Values all = Random(1).normals(1000);
  const Index whole = kernels::digest(Vector(all), 0);
  const Index parts =
      kernels::digest(Vector(slice(all, 0, 300)), 0) + kernels::digest(Vector(slice(all, 300, 700)), 300);
  EXPECT_EQ(parts % kernels::kDigestModulus, whole);
  EXPECT_NE(kernels::digest(Vector(Values(all.rbegin(), all.rend())), 0), whole);
}

TEST(IndependentVectors, LeaveOutOneThatDependsOnLongerOnes) {
  EXPECT_EQ(kernels::independent_vectors({0.3, 0.4, 0, 1, 0, 0, 0, 1, 0}, 3, 1e-11), (Indices{1, 2}));
  EXPECT_EQ(kernels::independent_vectors({0.3, 0.4, 1e-9, 1, 0, 0, 0, 1, 0}, 3, 1e-11), sequence(3));
}

TEST(Buffer, OnlyTheHostShapeBorrowsTheCallersArray) {
  Values host{1, 2};
  const Vector borrowed = Vector::borrow(host.data(), 2);
  const Vector uploaded(host);
  host[0] = 9;
  EXPECT_EQ(borrowed.to_host()[0], kernels::shape() == kernels::Shape::host ? 9 : 1);
  EXPECT_EQ(uploaded.to_host()[0], 1);
}

TEST(Placement, RanksOfANodeShareItsGpusAndCores) {
  EXPECT_EQ(kernels::choose_device({0, 1}, 2, 0), world().rank() % 2);
  EXPECT_EQ(kernels::choose_device({3, 4}, 1, 0), 0);
  EXPECT_EQ(kernels::choose_device({0, 1}, 4, 3), 3);
  EXPECT_EQ(kernels::threads_for({0, 4}, 16, 16), 4);
  EXPECT_EQ(kernels::threads_for({0, 2}, 1, 16), 1);
  EXPECT_EQ(kernels::threads_for({0, 8}, 2, 2), 1);
}

}  // namespace
}  // namespace insphere::test
