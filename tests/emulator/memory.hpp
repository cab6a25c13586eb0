// Device addresses lie in a range that the host cannot touch. The bytes behind them are kept elsewhere.
#pragma once

#include "tests/emulator/device.hpp"

namespace emulator {

struct Allocation {
  Word address = 0;
  Word size = 0;
  char* bytes = nullptr;
  bool is_pinned = false;  ///< Host memory that kernels can reach. Its address is its own.

  bool holds(Word first, Word count) const { return first - address < size && count <= size - (first - address); }
};

/// The memory is full of NaN. Null if the device is full.
void* allocate(Word size, bool is_pinned = false);
void release(void* address);

/// Null if the address is in no allocation.
const Allocation* allocation_at(Word address);

/// The bytes behind a range of addresses. Stops unless they lie in one allocation.
char* reach(const void* address, Word count, const char* user);

Word total_bytes();
Word used_bytes();
Word largest_allocation();

}  // namespace emulator
