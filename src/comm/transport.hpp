#pragma once

#include <array>
#include <limits>
#include <memory>

#include "kernels/buffer.hpp"
#include "kernels/numbers.hpp"
#include "kernels/runtime.hpp"
#include "kernels/tiles.hpp"

namespace insphere {

/// One rank's entry in a contest for the least value. Ties go to the lower id.
struct Candidate {
  double value = kInfinity;
  Index id = std::numeric_limits<Index>::max();
  int rank = -1;     ///< -1 if no rank had an entry.
  Index place = -1;  ///< On that rank.
  std::array<double, 4> payload{};

  bool found() const { return rank >= 0; }
};

class Communicator;

/// Collectives on device memory. The first three work in place.
class DeviceCollectives {
 public:
  DeviceCollectives() = default;
  DeviceCollectives(const DeviceCollectives&) = delete;
  DeviceCollectives& operator=(const DeviceCollectives&) = delete;
  virtual ~DeviceCollectives() = default;
  virtual void sum(kernels::Vector& values) = 0;
  virtual void sum_to_root(kernels::Vector& values) = 0;
  virtual void broadcast(kernels::Vector& values) = 0;
  virtual void sum_and_scatter(const kernels::Vector& parts, kernels::Vector& mine) = 0;
  virtual void send(const kernels::Vector& values, int to) = 0;
  virtual void receive(kernels::Vector& values, int from) = 0;

  /// Made when it is first asked for, which is collective. Only if the build has one.
  virtual kernels::TileLibrary& tile_library(Communicator& comm) = 0;

  /// Gives up the connection without waiting for the other ranks.
  virtual void abort() = 0;
  virtual bool is_connected() const = 0;
};

/// What carries host memory between ranks. It keeps MPI out of all other code, so that a build can do without.
class Transport {
 public:
  /// Of doubles, but for the last two.
  enum class Reduction { sum, sum_to_root, sum_on_node, min, sum_of_indices, least_candidate };

  Transport() = default;
  Transport(const Transport&) = delete;
  Transport& operator=(const Transport&) = delete;
  virtual ~Transport() = default;

  virtual void reduce(void* values, Index count, Reduction kind) = 0;
  /// A sum that goes on while this rank works. There is one at a time, and no other message until it is over.
  virtual void begin_sum(Index* values, int count) = 0;
  virtual bool sum_is_over(bool waits) = 0;
  /// In one message: values[0] says how many of the values that follow are summed, and the rest are minima.
  virtual void sum_and_min(double* values, Index count) = 0;
  virtual void broadcast(void* data, Index bytes, int from) = 0;
  /// Each rank gets the sum of its own one of the parts, which have `count` values each.
  virtual void sum_and_scatter(const double* parts, double* mine, Index count) = 0;
  /// Each rank has counts[rank] bytes, and all add up to less than 2^31. They go to rank 0.
  virtual void gather(const void* mine, const Indices& counts, void* all) = 0;
  /// The counts are for each rank, and add up to less than 2^31 each way.
  virtual void all_to_all(const double* out, const Indices& out_counts, double* in, const Indices& in_counts) = 0;
  /// Either half may be empty.
  virtual void send_and_receive(const void* out, Index out_bytes, int to, void* in, Index in_bytes, int from) = 0;

  /// A place that lasts as long as the caller's own communicator, so that its solves connect the devices only once.
  virtual std::shared_ptr<DeviceCollectives>& kept_collectives() = 0;

  /// The library for matrices in host memory, once one has been needed.
  std::unique_ptr<kernels::TileLibrary> tile_library;
  int rank = 0;
  int size = 1;
  kernels::Placement placement;
};

}  // namespace insphere
