// A user's program for release 497de47. It sets and reads every public member, also by position. Never change it.
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <insphere/insphere.hpp>

namespace {

using namespace insphere;

// Minus zero and rounding errors print as 0.
void print(const char* name, const std::vector<double>& values) {
  std::printf("%s", name);
  for (const double value : values) std::printf(" %.2f", std::abs(value) < 0.005 ? 0 : value);
  std::printf("\n");
}

const double kNone = std::numeric_limits<double>::infinity();
const std::vector<double> kNeeds{2, 1, 1, 1, 1, 0};
const std::vector<double> kProfit{15, 10};
const std::vector<double> kSupply{1500, 1200, 500};
const std::vector<double> kZeros(3);

Problem fertilizer(Index first = 0, Index rows = 3) {
  return {rows,
          2,
          kNeeds.data() + 2 * first,
          kProfit.data(),
          nullptr,
          kSupply.data() + first,
          kZeros.data(),
          nullptr,
          nullptr,
          nullptr,
          Sense::maximize,
          1};
}

void results() {
  Index reports = 0;
  const auto count = [&](const Progress& now) {
    const Progress copy{now.iteration, now.seconds,   now.objective, now.bound,  now.gap,  now.radius,
                        now.near_rows, now.centering, now.descents,  now.center, now.point};
    return ++reports, copy.point.size() == 2;
  };
  const Options options{1e-9, 60, 100, "rounded", false, {}, {}, 1, false, "auto", {1, 1}, "auto", count};
  const Result found = solve(fertilizer(), options);
  const Result copy{found.status,
                    found.x,
                    found.y,
                    found.z,
                    found.ray,
                    found.objective,
                    found.dual_bound,
                    found.gap,
                    found.primal_violation,
                    found.dual_violation,
                    found.iterations,
                    found.resumed_at,
                    found.factorizations,
                    found.passes,
                    found.threads,
                    found.backend,
                    found.seconds};
  const auto [all, passes, gram, rank0, communication] = copy.seconds;
  print(to_string(copy.status), {copy.objective, copy.dual_bound, copy.gap, copy.primal_violation});
  print("x", copy.x);
  print("y", copy.y);
  print("z", copy.z);
  const bool has_worked = reports > 0 && copy.iterations > 0 && copy.factorizations > 0 && copy.passes > 0;
  const bool has_times = all >= std::max({passes, gram, rank0, communication}) && std::isnan(kUnknown);
  std::printf("%d %d %d %d\n", is_proven(copy.status), has_worked, has_times, version()[0] != 0);
}

void other_outcomes() {
  Problem problem = fertilizer();
  const std::vector<double> many{600, 0};
  problem.col_lower = many.data();
  std::printf("%s\n", to_string(solve(problem).status));
  const Result runaway = solve(fertilizer(2, 1));
  std::printf("%s %d\n", to_string(runaway.status), runaway.ray.at(1) > 0);

  problem = fertilizer();
  const std::vector<double> price{4, kNone, kNone};
  problem.upper_penalty = price.data();
  print("soft", {solve(problem).objective});

  Options options;
  options.max_iterations = 1;
  std::printf("%s\n", to_string(solve(fertilizer(), options).status));
  options = {};
  options.progress = [](const Progress&) { return false; };
  std::printf("%s\n", to_string(solve(fertilizer(), options).status));
  try {
    options.method = "guess";
    solve(fertilizer(), options);
  } catch (const Error& error) {
    const Error copy(error.kind(), error.what(), error.on_all_ranks());
    std::printf("refused %d %d\n", copy.kind() == Error::Kind::input, copy.kind() == Error::Kind::system);
  }
}

void methods() {
  Options options;
  options.tolerance = 1e-7;
  for (const char* method : {"conjugate", "sm1", "sm2", "sm2.1", "sm5", "sm7.3", "exact"}) {
    options.method = method;
    print(method, {solve(fertilizer(), options).objective});
  }
  options.method = "sm2";
  options.descent = {"D1", "D2", "D5.1"};
  options.starts = 2;
  options.plane_moves = true;
  options.phase_one = "artificial";
  print("by parts", {solve(fertilizer(), options).objective});
}

}  // namespace

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  const Result shared = solve(rank == 0 ? fertilizer(0, 1) : fertilizer(1, 2), {}, MPI_COMM_WORLD);
  if (rank == 1) {
    print("on two ranks", shared.y);
    results();
    other_outcomes();
    methods();
  }
  MPI_Finalize();
}
