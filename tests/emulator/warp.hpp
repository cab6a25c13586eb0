#pragma once

#include "tests/emulator/grid.hpp"
#include "tests/emulator/memory.hpp"

namespace emulator {

/// What the warps of the running block share.
struct Launch {
  const Kernel& kernel;
  const Shape& shape;
  std::vector<char>& parameters;
  std::vector<char> shared;
  KernelCounts& counts;
};

/// The threads at a block's barrier, and how many of them brought a true predicate.
struct Votes {
  Word arrived = 0;
  Word ayes = 0;
};

/// Up to 32 threads. Those at the earliest instruction run together, which reunites them after a branch.
class Warp {
 public:
  Warp(Launch& launch, Word first_thread, Word threads);

  void start(Word block);
  /// Until each thread has ended or is at the block's barrier.
  void run(Votes& votes);
  void pass_barrier(const Votes& votes);

 private:
  void run_together(Mask group, Word at, Word until);
  bool meet();
  Word& value(const Instruction& instruction, int operand, int lane) {
    return registers_[instruction.operands[operand]][lane];
  }
  const Instruction& instruction_of(int lane) const { return launch_.kernel.code[next_[lane]]; }
  char* locate(const Instruction& instruction, int lane, Word bytes);
  void move(const Instruction& instruction, Mask mask);
  void update(const Instruction& instruction, Mask mask);
  void count_sectors(const Instruction& instruction, Mask mask);

  Launch& launch_;
  Mask threads_;
  Mask alive_ = 0;
  Mask at_barrier_ = 0;
  Mask at_meeting_ = 0;  // At a shuffle, or at the warp's own barrier.
  Lanes next_{};
  std::vector<Lanes> registers_;
  std::vector<char> local_;
  const Allocation* recent_ = nullptr;
};

}  // namespace emulator
