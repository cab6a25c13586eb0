// Makes a problem on the ranks that solve it, and prints one line of JSON.
// usage: insphere_bench_in_place murty|mask ROWS COLUMNS NORMALS [ROUTE [ITERATIONS]]
//
// NORMALS is a file of standard normal doubles, which all ranks map. For `murty`, each takes its rows from another
// place in it. Places may overlap, since rows that are shifted against each other are as good as independent. So one
// machine can hold the ranks of a whole cluster, and each still reads its rows from memory.
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <filesystem>

#include "comm/mpi_session.hpp"
#include "io/generate.hpp"
#include "solver/solver.hpp"

namespace {

using namespace insphere;

const double* mapped_rows(const char* path, Index rows, Index columns, const Communicator& comm) {
  const Index entries = rows * columns;
  const Index places = (static_cast<Index>(std::filesystem::file_size(path)) / 8 - columns) / entries;
  if (places * columns < comm.size()) throw input_error("{} is too short for {} ranks", path, comm.size());
  const Index first = 8 * (comm.rank() % places * entries + comm.rank() / places);
  const Index skipped = first % sysconf(_SC_PAGESIZE);
  const int file = open(path, O_RDONLY);
  const void* start = mmap(nullptr, skipped + 8 * entries, PROT_READ, MAP_SHARED | MAP_POPULATE, file, first - skipped);
  close(file);
  if (start == MAP_FAILED) throw system_error("cannot map {}", path);
  return static_cast<const double*>(start) + skipped / 8;
}

io::StoredProblem murty(Index rows, Index n, const char* normals, const Communicator& comm) {
  const Index m = rows / comm.size();
  Communicator alone;
  io::StoredProblem problem = io::generate("murty", 1, n, 0, alone);
  problem.a = {m, n, kernels::Vector::borrow(mapped_rows(normals, m, n, comm), m * n)};
  problem.row_lower.resize(m);
  for (Index i = 0; i < m; ++i) problem.row_lower[i] = -uniform(1, comm.rank() * m + i);
  return problem;
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc < 5)
    throw input_error("usage: insphere_bench_in_place murty|mask ROWS COLUMNS NORMALS [ROUTE [ITERATIONS]]");
  const MpiSession mpi(argc, argv);
  Communicator comm(MpiSession::world());
  kernels::start(comm.placement());
  {
    const std::string family = argv[1];
    const Index m = std::stoll(argv[2]);
    const Index n = std::stoll(argv[3]);
    const io::StoredProblem problem =
        family == "murty" ? murty(m, n, argv[4], comm) : io::generate(family, m, n, 0, comm);
    Options options;
    if (argc > 5) options.route = argv[5];
    if (argc > 6) options.max_iterations = std::stoll(argv[6]);
    comm.any(false);  // All ranks start the clock together.
    const Result result = solve({problem.view(), problem.a, {}}, options, comm);
    if (comm.is_root()) {
      fmt::print(R"({{"status": "{}", "ranks": {}, "iterations": {}, "passes": {}, )"
                 R"("seconds": {{"solve": {}}}, "solve_seconds": )"
                 R"({{"passes": {}, "gram": {}, "rank0": {}, "communication": {}}}}})"
                 "\n",
                 to_string(result.status), comm.size(), result.iterations, result.passes, result.seconds.solve,
                 result.seconds.passes, result.seconds.gram, result.seconds.rank0, result.seconds.communication);
    }
  }
  kernels::stop();
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}
