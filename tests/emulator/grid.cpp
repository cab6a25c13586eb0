#include "tests/emulator/grid.hpp"

#include <algorithm>
#include <numeric>

#include "tests/emulator/warp.hpp"

namespace emulator {
namespace {

std::vector<Word> shuffled(Word count) {
  std::vector<Word> order(count);
  std::iota(order.begin(), order.end(), 0);
  std::shuffle(order.begin(), order.end(), device().random);
  return order;
}

// Each turn takes every warp to a barrier or to its end. Threads that have ended count as having arrived.
void run_block(std::vector<Warp>& warps) {
  for (;;) {
    Votes votes;
    for (const Word k : shuffled(warps.size())) warps[k].run(votes);
    if (votes.arrived == 0) return;
    for (Warp& warp : warps) warp.pass_barrier(votes);
  }
}

}  // namespace

void run_grid(const Kernel& kernel, const Shape& shape, std::vector<char>& parameters) {
  const Word threads = Word{shape.block.x} * shape.block.y * shape.block.z;
  const Word blocks = Word{shape.grid.x} * shape.grid.y * shape.grid.z;
  KernelCounts& counts = device().kernels[kernel.name];
  ++counts.launches;
  counts.threads = std::max(counts.threads, threads * blocks);
  Launch launch{kernel, shape, parameters, {}, counts};
  std::vector<Warp> warps;
  warps.reserve(threads / kLanes + 1);
  for (Word first = 0; first < threads; first += kLanes)
    warps.emplace_back(launch, first, std::min<Word>(kLanes, threads - first));
  for (const Word block : shuffled(blocks)) {
    launch.shared.assign(kernel.shared_bytes + shape.shared_bytes, '\xff');
    for (Warp& warp : warps) warp.start(block);
    run_block(warps);
  }
}

}  // namespace emulator
