#include "tests/emulator/warp.hpp"

#include <algorithm>
#include <cstring>

namespace emulator {
namespace {

using Kind = Instruction::Kind;

Mask bit(int lane) { return Mask{1} << static_cast<unsigned>(lane); }

std::array<Word, 3> coordinates(Word index, dim3 extent) {
  return {index % extent.x, index / extent.x % extent.y, index / extent.x / extent.y};
}

// The lane that a shuffle reads from, and whether that is within its segment.
std::pair<int, bool> source_of(const Mnemonic& mnemonic, int lane, Word distance, Word limits) {
  const auto by = static_cast<int>(distance & 31U);
  const auto segment = static_cast<int>(limits >> 8U & 31U);
  const int edge = (lane & segment) | (static_cast<int>(limits & 31U) & ~segment);
  const std::string& mode = mnemonic.words[1];
  if (mode == "up") return {lane - by, lane - by >= edge};
  const int source = mode == "down" ? lane + by : (mode == "bfly" ? lane ^ by : (lane & segment) | (by & ~segment));
  return {source, source <= edge};
}

}  // namespace

Warp::Warp(Launch& launch, Word first_thread, Word threads)
    : launch_(launch),
      threads_(static_cast<Mask>((Word{1} << threads) - 1)),
      registers_(launch.kernel.registers.size()) {
  for (std::size_t k = 0; k < registers_.size(); ++k) registers_[k].fill(launch.kernel.registers[k]);
  const dim3 block = launch.shape.block;
  const dim3 grid = launch.shape.grid;
  for (int lane = 0; lane < kLanes; ++lane) {
    const auto [x, y, z] = coordinates(first_thread + lane, block);
    const std::array<Word, 13> special{
        x, y, z, block.x, block.y, block.z, 0, 0, 0, grid.x, grid.y, grid.z, static_cast<Word>(lane)};
    for (std::size_t k = 0; k < special.size(); ++k) registers_[k][lane] = special.at(k);
  }
}

void Warp::start(Word block) {
  constexpr std::size_t kBlockIndex = 6;
  for (std::size_t k = 0; k < 3; ++k) registers_[kBlockIndex + k].fill(coordinates(block, launch_.shape.grid).at(k));
  local_.assign(kLanes * launch_.kernel.local_bytes, '\xff');
  next_.fill(0);
  alive_ = threads_;
}

void Warp::run(Votes& votes) {
  for (;;) {
    const Mask ready = alive_ & ~at_barrier_ & ~at_meeting_;
    if (at_meeting_ != 0 && meet()) continue;
    if (ready == 0) break;
    Word first = ~Word{0};
    Word second = first;
    Mask group = 0;
    for_lanes(ready, [&](int lane) { first = std::min(first, next_[lane]); });
    for_lanes(ready, [&](int lane) {
      if (next_[lane] == first) group |= bit(lane);
      if (next_[lane] != first) second = std::min(second, next_[lane]);
    });
    run_together(group, first, second);
  }
  require(at_meeting_ == 0, "lanes of {} wait for others that never come", launch_.kernel.name);
  for_lanes(at_barrier_, [&](int lane) {
    ++votes.arrived;
    if (instruction_of(lane).count > 2) votes.ayes += value(instruction_of(lane), 2, lane) & 1U;
  });
}

void Warp::pass_barrier(const Votes& votes) {
  for_lanes(std::exchange(at_barrier_, 0), [&](int lane) {
    const Instruction& barrier = instruction_of(lane);
    require(barrier.count == 1 || barrier.mnemonic.has("or"), "this kind of barrier is not emulated");
    if (barrier.count > 1) value(barrier, 0, lane) = votes.ayes > 0 ? 1 : 0;
    ++next_[lane];
  });
}

void Warp::run_together(Mask group, Word at, Word until) {
  const auto leave = [&](Mask lanes, Word where) {
    for_lanes(lanes, [&](int lane) { next_[lane] = where; });
    group &= ~lanes;
  };
  for (; at < until && group != 0; ++at) {
    const Instruction& instruction = launch_.kernel.code[at];
    Mask mask = group;
    if (instruction.guard >= 0) {
      Mask truths = 0;
      for (int lane = 0; lane < kLanes; ++lane)
        truths |= static_cast<Mask>(registers_[instruction.guard][lane] & 1U) << lane;
      mask &= instruction.guard_wanted ? truths : ~truths;
      if (mask == 0) continue;
    }
    switch (instruction.kind) {
      case Kind::arithmetic:
        instruction.arithmetic(registers_.data(), instruction.operands, mask);
        break;
      case Kind::load:
      case Kind::store:
        move(instruction, mask);
        break;
      case Kind::atomic:
        update(instruction, mask);
        break;
      case Kind::active_mask:
        for_lanes(mask, [&](int lane) { value(instruction, 0, lane) = mask; });
        break;
      case Kind::branch:
        if (mask == group) {
          at = instruction.offset - 1;
          break;
        }
        leave(mask, instruction.offset);
        until = std::min(until, instruction.offset);
        break;
      case Kind::exit:
        alive_ &= ~mask;
        leave(mask, at);
        break;
      case Kind::barrier:
      case Kind::warp_barrier:
      case Kind::shuffle:
      case Kind::ballot:
        (instruction.kind == Kind::barrier ? at_barrier_ : at_meeting_) |= mask;
        leave(mask, at);
        break;
      case Kind::trap:
        stop(launch_.kernel.name + " traps, or calls a function");
      case Kind::nothing:
        break;
    }
  }
  leave(group, at);
}

// Lets go of the lanes whose partners have all arrived, which need not be at the same instruction.
bool Warp::meet() {
  const auto partners = [&](int lane) {
    return static_cast<Mask>(value(instruction_of(lane), instruction_of(lane).count - 1, lane)) & alive_;
  };
  Mask free = 0;
  Mask ayes = 0;
  Lanes offered;
  offered.fill(~Word{0});
  for_lanes(at_meeting_, [&](int lane) {
    const Instruction& instruction = instruction_of(lane);
    require((partners(lane) & bit(lane)) != 0, "a lane of {} is not in its own mask", launch_.kernel.name);
    if ((partners(lane) & ~at_meeting_) != 0) return;
    free |= bit(lane);
    if (instruction.kind == Kind::ballot && (value(instruction, 1, lane) & 1U) != 0) ayes |= bit(lane);
    if (instruction.kind == Kind::shuffle) offered[lane] = value(instruction, instruction.count - 4, lane);
  });
  for_lanes(free, [&](int lane) {
    const Instruction& instruction = instruction_of(lane);
    if (instruction.kind == Kind::ballot) value(instruction, 0, lane) = ayes & partners(lane);
    if (instruction.kind == Kind::shuffle) {
      const int last = instruction.count - 1;
      const auto [source, is_within] =
          source_of(instruction.mnemonic, lane, value(instruction, last - 2, lane), value(instruction, last - 1, lane));
      const int from = is_within ? source : lane;
      value(instruction, 0, lane) = (partners(lane) & bit(from)) != 0 ? offered[from] : ~Word{0};
      if (last == 5) value(instruction, 1, lane) = is_within ? 1 : 0;
    }
    ++next_[lane];
  });
  at_meeting_ &= ~free;
  return free != 0;
}

char* Warp::locate(const Instruction& instruction, int lane, Word bytes) {
  Word address = registers_[instruction.base][lane] + instruction.offset;
  Space space = instruction.space;
  if (space == Space::generic) {
    const Word window = address & (kSharedWindow | kLocalWindow);
    space = window == kSharedWindow ? Space::shared : (window == kLocalWindow ? Space::local : Space::global);
    if (space != Space::global) address -= window;
  }
  char* found = nullptr;
  if (space == Space::global) {
    if (recent_ == nullptr || !recent_->holds(address, bytes)) recent_ = allocation_at(address);
    if (recent_ != nullptr && recent_->holds(address, bytes)) found = recent_->bytes + (address - recent_->address);
  } else {
    address = static_cast<std::uint32_t>(address);
    std::vector<char>& memory =
        space == Space::shared ? launch_.shared : (space == Space::local ? local_ : launch_.parameters);
    const Word size = space == Space::local ? launch_.kernel.local_bytes : memory.size();
    if (address + bytes <= size) found = &memory[address + (space == Space::local ? lane * size : 0)];
  }
  if (found == nullptr || (address & (bytes - 1)) != 0) {
    stop(fmt::format("a kernel's {} of {} bytes at {:#x} is {}: {}", instruction.mnemonic.name, bytes, address,
                     found == nullptr ? "out of bounds" : "misaligned", launch_.kernel.name));
  }
  return found;
}

void Warp::move(const Instruction& instruction, Mask mask) {
  const bool loads = instruction.kind == Kind::load;
  if (loads && device().is_counting && instruction.space <= Space::global) count_sectors(instruction, mask);
  const Word bytes = instruction.bytes;
  const Word spare = 64 - 8 * bytes;
  for_lanes(mask, [&](int lane) {
    char* place = locate(instruction, lane, bytes * instruction.count);
    for (int k = 0; k < instruction.count; ++k, place += bytes) {
      Word& word = value(instruction, k, lane);
      if (bytes == sizeof word) {
        loads ? std::memcpy(&word, place, sizeof word) : std::memcpy(place, &word, sizeof word);
      } else if (loads) {
        std::memcpy(&word, place, bytes);
        word = instruction.is_signed ? static_cast<Word>(static_cast<std::int64_t>(word << spare) >> spare)
                                     : word << spare >> spare;
      } else {
        std::memcpy(place, &word, bytes);
      }
    }
  });
}

// The lanes take their turns in shuffled order.
void Warp::update(const Instruction& instruction, Mask mask) {
  std::vector<int> order;
  for_lanes(mask, [&](int lane) { order.push_back(lane); });
  std::shuffle(order.begin(), order.end(), device().random);
  for (const int lane : order) {
    char* place = locate(instruction, lane, instruction.bytes);
    std::array<Lanes, 4> work{};
    std::memcpy(work[1].data(), place, instruction.bytes);
    work[2][0] = value(instruction, 1, lane);
    work[3][0] = value(instruction, 2, lane);
    instruction.arithmetic(work.data(), {0, 1, 2, 3}, 1);
    std::memcpy(place, work[0].data(), instruction.bytes);
    value(instruction, 0, lane) = work[1][0];
  }
}

void Warp::count_sectors(const Instruction& instruction, Mask mask) {
  constexpr Word kSector = 32;
  const Lanes& bases = registers_[instruction.base];
  const Allocation* source = allocation_at(bases[__builtin_ctz(mask)] + instruction.offset);
  if (source == nullptr || source->size != largest_allocation()) return;
  Lanes addresses{};
  auto* end = addresses.begin();
  for_lanes(mask, [&](int lane) { *end++ = bases[lane] + instruction.offset; });
  std::sort(addresses.begin(), end);
  end = std::unique(addresses.begin(), end);
  ++launch_.counts.requests;
  launch_.counts.bytes += (end - addresses.begin()) * instruction.bytes * instruction.count;
  end = std::unique(addresses.begin(), end, [](Word a, Word b) { return a / kSector == b / kSector; });
  launch_.counts.sectors += end - addresses.begin();
}

}  // namespace emulator
