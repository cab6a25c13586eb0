// A kernel, decoded. Every operand is a register: constants and addresses get registers of their own.
#pragma once

#include <array>
#include <vector>

#include "tests/emulator/device.hpp"

namespace emulator {

inline constexpr int kLanes = 32;
using Mask = std::uint32_t;
/// One register of a warp. A signed value is kept sign-extended.
using Lanes = std::array<Word, kLanes>;

template <class Work>
void for_lanes(Mask mask, const Work& work) {
  for (; mask != 0; mask &= mask - 1) work(__builtin_ctz(mask));
}

enum class Space { generic, global, shared, local, parameter };

/// Where the generic addresses of a block's shared memory and of a thread's local memory begin.
inline constexpr Word kSharedWindow = Word{1} << 60U;
inline constexpr Word kLocalWindow = Word{2} << 60U;

struct Variable {
  Space space = Space::generic;  ///< Generic: the line declares no variable.
  Word size = 0;                 ///< Zero for the shared memory whose size the launch gives.
  Word alignment = 1;
  Word address = 0;
};

/// An instruction as it is written, such as ld.global.f64: its name, and the words after it.
struct Mnemonic {
  std::string name;
  std::vector<std::string> words;

  bool has(const std::string& word) const { return std::count(words.begin(), words.end(), word) > 0; }
};

using Operands = std::array<int, 6>;
/// Computes registers from registers, for the lanes of a mask.
using Arithmetic = std::function<void(Lanes* registers, const Operands&, Mask)>;

/// Empty if the instruction is none of that kind.
Arithmetic arithmetic_for(const Mnemonic& mnemonic);

struct Instruction {
  enum class Kind {
    arithmetic,
    load,
    store,
    atomic,
    branch,
    exit,
    trap,
    nothing,
    barrier,
    warp_barrier,
    shuffle,
    ballot,
    active_mask
  };

  Kind kind = Kind::nothing;
  Mnemonic mnemonic;
  int guard = -1;
  bool guard_wanted = true;
  Operands operands{};  ///< In the order of the text, without the address.
  int count = 0;
  Arithmetic arithmetic;  ///< For an atomic: from the old value and its operands, the new one.
  Space space = Space::generic;
  int base = 0;
  Word offset = 0;  ///< Of an address, or the target of a branch.
  Word bytes = 0;   ///< Of one element.
  bool is_signed = false;
};

/// The first registers of every kernel.
inline const std::vector<std::string> kSpecialRegisters{"%tid.x",    "%tid.y",    "%tid.z",   "%ntid.x",  "%ntid.y",
                                                        "%ntid.z",   "%ctaid.x",  "%ctaid.y", "%ctaid.z", "%nctaid.x",
                                                        "%nctaid.y", "%nctaid.z", "%laneid"};

struct Kernel {
  std::string name;
  std::vector<Instruction> code;
  std::vector<Word> registers;                    ///< Their first values. Any that is not a constant starts as NaN.
  std::vector<std::pair<Word, Word>> parameters;  ///< Offsets and sizes.
  Word parameter_bytes = 0;
  Word shared_bytes = 0;
  Word local_bytes = 0;
  Word most_threads = kMostThreads;
};

std::pair<std::string, Variable> parse_variable(const std::string& declaration);

/// Stops at an unknown instruction.
Kernel decode(const std::string& name, const std::string& text, const std::map<std::string, Variable>& globals);

}  // namespace emulator
