#include "comm/communicator.hpp"

#include <cstring>
#include <new>
#include <numeric>
#include <optional>

#include "kernels/errors.hpp"
#include "model/stopwatch.hpp"

namespace insphere {

using Reduction = Transport::Reduction;

Communicator::Communicator(std::unique_ptr<Transport> transport) : transport_(std::move(transport)) {
  if (!transport_) return;
  rank_ = transport_->rank;
  size_ = transport_->size;
  placement_ = transport_->placement;
}

void Communicator::reduce(void* values, Index count, Reduction kind) {
  if (size_ == 1) return;
  const Stopwatch watch(seconds_);
  transport_->reduce(values, count, kind);
}

void Communicator::broadcast(void* data, Index bytes, int from) {
  if (size_ == 1) return;
  const Stopwatch watch(seconds_);
  transport_->broadcast(data, bytes, from);
}

double Communicator::sum(double value) {
  reduce(&value, 1, Reduction::sum);
  return value;
}

Index Communicator::sum(Index value) {
  reduce(&value, 1, Reduction::sum_of_indices);
  return value;
}

double Communicator::min(double value) {
  // Ranks could disagree on a minimum that involves NaN, and then on what to do next.
  if (std::isnan(value)) value = -kInfinity;
  reduce(&value, 1, Reduction::min);
  return value;
}

void Communicator::sum(Values& values) { reduce(values.data(), length(values), Reduction::sum); }
void Communicator::sum_to_root(Values& values) { reduce(values.data(), length(values), Reduction::sum_to_root); }
void Communicator::sum(Indices& values) { reduce(values.data(), length(values), Reduction::sum_of_indices); }

void Communicator::min(Values& values) {
  std::replace_if(
      values.begin(), values.end(), [](double value) { return std::isnan(value); }, -kInfinity);
  reduce(values.data(), length(values), Reduction::min);
}

void Communicator::sum(std::initializer_list<double*> figures) {
  if (size_ == 1) return;
  Values values;
  for (const double* figure : figures) values.push_back(*figure);
  sum(values);
  auto value = values.begin();
  for (double* figure : figures) *figure = *value++;
}

void Communicator::max(std::initializer_list<double*> figures) {
  Values values;
  for (const double* figure : figures) values.push_back(-*figure);
  min(values);
  auto value = values.begin();
  for (double* figure : figures) *figure = 0 - *value++;
}

void Communicator::sum_and_min(const Figures& figures, Values* vector) {
  constexpr Index kLongest = Index{1} << 16U;  // Past this, MPI's own sum in pieces gains more than a message costs.
  for (double* least : figures.minima) *least = std::isnan(*least) ? -kInfinity : *least;
  if (size_ == 1) return;
  if (vector != nullptr && length(*vector) > kLongest) sum(*std::exchange(vector, nullptr));
  Values values{static_cast<double>(length(figures.sums) + (vector != nullptr ? length(*vector) : 0))};
  if (vector != nullptr) append(values, *vector);
  for (const auto* list : {&figures.sums, &figures.minima}) {
    for (const double* figure : *list) values.push_back(*figure);
  }
  const Stopwatch watch(seconds_);
  transport_->sum_and_min(values.data(), length(values));
  auto next = values.begin() + 1;
  for (Index k = 0; vector != nullptr && k < length(*vector); ++k) (*vector)[k] = *next++;
  for (const auto* list : {&figures.sums, &figures.minima}) {
    for (double* figure : *list) *figure = *next++;
  }
}

Candidate Communicator::min(Candidate mine) {
  if (mine.place >= 0) mine.rank = rank_;
  reduce(&mine, 1, Reduction::least_candidate);
  return mine;
}

Indices Communicator::of_each_rank(Index value) {
  Indices values(size_);
  values[rank_] = value;
  sum(values);
  return values;
}

// Not MPI_Scan, for which SimGrid sends a message between every two ranks.
Span Communicator::span(Index count) {
  const Indices counts = of_each_rank(count);
  return {std::accumulate(counts.begin(), counts.begin() + rank_, Index{0}),
          std::accumulate(counts.begin(), counts.end(), Index{0})};
}

Values Communicator::gather_on_node(const Values& mine) {
  Values all(mine.size() * placement_.node_size);
  std::copy(mine.begin(), mine.end(), all.begin() + placement_.node_rank * length(mine));
  reduce(all.data(), length(all), Reduction::sum_on_node);
  return all;
}

void Communicator::broadcast(Values& values, int from) { broadcast(values.data(), 8 * length(values), from); }

void Communicator::broadcast_any_size(Values& values) {
  values.resize(static_cast<std::size_t>(broadcast(static_cast<double>(values.size()))));
  broadcast(values);
}

double Communicator::broadcast(double value) {
  Values one{value};
  broadcast(one);
  return one[0];
}

void Communicator::broadcast(std::string& text, int from) {
  if (size_ == 1) return;
  text.resize(sum(rank_ == from ? length(text) : Index{0}));
  broadcast(text.data(), length(text), from);
}

void Communicator::pass_to_root(std::string_view mine, const std::function<void(std::string_view)>& receive) {
  const Stopwatch watch(seconds_);
  Index size = length(mine);
  if (!is_root()) {
    transport_->send_and_receive(&size, sizeof size, 0, nullptr, 0, 0);
    return transport_->send_and_receive(mine.data(), size, 0, nullptr, 0, 0);
  }
  if (!mine.empty()) receive(mine);
  std::string bytes;
  for (int from = 1; from < size_; ++from) {
    transport_->send_and_receive(nullptr, 0, 0, &size, sizeof size, from);
    bytes.resize(size);
    transport_->send_and_receive(nullptr, 0, 0, bytes.data(), size, from);
    if (!bytes.empty()) receive(bytes);
  }
}

// To all ranks it goes by rank 0, since the usual allgather passes long parts round a ring, one rank a step.
void Communicator::gather_bytes(std::string_view mine, bool to_all, const std::function<char*(Index)>& allocate) {
  const Indices counts = of_each_rank(length(mine));
  const Index total = std::accumulate(counts.begin(), counts.end(), Index{0});
  char* const all = is_root() || to_all ? allocate(total) : nullptr;
  if (total > std::numeric_limits<int>::max()) {
    char* next = all;
    pass_to_root(mine, [&](std::string_view bytes) { next = std::copy(bytes.begin(), bytes.end(), next); });
  } else if (total > 0) {
    const Stopwatch watch(seconds_);
    transport_->gather(mine.data(), counts, all);
  }
  if (to_all) broadcast(all, total, 0);
}

Values Communicator::gather(const Values& mine) { return gather_records(mine); }

Values Communicator::exchange(const std::function<Values(int)>& make, Index expected) {
  Values all;
  all.reserve(expected);
  Index from_earlier_ranks = 0;
  for (int step = 0; step < size_; ++step) {
    const int to = (rank_ + size_ - step) % size_;
    const int from = (rank_ + step) % size_;
    const Values out = make(to);
    if (step == 0) {
      append(all, out);
      continue;
    }
    const Stopwatch watch(seconds_);
    const Index sent = length(out);
    Index coming = 0;
    transport_->send_and_receive(&sent, sizeof sent, to, &coming, sizeof coming, from);
    all.resize(length(all) + coming);
    transport_->send_and_receive(out.data(), 8 * sent, to, all.data() + length(all) - coming, 8 * coming, from);
    if (from < rank_) from_earlier_ranks += coming;
  }
  std::rotate(all.begin(), all.end() - from_earlier_ranks, all.end());
  return all;
}

Values Communicator::all_to_all(const Values& out, const Indices& out_counts, const Indices& in_counts) {
  if (size_ == 1) return out;
  const Stopwatch watch(seconds_);
  Values in(std::accumulate(in_counts.begin(), in_counts.end(), Index{0}));
  transport_->all_to_all(out.data(), out_counts, in.data(), in_counts);
  return in;
}

Values Communicator::gather_everywhere(const Values& mine) { return gather_records(mine, true); }

// Where MPI can reach the values: their own memory, unless that is a GPU's.
double* Communicator::on_host(const kernels::Vector& values, bool is_read) {
  if (!kernels::on_gpu()) return static_cast<double*>(values.address());
  staging_.resize(values.size());
  if (is_read) values.download(staging_.data(), values.size());
  return staging_.data();
}

void Communicator::from_host(kernels::Vector& values) {
  if (kernels::on_gpu()) values.assign(staging_);
}

void Communicator::sum(kernels::Vector& values) {
  if (size_ == 1) return;
  const Stopwatch watch(seconds_);
  if (device_) return device_->sum(values);
  transport_->reduce(on_host(values, true), values.size(), Reduction::sum);
  from_host(values);
}

void Communicator::sum_to_root(kernels::Vector& values) {
  if (size_ == 1) return;
  const Stopwatch watch(seconds_);
  if (device_) return device_->sum_to_root(values);
  transport_->reduce(on_host(values, true), values.size(), Reduction::sum_to_root);
  if (is_root()) from_host(values);
}

void Communicator::broadcast(kernels::Vector& values) {
  if (size_ == 1) return;
  const Stopwatch watch(seconds_);
  if (device_) return device_->broadcast(values);
  transport_->broadcast(on_host(values, is_root()), 8 * values.size(), 0);
  if (!is_root()) from_host(values);
}

void Communicator::sum_and_scatter(const kernels::Vector& parts, kernels::Vector& mine) {
  const Stopwatch watch(seconds_);
  mine.resize(parts.size() / size_);
  if (device_) return device_->sum_and_scatter(parts, mine);
  const Values copy = kernels::on_gpu() ? parts.to_host() : Values();
  transport_->sum_and_scatter(kernels::on_gpu() ? copy.data() : on_host(parts, true), on_host(mine, false),
                              mine.size());
  from_host(mine);
}

void Communicator::send(const kernels::Vector& values, int to) {
  const Stopwatch watch(seconds_);
  if (device_) return device_->send(values, to);
  transport_->send_and_receive(on_host(values, true), 8 * values.size(), to, nullptr, 0, 0);
}

void Communicator::receive(kernels::Vector& values, int from) {
  const Stopwatch watch(seconds_);
  if (device_) return device_->receive(values, from);
  transport_->send_and_receive(nullptr, 0, 0, on_host(values, false), 8 * values.size(), from);
  from_host(values);
}

void Communicator::agree(const std::function<void()>& work) {
  std::optional<Error> failure;
  double none_failed = kInfinity;
  try {
    work();
  } catch (const Stopped&) {
    none_failed = size_;
  } catch (const Error& error) {
    failure = error;
  } catch (const std::bad_alloc&) {
    failure = input_error("not enough memory on rank {}", rank_);
  } catch (const std::exception& error) {
    failure = system_error("{}", error.what());
  }
  const double first = min(failure ? static_cast<double>(rank_) : none_failed);
  if (first == kInfinity) return;
  if (first == size_) throw Stopped();
  const bool mine = failure && rank_ == static_cast<int>(first);
  std::string message = mine ? failure->what() : "";
  broadcast(message, static_cast<int>(first));
  throw Error(any(mine && failure->kind() == Error::Kind::input) ? Error::Kind::input : Error::Kind::system, message,
              true);
}

}  // namespace insphere
