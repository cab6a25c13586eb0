#pragma once

#include <mpi.h>

#include <array>
#include <functional>
#include <memory>
#include <string>

#include "kernels/buffer.hpp"
#include "kernels/host_vector.hpp"
#include "kernels/runtime.hpp"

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

/// Where one rank's items lie among those of all ranks.
struct Span {
  Index first = 0;
  Index total = 0;
};

/// One rank's block of an even split of `total` items.
struct Share {
  Index first = 0;
  Index count = 0;

  static Share of(Index total, int rank, int ranks) {
    const Index spare = total % ranks;
    return {total / ranks * rank + std::min<Index>(rank, spare), total / ranks + (rank < spare ? 1 : 0)};
  }
};

/// Collectives that work in place on device memory.
class DeviceCollectives {
 public:
  DeviceCollectives() = default;
  DeviceCollectives(const DeviceCollectives&) = delete;
  DeviceCollectives& operator=(const DeviceCollectives&) = delete;
  virtual ~DeviceCollectives() = default;
  virtual void sum(kernels::Vector& values) = 0;
  virtual void sum_to_root(kernels::Vector& values) = 0;
  virtual void broadcast(kernels::Vector& values) = 0;
};

/// The ranks of one solve. Every member but the accessors is collective. On one rank none of them calls MPI.
class Communicator {
 public:
  /// This process alone. MPI need not be running.
  Communicator() = default;

  /// Works on a duplicate, so the caller's own messages are never disturbed.
  explicit Communicator(MPI_Comm ranks);
  ~Communicator();
  Communicator(const Communicator&) = delete;
  Communicator& operator=(const Communicator&) = delete;

  int rank() const { return rank_; }
  int size() const { return size_; }
  Share share_of(Index total) const { return Share::of(total, rank_, size_); }
  bool is_root() const { return rank_ == 0; }
  kernels::Placement placement() const { return placement_; }
  MPI_Comm native() const { return ranks_; }

  /// Time spent in collectives so far, waiting included.
  double seconds() const { return seconds_; }

  double sum(double value);
  Index sum(Index value);
  double min(double value);
  double max(double value) { return -min(-value); }
  bool any(bool value) { return sum(Index{value ? 1 : 0}) > 0; }
  void sum(Values& values);
  void sum(Indices& values);
  void min(Values& values);
  /// Replaces each figure by its sum, or its maximum, in one message.
  void sum(std::initializer_list<double*> figures);
  void max(std::initializer_list<double*> figures);
  Candidate min(Candidate mine);

  Span span(Index count);

  /// The sum over the ranks on this node.
  double sum_on_node(double value);

  /// The size must agree on all ranks.
  void broadcast(Values& values, int from = 0);
  double broadcast(double value);
  void broadcast(std::string& text, int from = 0);

  /// All ranks' values in rank order. Empty away from rank 0.
  Values gather(const Values& mine);
  Values gather_everywhere(const Values& mine);

  /// Sends `make(rank)` to each rank, and returns what all ranks sent to this one, in rank order.
  /// `incoming` has the sizes of those.
  Values exchange(const std::function<Values(int)>& make, const Indices& incoming);
  Indices of_each_rank(Index value);

  /// Hands each rank's bytes to `receive` on rank 0, in rank order and one rank at a time.
  void pass_to_root(std::string_view mine, const std::function<void(std::string_view)>& receive);

  /// Device memory goes through `collectives` from now on, and no more through the host.
  void use(std::unique_ptr<DeviceCollectives> collectives) { device_ = std::move(collectives); }
  void sum(kernels::Vector& values);
  void sum_to_root(kernels::Vector& values);
  void broadcast(kernels::Vector& values);

  /// Runs rank-local work. If it throws on any rank, all ranks throw the error of the lowest such rank.
  void agree(const std::function<void()>& work);

 private:
  void reduce_all(void* values, Index count, MPI_Datatype type, MPI_Op operation);

  MPI_Comm ranks_ = MPI_COMM_NULL;
  MPI_Comm node_ = MPI_COMM_NULL;
  MPI_Datatype candidate_type_ = MPI_DATATYPE_NULL;
  MPI_Op least_candidate_ = MPI_OP_NULL;
  int rank_ = 0;
  int size_ = 1;
  kernels::Placement placement_;
  double seconds_ = 0;
  Values staging_;
  std::unique_ptr<DeviceCollectives> device_;
};

}  // namespace insphere
