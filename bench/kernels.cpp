// Times the pass and the Gram matrix beside BLAS, on the same array and threads, and prints one line of JSON.
// usage: insphere_bench_kernels ROWS COLUMNS
#include <cblas.h>
#include <fmt/format.h>

#include <cstring>
#include <functional>
#include <map>
#include <string>

#include "kernels/gram.hpp"
#include "kernels/host_threads.hpp"
#include "kernels/host_vector.hpp"
#include "kernels/products.hpp"
#include "kernels/runtime.hpp"
#include "kernels/single_copy.hpp"
#include "kernels/vectors.hpp"
#include "model/stopwatch.hpp"

namespace {

using insphere::Index;
using insphere::Values;
namespace kernels = insphere::kernels;

// Contestants take turns, so that a slow spell of the machine falls on all of them. Returns medians.
std::map<std::string, double> race(const std::map<std::string, std::function<void()>>& contestants) {
  constexpr int kRounds = 9;
  std::map<std::string, Values> times;
  for (int round = 0; round < kRounds; ++round) {
    for (const auto& [name, work] : contestants) {
      const insphere::Stopwatch watch(times[name].emplace_back());
      work();
    }
  }
  std::map<std::string, double> medians;
  for (auto& [name, seconds] : times) {
    std::sort(seconds.begin(), seconds.end());
    medians[name] = seconds[kRounds / 2];
  }
  return medians;
}

// Each thread reads four far parts of its share side by side, which is the fastest way that was found.
void read_plainly(const double* entries, Index count) {
  const Index parts = kernels::thread_count();
  static std::vector<std::uint64_t> kept(parts);
  kernels::in_host_parts(count / 4, parts, [&](Index part, Index begin, Index end) {
    std::uint64_t all = 0;
    for (Index k = begin; k < end; ++k) {
      for (Index stream = 0; stream < 4; ++stream) {
        std::uint64_t bits = 0;
        std::memcpy(&bits, entries + stream * (count / 4) + k, sizeof bits);
        all ^= bits;
      }
    }
    kept[part] = all;
  });
}

void run(int m, int n) {
  kernels::Matrix a = kernels::Matrix::allocate(m, n);
  auto* entries = static_cast<double*>(a.entries.address());
  for (Index k = 0; k < a.entries.size(); ++k) entries[k] = insphere::uniform(0, k) - 0.5;
  const kernels::Normals rows(a);
  const int near = std::min({m, 4 * n, 4000});
  const Values x(n, 1);
  Values y(m);
  Values square(static_cast<std::size_t>(n) * n);
  const kernels::Vector one(x);
  const kernels::Vector four(Values(4 * x.size(), 1));
  const kernels::Vector weights(Values(m, 1));
  kernels::Vector out;
  kernels::Gram gram;
  kernels::Survey survey;
  const kernels::RowBlocks blocks(a);
  kernels::SingleCopy copy(blocks, insphere::kInfinity);
  kernels::SingleCopy no_copy(blocks, 0);
  const auto take = [&](kernels::SingleCopy& into) {
    into.take(insphere::sequence(m), Values(m, 1), insphere::sequence(n), x);
  };
  take(no_copy);
  const auto seconds = race({
      {"copy_in_single", [&] { take(copy); }},
      {"fused_pass", [&] { copy.pass(x, nullptr, out); }},
      {"fused_pass_without_copy", [&] { no_copy.pass(x, nullptr, out); }},
      {"dgemv", [&] { cblas_dgemv(CblasRowMajor, CblasNoTrans, m, n, 1, entries, n, x.data(), 1, 0, y.data(), 1); }},
      {"pass", [&] { kernels::multiply(rows, one, out); }},
      {"pass_of_4", [&] { kernels::multiply(rows, four, out); }},
      {"pass_with_norms", [&] { kernels::survey(rows, one, {}, survey); }},
      {"transposed_pass", [&] { kernels::combine(rows, weights, out); }},
      {"plain_read", [&] { read_plainly(entries, a.entries.size()); }},
      {"dsyrk",
       [&] { cblas_dsyrk(CblasRowMajor, CblasUpper, CblasTrans, n, near, 1, entries, n, 0, square.data(), n); }},
      {"gram",
       [&] {
         gram.reset(n);
         gram.add(rows, {0, near}, weights);
       }},
  });
  fmt::print(R"({{"gram_rows": {})", near);
  for (const auto& [name, time] : seconds) fmt::print(R"(, "{}": {})", name, time);
  fmt::print("}}\n");
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc != 3) throw std::invalid_argument("usage: insphere_bench_kernels ROWS COLUMNS");
  kernels::start();
  run(std::stoi(argv[1]), std::stoi(argv[2]));
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}
