// Work in pieces, and solves that are stopped between any two. No test here looks at a clock.
#include <unistd.h>

#include <filesystem>

#include "grid/cholesky.hpp"
#include "grid/lu.hpp"
#include "io/checkpoint_file.hpp"
#include "kernels/host_algebra.hpp"
#include "solver/solver.hpp"
#include "tests/support/problems.hpp"

namespace insphere::test {
namespace {

using grid::TiledMatrix;
using kernels::Triangle;

class Pieces {
 public:
  explicit Pieces(double operations) { kernels::set_piece_work(operations); }
  ~Pieces() { kernels::set_piece_work(usual_); }
  Pieces(const Pieces&) = delete;
  Pieces& operator=(const Pieces&) = delete;

 private:
  double usual_ = kernels::piece_work();
};

constexpr Index kOrder = 53;

TiledMatrix random_matrix(Index rows, Index columns) {
  return TiledMatrix::of(grid::Grid::for_order(kOrder, world()), rows, columns,
                         Random(rows + 7 * columns).normals(rows * columns));
}

// In pieces it gives what it gives at once, and there it can be stopped from one rank.
void expect_divisible(const std::function<TiledMatrix()>& work) {
  const Values at_once = work().replicated().to_host();
  const Pieces small(3000);
  EXPECT_LT(distance(work().replicated().to_host(), at_once), 1e-11 * norm(at_once));
  const Deadline::Scope scope(world().deadline(), kInfinity, [] { return world().is_root(); });
  EXPECT_FALSE(unless_stopped(work));
  EXPECT_EQ(world().deadline().reason(), Status::interrupted);
}

TEST(Pieces, OfProductsAddUpToTheWhole) {
  for (const Index depth : {20, 90}) {
    for (const bool transposed : {false, true}) {
      const TiledMatrix a = transposed ? random_matrix(depth, kOrder) : random_matrix(kOrder, depth);
      for (const Index width : {17, 70})
        expect_divisible([&] { return product(a, random_matrix(depth, width), transposed); });
      expect_divisible([&] {
        TiledMatrix gram = random_matrix(kOrder, kOrder);
        gram.add_gram(a, transposed);
        return gram;
      });
    }
  }
}

TEST(Pieces, OfEveryTriangularSolveAddUpToTheWhole) {
  TiledMatrix t = random_matrix(kOrder + 5, kOrder);
  t.scale(Values(t.rows(), 0.1), {});
  t.add_to_diagonal(Values(kOrder, 2));
  for (const Triangle triangle : {Triangle::lower, Triangle::unit_lower, Triangle::upper}) {
    for (const unsigned way : {0U, 1U, 2U, 3U}) {
      const kernels::Inverse inverse{triangle, (way & 1U) != 0, (way & 2U) != 0};
      const Index count = way % 3 == 0 ? 9 : 70;
      expect_divisible([&] {
        TiledMatrix b = inverse.from_right ? random_matrix(count, kOrder) : random_matrix(kOrder, count);
        b.solve(t, inverse);
        return b;
      });
    }
  }
}

TEST(Pieces, OfFactorisationsAddUpToTheWhole) {
  TiledMatrix gram = TiledMatrix::identity(random_matrix(1, 1).grid(), kOrder);
  gram.add_gram(random_matrix(kOrder, 80));
  expect_divisible([&] {
    grid::Cholesky cholesky;
    cholesky.factor(gram);
    return cholesky.lower();
  });
  expect_divisible([&] {
    TiledMatrix b = random_matrix(kOrder, 1);
    grid::Lu(random_matrix(kOrder + 20, kOrder), Values(kOrder, 1)).solve(false, b);
    return b;
  });
  const Pieces small(3000);
  Values last_is_negative(kOrder);
  last_is_negative.back() = -1e3;
  gram.add_to_diagonal(last_is_negative);
  EXPECT_EQ(gram.grid().published(grid::Cholesky().factor(gram)), 0);
}

TEST(Pieces, OfAnInverseAndOfQrAddUpToTheWhole) {
  const Values matrix = Random(1).normals(kOrder * kOrder);
  Values vectors = matrix;
  append(vectors, plus(times(2, slice(matrix, 0, 20 * kOrder)), 0.1, slice(matrix, 20 * kOrder, 20 * kOrder)));
  vectors.erase(vectors.begin() + 40 * kOrder, vectors.begin() + kOrder * kOrder);
  Values at_once = matrix;
  Values in_pieces = matrix;
  EXPECT_TRUE(kernels::invert(at_once, kOrder));
  const Indices independent = kernels::independent_vectors(vectors, 60, 1e-9);
  EXPECT_EQ(independent.size(), 40U);
  const Pieces small(3000);
  EXPECT_TRUE(kernels::invert(in_pieces, kOrder));
  EXPECT_LT(distance(in_pieces, at_once), 1e-11 * norm(at_once));
  EXPECT_EQ(kernels::independent_vectors(vectors, 60, 1e-9), independent);
  const kernels::Alarm alarm([] { return true; });
  EXPECT_FALSE(unless_stopped([&] { kernels::invert(in_pieces, kOrder); }));
  EXPECT_FALSE(unless_stopped([&] { kernels::independent_vectors(vectors, 60, 1e-9); }));
}

// If it did not, this would never end.
TEST(Deadline, ReachesRanksThatAreBusyFromOneThatOnlyWaits) {
  const bool is_last = world().rank() == world().size() - 1;
  Index asked = 0;
  const Deadline::Scope scope(world().deadline(), kInfinity, [&] { return is_last && ++asked > 2; });
  EXPECT_FALSE(unless_stopped([&] {
    world().deadline().watch([&] {
      while (world().is_root() || !is_last) kernels::Alarm::heed();
    });
  }));
  EXPECT_EQ(world().deadline().reason(), Status::interrupted);
}

// A file also sends each record to the rank that owns its row.
std::optional<State> through_file(const State& state, Index first_row, Index rows) {
  std::string path = ::testing::TempDir() + "insphere-checkpoint-" + std::to_string(getpid()) + ".h5";
  world().broadcast(path, 0);
  io::write_checkpoint(path, state, world());
  std::optional<State> read = io::read_checkpoint(path, first_row, rows, world());
  world().agree([&] {
    if (world().is_root()) std::filesystem::remove(path);
  });
  return read;
}

// Stops the solve ever later, from one rank, until it is not stopped at all. Each time it has a point, and resumes from
// what it saved.
void expect_stoppable_anywhere(const Dense& problem, Options options) {
  const Pieces small(2e4);
  const io::StoredProblem share = share_of(problem);
  const Task task{share.view(), share.a, {}};
  const Result whole = solve(task, options, world());
  EXPECT_EQ(whole.status, Status::optimal);
  Index stops = 0;
  for (Index allowed = 0;; allowed += 1 + allowed * 30 / static_cast<Index>(seeds(60))) {
    SCOPED_TRACE(allowed);
    Index asked = 0;
    std::optional<State> saved;
    Checkpoints checkpoints{[&](const State& state) { saved = state; }, {}, kInfinity};
    options.is_interrupted = [&] { return world().rank() == world().size() / 2 && ++asked > allowed; };
    const Result result = solve(task, options, world(), checkpoints);
    if (!world().any(asked > allowed)) break;
    ++stops;
    EXPECT_EQ(result.x.size(), problem.c.size());
    EXPECT_EQ(length(result.y), share.a.rows);
    EXPECT_TRUE(all_finite(result.x) && std::isfinite(result.objective));
    if (result.status == Status::optimal) {
      expect_certificate(problem, result, options.tolerance);
      const bool is_complete =
          result.is_vertex == whole.is_vertex && result.ranges.cost_lower.size() == whole.ranges.cost_lower.size();
      EXPECT_TRUE(is_complete || mentions(result.warnings.empty() ? "" : result.warnings.back(), "stopped"));
      continue;
    }
    EXPECT_EQ(result.status, Status::interrupted);
    EXPECT_TRUE(saved || result.iterations == 0);
    if (!saved || stops % 3 != 0) continue;
    options.is_interrupted = nullptr;
    checkpoints.load = [&](Index first_row, Index rows) { return through_file(*saved, first_row, rows); };
    const Result resumed = solve(task, options, world(), checkpoints);
    EXPECT_EQ(resumed.resumed_at, result.iterations);
    EXPECT_NEAR(resumed.objective, whole.objective, 10 * options.tolerance * std::abs(whole.objective));
  }
  EXPECT_GT(stops, 2);
}

TEST(Deadline, StopsEveryRouteAnywhere) {
  Dense problem = around_origin(90, 36, 1);
  for (const Index i : {3, 4, 5}) problem.row_lower[i] = problem.row_upper[i] = 0;
  problem.add_row(plus(problem.a[3], 1, problem.a[4]), 0, 0);
  for (const char* route : {"dense", "low-rank", "first-order", "bordered"}) {
    SCOPED_TRACE(route);
    Options options;
    options.route = route;
    options.ranges = true;
    expect_stoppable_anywhere(problem, options);
  }
}

TEST(Deadline, StopsRoundsEstimatesDualsAndSphereMethodsAnywhere) {
  Options options;
  options.ranges = true;
  expect_stoppable_anywhere(around_origin(20'000, 4, 2), options);
  Random random(3);
  Dense fit{Values(4)};
  for (Index i = 0; i < 4000; ++i) {
    const double y = random.normal();
    fit.add_row(random.normals(4), y, y, 1, 1);
  }
  expect_stoppable_anywhere(fit, options);
  expect_stoppable_anywhere(around_origin(8, 200, 4), options);
  options = {};
  options.method = "sm2";
  options.tolerance = 1e-5;
  expect_stoppable_anywhere(around_origin(30, 4, 5), options);
}

}  // namespace
}  // namespace insphere::test
