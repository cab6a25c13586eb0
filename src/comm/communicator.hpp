#pragma once

#include <cstring>
#include <functional>
#include <string>

#include "comm/deadline.hpp"
#include "comm/transport.hpp"
#include "kernels/host_vector.hpp"

namespace insphere {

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

struct Figures {
  std::vector<double*> sums;
  std::vector<double*> minima;
};

/// The ranks of one solve. Every member but the accessors is collective. On one rank none of them sends anything.
class Communicator {
 public:
  /// This process alone. MPI need not be running.
  Communicator() = default;

  /// With no transport, this process alone.
  explicit Communicator(std::unique_ptr<Transport> transport);
  ~Communicator() = default;
  Communicator(const Communicator&) = delete;
  Communicator& operator=(const Communicator&) = delete;

  int rank() const { return rank_; }
  int size() const { return size_; }
  Share share_of(Index total) const { return Share::of(total, rank_, size_); }
  bool is_root() const { return rank_ == 0; }
  kernels::Placement placement() const { return placement_; }
  /// Only on several ranks.
  Transport& transport() const { return *transport_; }

  Deadline& deadline() { return deadline_; }

  /// Time spent in collectives so far, waiting included.
  double& seconds() { return seconds_; }

  double sum(double value);
  Index sum(Index value);
  double min(double value);
  double max(double value) { return -min(-value); }
  bool any(bool value) { return sum(Index{value ? 1 : 0}) > 0; }
  void sum(Values& values);
  void sum(Indices& values);
  void sum_to_root(Values& values);
  void min(Values& values);
  /// Replaces each figure by its sum, or its maximum, in one message.
  void sum(std::initializer_list<double*> figures);
  void max(std::initializer_list<double*> figures);
  /// Sums of some figures and of a vector, and minima of others, in one message.
  void sum_and_min(const Figures& figures, Values* vector = nullptr);
  Candidate min(Candidate mine);

  Span span(Index count);

  /// Each of this node's ranks gives as many values. They come back in rank order.
  Values gather_on_node(const Values& mine);

  /// The size must agree on all ranks.
  void broadcast(Values& values, int from = 0);
  void broadcast_any_size(Values& values);
  double broadcast(double value);
  void broadcast(std::string& text, int from = 0);

  /// A plain struct and a vector, in one message.
  template <class Plain>
  void broadcast_together(Plain& figures, Values& values) {
    static_assert(std::is_trivially_copyable_v<Plain>);
    const std::size_t size = values.size();
    values.resize(size + sizeof figures / sizeof(double) + 1);
    std::memcpy(&values[size], &figures, sizeof figures);
    broadcast(values);
    std::memcpy(static_cast<void*>(&figures), &values[size], sizeof figures);
    values.resize(size);
  }

  /// All ranks' values in rank order. Empty away from rank 0.
  Values gather(const Values& mine);
  Values gather_everywhere(const Values& mine);

  /// The same as `gather` and `broadcast`, of plain structs.
  template <class Record>
  std::vector<Record> gather_records(const std::vector<Record>& mine, bool to_all = false) {
    static_assert(std::is_trivially_copyable_v<Record>);
    if (size_ == 1) return mine;
    std::vector<Record> all;
    gather_bytes({reinterpret_cast<const char*>(mine.data()), mine.size() * sizeof(Record)}, to_all, [&](Index bytes) {
      all.resize(bytes / sizeof(Record));
      return reinterpret_cast<char*>(all.data());
    });
    return all;
  }
  template <class Record>
  void broadcast_records(std::vector<Record>& records) {
    static_assert(std::is_trivially_copyable_v<Record>);
    broadcast(records.data(), static_cast<Index>(records.size() * sizeof(Record)), 0);
  }

  /// Sends `make(rank)` to each rank, and returns what all ranks sent to this one, in rank order.
  /// Knowing their `expected` number saves memory.
  Values exchange(const std::function<Values(int)>& make, Index expected = 0);
  /// The same in one message, of a few million values, where each rank knows how many it gets from each.
  Values all_to_all(const Values& out, const Indices& out_counts, const Indices& in_counts);
  Indices of_each_rank(Index value);

  /// Hands each rank's bytes to `receive` on rank 0, in rank order and one rank at a time. It is for text that
  /// rank 0 need not hold all at once.
  void pass_to_root(std::string_view mine, const std::function<void(std::string_view)>& receive);

  /// Device memory goes through `collectives` from now on, and no more through the host.
  void use(std::shared_ptr<DeviceCollectives> collectives) { device_ = std::move(collectives); }
  bool has_device_collectives() const { return device_ != nullptr; }
  DeviceCollectives& device_collectives() const { return *device_; }
  /// For an error that the other ranks do not know of. Not collective.
  void abort_devices() {
    if (device_) device_->abort();
  }
  void sum(kernels::Vector& values);
  void sum_to_root(kernels::Vector& values);
  void broadcast(kernels::Vector& values);
  /// Of equal parts, one for each rank, `mine` becomes the sum of this rank's. Only on several ranks.
  void sum_and_scatter(const kernels::Vector& parts, kernels::Vector& mine);
  /// These two concern only the pair. The receiver knows the size.
  void send(const kernels::Vector& values, int to);
  void receive(kernels::Vector& values, int from);

  /// Runs rank-local work. If it throws on any rank, all ranks throw the error of the lowest such rank, or else
  /// `Stopped`.
  void agree(const std::function<void()>& work);

 private:
  void reduce(void* values, Index count, Transport::Reduction kind);
  void broadcast(void* data, Index bytes, int from);
  void gather_bytes(std::string_view mine, bool to_all, const std::function<char*(Index)>& allocate);
  double* on_host(const kernels::Vector& values, bool is_read);
  void from_host(kernels::Vector& values);

  std::unique_ptr<Transport> transport_;
  int rank_ = 0;
  int size_ = 1;
  kernels::Placement placement_;
  double seconds_ = 0;
  Deadline deadline_{*this};
  Values staging_;
  std::shared_ptr<DeviceCollectives> device_;
};

}  // namespace insphere
