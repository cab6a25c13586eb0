// A user's program for what release d41c106 added. It sets and reads every new member, also by position. Never change
// it.
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <insphere/insphere.hpp>

namespace {

using namespace insphere;

// Minus zero and rounding errors print as 0.
template <class T = double>
void print(const char* name, const std::vector<T>& values) {
  std::printf("%s", name);
  for (const T value : values) std::printf(" %.2f", std::abs(value) < 0.005 ? 0 : static_cast<double>(value));
  std::printf("\n");
}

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
          0,
          SparseMatrix{},
          false,
          nullptr,
          {},
          {}};
}

void vertex() {
  bool has_reported = false;
  const auto note = [&](const Progress& now) { return has_reported = now.rewrites.empty() && now.steps.empty(); };
  const Options options{1e-9, 60,     100,  "rounded", false, {},   {},   1, false, "auto",
                        {},   "auto", note, false,     true,  "on", true, 1, -1,    1e9};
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
                    found.seconds,
                    found.rewrites,
                    found.is_vertex,
                    found.row_status,
                    found.col_status,
                    found.pivots,
                    found.ranges,
                    found.warnings,
                    found.listed_rows};
  std::printf("%d %d %d %d %zu\n", has_reported, copy.is_vertex, copy.threads, kOnALine, copy.warnings.size());
  print("row_status", copy.row_status);
  print("col_status", copy.col_status);
  const auto& [cost_lower, cost_upper, bound_lower, bound_upper] = copy.ranges;
  print("costs", {cost_lower[0], cost_upper[0], cost_lower[1], cost_upper[1]});
  print("bounds", {bound_lower[0], bound_upper[0], bound_lower[1], bound_upper[1]});
}

void matrices() {
  const std::vector<float> by_columns{2, 1, 1, 1, 1, 0};
  Problem problem = fertilizer();
  problem.a = nullptr;
  problem.a_single = by_columns.data();
  problem.by_columns = true;
  print("floats", solve(problem).x);

  const std::vector<Index> starts{0, 2, 4, 5};
  const std::vector<std::int32_t> indices{0, 1, 0, 1, 0};
  problem = fertilizer();
  problem.a = nullptr;
  problem.sparse = {starts.data(), indices.data(), kNeeds.data()};
  const Result sparse = solve(problem);
  print(sparse.rewrites.empty() ? "as given" : "rewritten", sparse.x);

  problem.sparse = {};
  problem.fill_rows = [](Index first, Index count, double* out) { std::copy_n(&kNeeds[2 * first], 2 * count, out); };
  print("rows", solve(problem).x);
  problem.row_upper = nullptr;
  problem.fill_bounds = [](Index first, Index count, double*, double* upper) {
    std::copy_n(&kSupply[first], count, upper);
  };
  const Result listed = solve(problem);
  print(listed.listed_rows.size() == listed.y.size() ? "listed" : "unlisted", listed.x);
}

void again(Solver solver, bool is_last_rank) {
  const std::vector<double> row{0, 1};
  const std::vector<double> most{800};
  const std::vector<double> costs{1, 0, 0, 1};
  std::vector<double> values{solver.solve().objective};
  solver.add_rows(is_last_rank ? 1 : 0, row.data(),
                  Changes{nullptr, nullptr, most.data(), nullptr, nullptr, nullptr, nullptr});
  values.push_back(solver.solve().objective);
  for (const Result& result : solver.solve_many(costs.data(), 2)) values.push_back(result.objective);
  values.push_back(solver.solve({row.data()}).objective);
  if (is_last_rank) print("again", values);
}

}  // namespace

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  again(Solver(rank == 0 ? fertilizer(0, 1) : fertilizer(1, 2), {}, MPI_COMM_WORLD), rank == 1);
  if (rank == 1) {
    again(Solver(fertilizer()), true);
    vertex();
    matrices();
  }
  MPI_Finalize();
}
