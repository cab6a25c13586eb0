#pragma once

#include <vector_types.h>

#include "tests/emulator/kernel.hpp"

namespace emulator {

struct Shape {
  dim3 grid;
  dim3 block;
  std::size_t shared_bytes = 0;
};

/// Blocks run one at a time, in shuffled order. So do a block's warps, each up to its next barrier.
void run_grid(const Kernel& kernel, const Shape& shape, std::vector<char>& parameters);

}  // namespace emulator
