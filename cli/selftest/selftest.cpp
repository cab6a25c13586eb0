#include "cli/selftest/selftest.hpp"

#include <unistd.h>

#include <filesystem>

#include "cli/loading.hpp"
#include "cli/report.hpp"
#include "comm/devices.hpp"
#include "grid/gram_sum.hpp"
#include "grid/lu.hpp"
#include "io/generate.hpp"
#include "io/problem_file.hpp"
#include "kernels/device.hpp"
#include "kernels/errors.hpp"
#include "kernels/row_blocks.hpp"
#include "kernels/vectors.hpp"
#include "model/memory.hpp"
#include "model/stopwatch.hpp"

namespace insphere::cli {
namespace {

constexpr Index kColumns = 32;

// Each measurement grows until it takes this long, or reaches its largest size.
constexpr double kSeconds = 0.05;

void require(bool holds, const char* fault, Communicator& comm) {
  if (comm.any(!holds)) throw Error(Error::Kind::system, fault, true);
}

std::string speed(double bytes, double seconds) { return format_bytes(bytes / seconds) + "/s"; }

// The largest size that was tried, and the slowest rank's time for it.
std::pair<Index, double> grow(Index size, Index most, const std::function<double(Index)>& seconds_for,
                              Communicator& comm) {
  for (;; size *= 4) {
    const double seconds = comm.max(seconds_for(size));
    if (seconds >= kSeconds || 4 * size > most) return {size, seconds};
  }
}

// The second run, which finds everything warm.
double timed(const std::function<void()>& work) {
  double began = 0;
  for (int run = 0; run < 2; ++run) {
    began = now();
    work();
    kernels::fence();
  }
  return now() - began;
}

std::string start_ranks(Communicator& comm) {
  comm.agree([&] { kernels::start(comm.placement()); });
  std::array<char, 256> host{};
  gethostname(host.data(), host.size() - 1);
  const kernels::DeviceFacts& device = kernels::device_facts();
  const std::string means = kernels::on_gpu() ? fmt::format("device {} ({}, {} free)", device.number, device.name,
                                                            format_bytes(kernels::free_device_bytes()))
                                              : fmt::format("{} threads", kernels::thread_count());
  std::string text = fmt::format("{}, with {}", comm.size(), kernels::backend_name());
  if (kernels::on_gpu() && comm.any(sum_on_device(1, comm) > 1)) text += "; some share a GPU, which rules out NCCL";
  comm.pass_to_root(fmt::format("\n  rank {} on {}: {}", comm.rank(), host.data(), means),
                    [&](std::string_view line) { text += line; });
  return text;
}

std::string test_kernels(Communicator& comm) {
  int count = 0;
  comm.agree([&] { count = check_kernels(); });
  const auto pass = [&](Index rows) {
    double seconds = 0;
    comm.agree([&] {
      kernels::Matrix a{rows, kColumns, {}};
      kernels::fill(a.entries, rows * kColumns, 1);
      const kernels::Vector x(Values(kColumns, 1));
      kernels::Vector product;
      seconds = timed([&] { kernels::multiply(kernels::Normals(a), x, product); });
    });
    return seconds;
  };
  const auto [rows, seconds] = grow(1 << 10, kernels::on_gpu() ? 1 << 22 : 1 << 20, pass, comm);
  const double peak = kernels::device_facts().peak_bytes_a_second;
  return fmt::format("{} checks against the host; A x reads {} a rank{}", count,
                     speed(8.0 * kColumns * static_cast<double>(rows), seconds),
                     peak > 0 ? ", of a peak of " + speed(peak, 1) : "");
}

std::string test_collectives(const std::string& wanted, Communicator& comm) {
  connect_devices(wanted, comm);
  const double ranks = comm.size();
  const Values mine(1000, comm.rank() + 1);
  const Values sums(mine.size(), ranks * (ranks + 1) / 2);
  kernels::Vector values(mine);
  comm.sum(values);
  require(values.to_host() == sums, "a sum over the ranks is wrong", comm);
  values.assign(mine);
  comm.sum_to_root(values);
  comm.broadcast(values);
  require(values.to_host() == sums, "a sum to rank 0, or its broadcast, is wrong", comm);
  require(comm.min(Candidate{ranks - comm.rank(), 0, -1, 0}).rank == comm.size() - 1, "a minimum is wrong", comm);
  if (comm.size() == 1) return "none are needed on one rank";
  const auto sum = [&](Index count) {
    kernels::fill(values, count, 0);
    return timed([&] { comm.sum(values); });
  };
  const double latency = comm.max(sum(1));
  const auto [count, seconds] = grow(1 << 10, 1 << 22, sum, comm);
  return fmt::format("{}; a sum takes {:.0f} microseconds, and carries {}",
                     comm.has_device_collectives() ? "NCCL" : "MPI", 1e6 * latency,
                     speed(8 * static_cast<double>(count), seconds));
}

// Solves A'A x = b by Cholesky's method, and A x = b by LU, at the least order that is shared out.
std::string test_grid(Communicator& comm) {
  if (comm.size() == 1) return "none is needed on one rank";
  if (!has_tile_library(comm))
    return fmt::format("none: without {}{}, rank 0 factors every matrix", tile_library_name(),
                       kernels::on_gpu() ? " and NCCL" : "");
  const grid::Tiling& tiling = grid::Tiling::in_use();
  const GridShape shape = GridShape::of(comm.size());
  const Index n = std::max(tiling.least_order, tiling.tile * shape.rows) + 1;
  const Share mine = comm.share_of(n);
  Values entries(mine.count * n);
  Values x(n);
  for (Index j = 0; j < n; ++j) x[j] = uniform(1, j);
  // A large entry in each row keeps it well conditioned, and is off the diagonal so that LU must exchange rows.
  Values b(n);
  for (Index i = 0; i < mine.count; ++i) {
    for (Index j = 0; j < n; ++j) entries[i * n + j] = uniform(2, (mine.first + i) * n + j) - 0.5;
    entries[i * n + (mine.first + i + 1) % n] += 2 * std::sqrt(static_cast<double>(n));
    b[mine.first + i] = dot(x, &entries[i * n]);
  }
  const kernels::Matrix a{mine.count, n, kernels::Vector(entries)};
  kernels::Vector sum;
  kernels::combine(kernels::Normals(a), kernels::Vector(slice(b, mine.first, mine.count)), sum);
  comm.sum(sum);
  comm.sum(b);

  const grid::Basis basis(grid::Subspace::whole(n), comm);
  grid::GramSum gram;
  grid::Cholesky cholesky;
  const double seconds = timed([&] { cholesky.factor(gram.of(kernels::Normals(a), a.rows, {}, {}, basis)); });
  auto solved = grid::TiledMatrix::of(basis.grid(), sum.to_host());
  cholesky.solve(solved);
  require(norm(plus(solved.whole(), -1, x)) < 1e-9, "Cholesky's method gives a wrong solution", comm);
  const grid::Lu factors(
      grid::deal(basis.grid(), n, a.rows,
                 [&](kernels::Stretch some) { return a.entries.view(some.first * n, some.count * n); }),
      Values(n, 1));
  solved = grid::TiledMatrix::of(basis.grid(), b);
  factors.solve(false, solved);
  require(norm(plus(solved.whole(), -1, pick(x, factors.columns()))) < 1e-9, "LU gives a wrong solution", comm);
  return fmt::format("{} on {} x {} ranks; a Gram matrix of order {} is formed and factored in {:.2g} s",
                     tile_library_name(), shape.rows, shape.columns, n, seconds);
}

std::string test_files(const std::string& folder, Communicator& comm) {
  std::string path = fmt::format("{}/insphere-selftest-{}.h5", folder, getpid());
  comm.broadcast(path);
  const std::shared_ptr<void> removal(nullptr, [&](void*) {
    std::error_code ignored;
    if (comm.is_root()) std::filesystem::remove(path, ignored);
  });
  double read_seconds = 0;
  const auto write_and_read = [&](Index rows) {
    const io::StoredProblem made = io::generate("tangent", rows * comm.size(), kColumns, 1, comm);
    const double began = now();
    io::write_problem(path, made, comm);
    const double written = now();
    const io::StoredProblem found = io::read_problem(path, {}, comm);
    read_seconds = comm.max(now() - written);
    require(found.a.entries.to_host() == made.a.entries.to_host(), "what was read is not what was written", comm);
    return written - began;
  };
  const auto [rows, seconds] = grow(1 << 10, 1 << 18, write_and_read, comm);
  const double bytes = 8.0 * kColumns * static_cast<double>(rows * comm.size());
  return fmt::format("{} written at {}, and read, perhaps from a cache, at {}", format_bytes(bytes),
                     speed(bytes, seconds), speed(bytes, read_seconds));
}

std::string test_solve(Communicator& comm) {
  constexpr Index kSmall = 12;
  const io::StoredProblem problem = io::generate("planted", Index{1000} * comm.size(), kSmall, 1, comm);
  const Result result = solve(task_of(problem), {}, comm);
  const double error = max_abs(plus(result.x, -1, io::planted_solution(kSmall, 1)));
  require(result.status == Status::optimal && error < 1e-5, "the planted optimum was not found", comm);
  return fmt::format("the planted optimum of {} x {}, to {:.0e}", problem.rows, problem.columns, error);
}

}  // namespace

int selftest(const Arguments& arguments, Communicator& comm) {
  const auto step = [&](const char* part, const char* advice, const std::function<std::string()>& test) {
    std::string report;
    try {
      report = test();
    } catch (const std::exception& error) {
      const auto* known = dynamic_cast<const Error*>(&error);
      throw Error(Error::Kind::system, fmt::format("selftest: {} failed: {}. {}", part, error.what(), advice),
                  known != nullptr && known->on_all_ranks());
    }
    if (comm.is_root()) print(fmt::format("{:<12}ok  {}\n", part, report));
  };
  step("ranks", "Check that the job asks for a GPU a task, and that nvidia-smi runs on each node",
       [&] { return start_ranks(comm); });
  step("kernels", "Check that Kokkos was built for this processor, and that the driver is as new as the toolkit",
       [&] { return test_kernels(comm); });
  step("collectives", "Try --gpu-bind=none with srun, and name the network in NCCL_SOCKET_IFNAME",
       [&] { return test_collectives(arguments.options.collectives, comm); });
  step("grid",
       kernels::on_gpu() ? "Check that cuSOLVERMp finds a new enough NCCL; CUSOLVERMP_LOG_LEVEL=1 says more"
                         : "Check that ScaLAPACK was built on this MPI",
       [&] { return test_grid(comm); });
  step("files", "Give --folder a place that every node can write to",
       [&] { return test_files(arguments.folder, comm); });
  step("solve", "Try one rank, and another BLAS", [&] { return test_solve(comm); });
  return 0;
}

}  // namespace insphere::cli
