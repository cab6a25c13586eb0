// What each centring routine and descent step promises.
#include "centering/basic_solution.hpp"
#include "centering/least_sphere.hpp"
#include "centering/updated_qr.hpp"
#include "methods/sphere/parts.hpp"
#include "tests/support/scene.hpp"

namespace insphere::test {
namespace {

constexpr Index kColumns = 5;

// The largest ball under the cut, from the default method.
double largest_radius(const Scene& scene) {
  Values up(kColumns + 1);
  up.back() = -1;
  Dense ball(up);
  auto halfspaces = scene.halfspaces;
  halfspaces.emplace_back(times(-1, scene.region.c()), -scene.region.level());
  for (auto& [normal, rhs] : halfspaces) {
    normal.push_back(-1);
    ball.add_row(normal, rhs);
  }
  return -solve_and_check(ball).objective;
}

TEST(Centering, NoRoutineShrinksTheBallAndEachCanGrowIt) {
  for (const sphere::CenteringPart& part : sphere::centering_parts()) {
    if (std::string(part.name) == "exact") continue;  // It ends with a move down the path; see below.
    bool grew = false;
    for (std::uint64_t seed = 0; seed < 4; ++seed) {
      Scene scene(around_origin(30, kColumns, seed));
      Point point = scene.region.at(Values(kColumns));
      centering::Context context{scene.region, seed % 2 == 0 ? plane::Solver::exchange : plane::Solver::moves};
      Point deeper = point;
      centering::along_facet_normals(context, deeper, centering::Freedom::objective_plane);
      for (Index k = 0; k <= kColumns; ++k) {
        context.spread.push_back(plus(deeper.x, 1e-4, Random(10 * seed + k).normals(kColumns)));
      }
      if (part.uses_cut) scene.region.cut_at(0.005, point);
      const double before = scene.plain_radius(point.x);
      part.run(context, point);
      EXPECT_GE(scene.plain_radius(point.x), mentions(part.name, "substep") ? 0 : before - 1e-12) << part.name;
      EXPECT_NEAR(scene.region.radius(point), scene.plain_radius(point.x), 1e-10) << part.name;
      if (std::string(part.name) != "hull") {
        EXPECT_LE(point.objective, part.uses_cut ? 0.005 : 1e-12) << part.name;
      }
      // A substep is for descending.
      grew = grew || (mentions(part.name, "substep") ? point.objective < -before
                                                     : scene.plain_radius(point.x) > 1.001 * before);
    }
    EXPECT_TRUE(grew) << part.name;
  }
}

TEST(Centering, ReleasingFacetsEndsAtTheLargestBall) {
  for (std::uint64_t seed = 0; seed < 4; ++seed) {
    Scene scene(around_origin(60, kColumns, seed));
    Point point = scene.region.at(Values(kColumns));
    scene.region.cut_at(0.001, point);
    centering::Context context{scene.region};
    centering::releasing_facets(context, point, centering::Freedom::anywhere);
    EXPECT_NEAR(scene.plain_radius(point.x), largest_radius(scene), 1e-8);
  }
}

// The least sphere is the one whose centre is a mean of points on it.
TEST(LeastSphere, HoldsAllPointsAndWeighsOnlyThoseOnIt) {
  for (std::uint64_t seed = 0; seed < 40; ++seed) {
    Random random(seed);
    const Index n = random.integer(1, 12);
    centering::WeightedPoints sphere{n, {}, {}, Values(random.integer(1, 60))};
    std::vector<Values> points;
    for (Index k = 0; k < length(sphere.weights); ++k) {
      // Some sets have twins, and some have all their points on one sphere.
      const Values fresh = seed % 3 == 0 ? unit(random.normals(n)) : random.normals(n);
      points.push_back(seed % 2 == 0 && k % 3 == 2 ? points[k - 1] : fresh);
      append(sphere.points, points[k]);
      sphere.depths.push_back((1 - dot(points[k], points[k])) / 2);
    }
    sphere.weights[0] = 1;
    EXPECT_LT(centering::find_least_sphere(sphere, 1e-12, 5000), 5000) << seed;
    const double radius =
        distance(points[std::max_element(sphere.weights.begin(), sphere.weights.end()) - sphere.weights.begin()],
                 sphere.centre());
    EXPECT_NEAR(std::accumulate(sphere.weights.begin(), sphere.weights.end(), 0.0), 1, 1e-12);
    for (Index k = 0; k < length(points); ++k) {
      const double beyond = distance(points[k], sphere.centre()) - radius;
      EXPECT_GE(sphere.weights[k], 0);
      EXPECT_LE(sphere.weights[k] > 0 ? std::abs(beyond) : beyond, 1e-10) << seed;
    }
  }
}

TEST(Centering, BlownUpSphereNearsTheLargestBallAndItsWeightsAddUpToTheCosts) {
  for (std::uint64_t seed = 0; seed < 8; ++seed) {
    Scene scene(around_origin(60, kColumns, seed));
    Point point = scene.region.at(Values(kColumns));
    centering::Context context{scene.region};
    context.accuracy = 1e-8;
    // From the second ball on, the cut holds it down.
    scene.region.cut_at(1e-6, point);
    centering::releasing_facets(context, point, centering::Freedom::anywhere);
    scene.region.move(point, scene.region.downhill(), 0.99 * scene.region.radius(point));
    scene.region.cut_at(point.objective + scene.region.radius(point), point);
    context.multipliers.reset();
    centering::by_blown_up_sphere(context, point);
    EXPECT_GT(scene.plain_radius(point.x), 0.8 * largest_radius(scene));
    const centering::Multipliers multipliers = context.multipliers.value_or(centering::Multipliers());
    Values weights(scene.region.polytope().size());
    for (Index k = 0; k < length(multipliers.places); ++k) weights[multipliers.places[k]] = multipliers.values[k];
    if (world().is_root()) weights.back() = 0;  // The cut's.
    EXPECT_LT(distance(scene.region.polytope().combine(weights), scene.region.c()), 2e-8);
  }
}

TEST(Centering, ReleasingFacetsFollowsAFallingCutInFewSteps) {
  for (std::uint64_t seed = 0; seed < 4; ++seed) {
    Scene scene(around_origin(60, kColumns, seed));
    Point point = scene.region.at(Values(kColumns));
    centering::Context context{scene.region};
    for (int centre = 0; centre < 12; ++centre) {
      scene.region.cut_at(kInfinity, point);
      scene.region.cut_at(point.objective + 0.01 * scene.region.radius(point), point);
      scene.region.meter().steps.clear();
      centering::releasing_facets(context, point, centering::Freedom::anywhere);
      EXPECT_NEAR(scene.plain_radius(point.x), largest_radius(scene), 1e-8);
    }
    EXPECT_LE(scene.region.meter().steps["release"], kColumns);
  }
}

TEST(NearList, ChangesNoStepAndSparesMostRows) {
  Scene scene(around_origin(400, kColumns, 1));
  Region& region = scene.region;
  const Point centre = region.at(Values(kColumns));
  region.focus_on(centre);
  Random random(2);
  Index spared = 0;
  for (int line = 0; line < 60; ++line) {
    const Values direction = unit(random.normals(kColumns));
    const Values offset = times(0.2 * line * region.radius(centre), unit(random.normals(kColumns)));
    const Interval expected = region.polytope().intervals(centre.slack, offset, direction, 1e-6)[0];
    const Index before = region.meter().rows_multiplied;
    const Interval found = region.steps_from(centre, offset, direction, 1e-6)[0];
    spared += world().sum(region.meter().rows_multiplied - before) < 100 ? 1 : 0;
    EXPECT_EQ(found.empty() || found.high < 0, expected.empty() || expected.high < 0);
    if (!expected.empty() && expected.high >= 0) {
      EXPECT_NEAR(found.high, expected.high, 1e-14);
    }
  }
  EXPECT_GT(spared, 10);
}

TEST(Centering, ExactCentreStopsWhereOneMoreFacetTouches) {
  Scene scene(around_origin(60, kColumns, 3));
  Point point = scene.region.at(Values(kColumns));
  centering::Context context{scene.region};
  centering::exactly_to_breakpoint(context, point);
  EXPECT_LT(point.objective, 0);
  EXPECT_EQ(world().sum(length(scene.region.polytope().touching(point.slack, scene.region.radius(point) + 1e-10))),
            kColumns + 1);
  EXPECT_LT(dot(context.path, scene.region.c()), 0);
}

TEST(Centering, HullCentreOfATriangleIsItsIncentre) {
  EXPECT_LT(distance(centering::simplex_centre({{0, 0, 7}, {3, 0, 7}, {0, 4, 7}}), {1, 1, 7}), 1e-14);
}

TEST(UpdatedQr, FollowsAdditionsAndRemovals) {
  Random random(4);
  centering::UpdatedQr qr;
  std::vector<Values> held;
  for (int change = 0; change < 60; ++change) {
    if (length(held) == 7 || (length(held) > 1 && random.uniform() < 0.4)) {
      const int place = random.integer(0, static_cast<int>(held.size()) - 1);
      qr.remove(place);
      held.erase(held.begin() + place);
    } else {
      EXPECT_TRUE(qr.add(held.emplace_back(random.normals(8))));
    }
    const Values products = random.normals(length(held));
    const Values x = qr.shortest_solution(products);
    for (Index k = 0; k < length(held); ++k) EXPECT_NEAR(dot(held[k], x), products[k], 1e-10);
    EXPECT_LT(norm(qr.residual(x)), 1e-10);
    EXPECT_FALSE(qr.add(x));
  }
}

TEST(BasicSolution, MeetsItsEquationsWithOneVariableForEach) {
  Random random(5);
  centering::BasicSolution system(8);
  std::vector<Values> normals;
  for (int k = 0; k < 5; ++k) EXPECT_TRUE(system.add(normals.emplace_back(random.normals(8)), 1, k));
  const Values p = system.p();
  for (int k = 0; k < 5; ++k) EXPECT_NEAR(dot(normals[k], plus(p, 2, system.q())), 1 + 2 * k, 1e-10);
  EXPECT_EQ(std::count(p.begin(), p.end(), 0.0), 3);
  EXPECT_TRUE(system.add(plus(normals[1], 1, normals[2]), 2, 3));
  EXPECT_FALSE(system.add(plus(normals[1], 1, normals[2]), 1, 3));
}

TEST(Centering, SubstepFindsTheBottomOfItsBallOptimal) {
  Dense problem({0, 1});
  problem.col_lower = {-5, 0};
  problem.col_upper = {5, 10};
  Scene scene(problem);
  Point point = scene.region.at({0, 1});
  centering::Context context{scene.region};
  context.last_radius = 1;
  centering::by_substeps(context, point, false);
  EXPECT_TRUE(context.ends_iteration && context.multipliers);
  EXPECT_LT(norm(context.lowest), 1e-9);
}

TEST(Descent, EveryStepStaysInsideAndLowersTheObjective) {
  for (const sphere::DescentPart& part : sphere::descent_parts()) {
    bool gained = false;
    for (std::uint64_t seed = 0; seed < 4; ++seed) {
      Scene scene(around_origin(60, kColumns, seed));
      Point centre = scene.region.at(Values(kColumns));
      centering::Context context{scene.region};
      centering::releasing_facets(context, centre, centering::Freedom::objective_plane);
      descent::Cycle cycle(scene.region, centre, plane::Solver::exchange);
      cycle.path = plus(times(-1, scene.region.c()), 0.1, Random(seed).normals(kColumns));
      cycle.previous_centre = plus(centre.x, -1, cycle.path);
      const std::string name = part.name;
      if (name >= "D5.2" && name <= "D5.5") cycle.run(descent::from_near_touching_points);
      const double before = cycle.best().objective;
      cycle.run(part.run);
      EXPECT_GT(scene.plain_radius(cycle.best().x), 0) << name;
      EXPECT_LE(cycle.best().objective, before) << name;
      gained = gained || cycle.best().objective < before;
    }
    EXPECT_TRUE(gained) << part.name;
  }
}

// Down from (3, 9) a line misses the box, but the level chord reaches over it.
TEST(Descent, FromOutsideFindsThePartOfAChordThatLiesAboveTheRegion) {
  Dense problem({0.01, 1});
  problem.col_lower = {0, 0};
  problem.col_upper = {1, 8};
  Scene scene(problem);
  Point centre = scene.region.at({3, 9});
  scene.region.blow_up(20, kInfinity, centre);
  const Values landing = descent::enter_below_chords(scene.region, centre);
  ASSERT_EQ(length(landing), 2);
  EXPECT_GT(scene.plain_radius(landing), 0);
  EXPECT_LT(landing[1], 0.1);
}

// The worked example of the paper on multiple interior points.
TEST(Fertilizer, ReproducesThePublishedCentreAndStep) {
  Scene scene(fertilizer());
  Point point = scene.region.at({10, 1});
  EXPECT_DOUBLE_EQ(scene.region.radius(point), 1);
  centering::Context context{scene.region};
  centering::along_facet_normals(context, point, centering::Freedom::objective_plane);
  EXPECT_LT(distance(point.x, {6.4, 6.4}), 1e-10);
  EXPECT_NEAR(scene.region.radius(point), 6.4, 1e-10);
  descent::Cycle cycle(scene.region, point, plane::Solver::exchange, 1);
  cycle.run(descent::steepest);
  EXPECT_NEAR(distance(cycle.best().x, point.x), 592.0, 0.05);
  EXPECT_LT(distance(cycle.best().x, {499, 335}), 0.25);
  EXPECT_LT(distance(solve_and_check(fertilizer()).x, {300, 900}), 1e-4);
}

// The paper prints (450.07, 600.208), which breaks the first row. Its conclusion holds: this start ends lower.
TEST(Fertilizer, SecondStartBeatsTheFirst) {
  Scene scene(fertilizer());
  Point point = scene.region.at({100, 150});
  centering::Context context{scene.region};
  centering::along_facet_normals(context, point, centering::Freedom::objective_plane);
  EXPECT_LT(distance(point.x, {120, 120}), 1e-9);
  descent::Cycle cycle(scene.region, point, plane::Solver::exchange, 1);
  cycle.run(descent::steepest);
  EXPECT_LT(distance(cycle.best().x, {499, 372.67}), 0.01);
}

}  // namespace
}  // namespace insphere::test
