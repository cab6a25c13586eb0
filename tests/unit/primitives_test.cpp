// The distributed primitives against plain loops over the whole problem.
#include "comm/mpi_calls.hpp"
#include "polytope/selection.hpp"
#include "tests/support/scene.hpp"

namespace insphere::test {
namespace {

TEST(Communicator, AnErrorOnOneRankReachesAll) {
  const std::string message = error_of([] {
    world().agree([] {
      if (world().rank() == world().size() - 1) throw input_error("only here");
    });
  });
  EXPECT_EQ(message, "only here");
}

TEST(Communicator, TiesGoToTheLowerIdOnAnyRank) {
  const Candidate winner = world().min(Candidate{1, 100 - world().rank(), -1, 0, {2.0 * world().rank()}});
  EXPECT_EQ(winner.rank, world().size() - 1);
  EXPECT_EQ(winner.payload[0], 2.0 * winner.rank);
  EXPECT_FALSE(world().min(Candidate{}).found());
}

TEST(Communicator, NoMessageIsLongerThanAnIntCanCount) {
  Index covered = 0;
  in_pieces(Index{5} << 31U, [&](Index first, int count) {
    EXPECT_EQ(first, covered);
    EXPECT_LT(Index{8} * count, std::numeric_limits<int>::max());
    covered += count;
  });
  EXPECT_EQ(covered, Index{5} << 31U);
}

TEST(Primitives, MatchPlainLoops) {
  for (const Index rows : {2, 301}) {
    Scene scene(around_origin(rows, 6, 1));
    const Values direction = Random(2).normals(6);
    const Point point = scene.region.at(times(1e-4, direction));
    const Line line = scene.region.line(direction);
    Values slacks;
    Interval expected;
    for (const auto& [normal, rhs] : scene.halfspaces) {
      slacks.push_back(dot(normal, point.x) - rhs);
      const double root = -slacks.back() / dot(normal, direction);
      (root > 0 ? expected.high : expected.low) =
          root > 0 ? std::min(expected.high, root) : std::max(expected.low, root);
    }
    const Polytope& polytope = scene.region.polytope();
    const auto nearest = std::min_element(slacks.begin(), slacks.end());
    const Candidate touch = polytope.radius(point.slack);
    EXPECT_NEAR(touch.value, *nearest, 1e-14);
    EXPECT_LT(distance(polytope.normal(touch), scene.halfspaces[nearest - slacks.begin()].first), 1e-14);
    EXPECT_EQ(world().sum(length(polytope.touching(point.slack, 0.3))),
              std::count_if(slacks.begin(), slacks.end(), [](double slack) { return slack < 0.3; }));
    EXPECT_NEAR(polytope.min_ratio(point.slack, line.change).value, expected.high, 1e-12);
    EXPECT_NEAR(polytope.interval(point.slack, line.change).low, expected.low, 1e-12);
    EXPECT_NEAR(polytope.intervals(point.slack, {}, direction, 0).at(0).high, expected.high, 1e-12);
  }
}

TEST(Selection, TakesAboutTheCountAskedForEvenAmongEqualKeys) {
  Scene scene(around_origin(4000, 3, 1));
  const Vector slack = scene.region.at(Values(3)).slack;
  const Polytope& polytope = scene.region.polytope();
  for (const Vector& keys : {slack, Vector(Values(polytope.size(), 7))}) {
    EXPECT_NEAR(static_cast<double>(world().sum(length(polytope.nearest(keys, 400)))), 400, 60);
  }
  EXPECT_EQ(world().sum(length(sample_rows(scene.lp, 123, 5))), 123);
  EXPECT_TRUE(sample_rows(scene.lp, 0, 5).empty());
}

// The best vertex of max t with t <= slack_i + s * change_i, from every pair of facets.
double best_by_enumeration(const Scene& scene, const Values& direction) {
  double best = 0;
  for (const auto& [first, first_rhs] : scene.halfspaces) {
    for (const auto& [second, second_rhs] : scene.halfspaces) {
      const double step = (first_rhs - second_rhs) / (dot(first, direction) - dot(second, direction));
      if (std::isfinite(step)) best = std::max(best, scene.plain_radius(times(step, direction)));
    }
  }
  return best;
}

TEST(SmallLp, TwoVariablesAgreeWithEnumerationByEitherSolver) {
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    Scene scene(around_origin(25, 4, seed));
    const Point point = scene.region.at(Values(4));
    const Line line = scene.region.line(Random(seed + 100).normals(4));
    const plane::SmallLp lp{{&point.slack, {&line.change, nullptr, nullptr}}, 2, false};
    const double expected = best_by_enumeration(scene, line.direction);
    for (const plane::Solver solver : {plane::Solver::exchange, plane::Solver::moves}) {
      const plane::Variables best = plane::maximize(scene.region.polytope(), lp, solver);
      EXPECT_NEAR(best[1], expected, 1e-9) << "seed " << seed;
      EXPECT_NEAR(scene.plain_radius(times(best[0], line.direction)), expected, 1e-9);
    }
  }
}

TEST(SmallLp, ThreeVariablesAgreeWithTheFullSolver) {
  for (std::uint64_t seed = 0; seed < 6; ++seed) {
    Scene scene(around_origin(25, 4, seed));
    Random random(seed + 50);
    const Point point = scene.region.at(Values(4));
    const Line p = scene.region.line(random.normals(4));
    const Line q = scene.region.line(random.normals(4));
    Dense same({0, 0, -1});
    same.col_lower = {0, 0, 0};
    for (const auto& [normal, rhs] : scene.halfspaces)
      same.add_row({dot(normal, p.direction), dot(normal, q.direction), -1}, rhs);
    const plane::SmallLp lp{{&point.slack, {&p.change, &q.change, nullptr}}, 3, true};
    EXPECT_NEAR(plane::maximize(scene.region.polytope(), lp)[2], -solve_and_check(same).objective, 1e-7);
  }
}

}  // namespace
}  // namespace insphere::test
