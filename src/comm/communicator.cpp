#include "comm/communicator.hpp"

#include <cstring>
#include <new>
#include <numeric>
#include <optional>

#include "comm/mpi_calls.hpp"
#include "model/stopwatch.hpp"

namespace insphere {
namespace {

// NOLINTNEXTLINE(readability-non-const-parameter): MPI fixes the signature
void keep_lesser(void* from, void* into, int* count, MPI_Datatype* /*type*/) {
  for (std::size_t k = 0; k < static_cast<std::size_t>(*count); ++k) {
    Candidate a;
    Candidate b;
    std::memcpy(&a, static_cast<char*>(from) + k * sizeof a, sizeof a);
    std::memcpy(&b, static_cast<char*>(into) + k * sizeof b, sizeof b);
    if (a.value < b.value || (a.value == b.value && a.id < b.id)) {
      std::memcpy(static_cast<char*>(into) + k * sizeof a, &a, sizeof a);
    }
  }
}

}  // namespace

Communicator::Communicator(MPI_Comm ranks) {
  int running = 0;
  int finished = 0;
  MPI_Initialized(&running);
  MPI_Finalized(&finished);
  if (running == 0 || finished != 0)
    throw input_error("MPI is not running: call MPI_Init before passing a communicator");
  if (ranks == MPI_COMM_NULL) throw input_error("the communicator is MPI_COMM_NULL");
  check_mpi(MPI_Comm_dup(ranks, &ranks_), "MPI_Comm_dup");
  check_mpi(MPI_Comm_set_errhandler(ranks_, MPI_ERRORS_RETURN), "MPI_Comm_set_errhandler");
  check_mpi(MPI_Comm_rank(ranks_, &rank_), "MPI_Comm_rank");
  check_mpi(MPI_Comm_size(ranks_, &size_), "MPI_Comm_size");
  check_mpi(MPI_Comm_split_type(ranks_, MPI_COMM_TYPE_SHARED, rank_, MPI_INFO_NULL, &node_), "MPI_Comm_split_type");
  check_mpi(MPI_Comm_rank(node_, &placement_.node_rank), "MPI_Comm_rank");
  check_mpi(MPI_Comm_size(node_, &placement_.node_size), "MPI_Comm_size");
  check_mpi(MPI_Type_contiguous(sizeof(Candidate), MPI_BYTE, &candidate_type_), "MPI_Type_contiguous");
  check_mpi(MPI_Type_commit(&candidate_type_), "MPI_Type_commit");
  check_mpi(MPI_Op_create(keep_lesser, 1, &least_candidate_), "MPI_Op_create");
}

Communicator::~Communicator() {
  device_.reset();
  if (ranks_ == MPI_COMM_NULL) return;
  MPI_Op_free(&least_candidate_);
  MPI_Type_free(&candidate_type_);
  MPI_Comm_free(&node_);
  MPI_Comm_free(&ranks_);
}

void Communicator::reduce_all(void* values, Index count, MPI_Datatype type, MPI_Op operation) {
  if (size_ == 1) return;
  const Stopwatch watch(seconds_);
  in_pieces(count, [&](Index first, int piece) {
    check_mpi(MPI_Allreduce(MPI_IN_PLACE, static_cast<char*>(values) + 8 * first, piece, type, operation, ranks_),
              "MPI_Allreduce");
  });
}

double Communicator::sum(double value) {
  reduce_all(&value, 1, MPI_DOUBLE, MPI_SUM);
  return value;
}

Index Communicator::sum(Index value) {
  reduce_all(&value, 1, MPI_INT64_T, MPI_SUM);
  return value;
}

double Communicator::min(double value) {
  // Ranks could disagree on a minimum that involves NaN, and then on what to do next.
  if (std::isnan(value)) value = -kInfinity;
  reduce_all(&value, 1, MPI_DOUBLE, MPI_MIN);
  return value;
}

void Communicator::sum(Values& values) { reduce_all(values.data(), length(values), MPI_DOUBLE, MPI_SUM); }
void Communicator::sum(Indices& values) { reduce_all(values.data(), length(values), MPI_INT64_T, MPI_SUM); }

void Communicator::min(Values& values) {
  std::replace_if(
      values.begin(), values.end(), [](double value) { return std::isnan(value); }, -kInfinity);
  reduce_all(values.data(), length(values), MPI_DOUBLE, MPI_MIN);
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

Candidate Communicator::min(Candidate mine) {
  if (mine.place >= 0) mine.rank = rank_;
  reduce_all(&mine, 1, candidate_type_, least_candidate_);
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

double Communicator::sum_on_node(double value) {
  if (size_ > 1) check_mpi(MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_SUM, node_), "MPI_Allreduce");
  return value;
}

void Communicator::broadcast(Values& values, int from) {
  if (size_ == 1) return;
  const Stopwatch watch(seconds_);
  in_pieces(length(values), [&](Index first, int piece) {
    check_mpi(MPI_Bcast(&values[first], piece, MPI_DOUBLE, from, ranks_), "MPI_Bcast");
  });
}

double Communicator::broadcast(double value) {
  Values one{value};
  broadcast(one);
  return one[0];
}

void Communicator::broadcast(std::string& text, int from) {
  if (size_ == 1) return;
  text.resize(sum(rank_ == from ? length(text) : Index{0}));
  in_pieces(length(text), [&](Index first, int piece) {
    check_mpi(MPI_Bcast(&text[first], piece, MPI_CHAR, from, ranks_), "MPI_Bcast");
  });
}

void Communicator::pass_to_root(std::string_view mine, const std::function<void(std::string_view)>& receive) {
  const Indices counts = of_each_rank(length(mine));
  const Stopwatch watch(seconds_);
  if (!is_root()) {
    return in_pieces(length(mine), [&](Index first, int piece) {
      check_mpi(MPI_Send(&mine[first], piece, MPI_BYTE, 0, 0, ranks_), "MPI_Send");
    });
  }
  if (!mine.empty()) receive(mine);
  std::string bytes;
  for (int from = 1; from < size_; ++from) {
    bytes.resize(counts[from]);
    in_pieces(counts[from], [&](Index first, int piece) {
      check_mpi(MPI_Recv(&bytes[first], piece, MPI_BYTE, from, 0, ranks_, MPI_STATUS_IGNORE), "MPI_Recv");
    });
    if (!bytes.empty()) receive(bytes);
  }
}

Values Communicator::gather(const Values& mine) {
  Values all;
  pass_to_root({reinterpret_cast<const char*>(mine.data()), mine.size() * sizeof(double)}, [&](std::string_view bytes) {
    const std::size_t before = all.size();
    all.resize(before + bytes.size() / sizeof(double));
    std::memcpy(&all[before], bytes.data(), bytes.size());
  });
  return all;
}

Values Communicator::exchange(const std::function<Values(int)>& make, const Indices& incoming) {
  Indices starts(size_ + 1);
  std::partial_sum(incoming.begin(), incoming.end(), starts.begin() + 1);
  Values all(starts.back());
  for (int step = 0; step < size_; ++step) {
    const int to = (rank_ + step) % size_;
    const int from = (rank_ + size_ - step) % size_;
    const Values out = make(to);
    if (step == 0) {
      std::copy(out.begin(), out.end(), all.begin() + starts[from]);
      continue;
    }
    const Stopwatch watch(seconds_);
    std::vector<MPI_Request> requests;
    in_pieces(incoming[from], [&](Index first, int piece) {
      check_mpi(MPI_Irecv(&all[starts[from] + first], piece, MPI_DOUBLE, from, 1, ranks_, &requests.emplace_back()),
                "MPI_Irecv");
    });
    in_pieces(length(out), [&](Index first, int piece) {
      check_mpi(MPI_Isend(&out[first], piece, MPI_DOUBLE, to, 1, ranks_, &requests.emplace_back()), "MPI_Isend");
    });
    check_mpi(MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE), "MPI_Waitall");
  }
  return all;
}

Values Communicator::gather_everywhere(const Values& mine) {
  if (size_ == 1) return mine;
  Values all = gather(mine);
  all.resize(sum(length(mine)));
  broadcast(all);
  return all;
}

void Communicator::sum(kernels::Vector& values) {
  if (size_ == 1) return;
  if (device_) {
    const Stopwatch watch(seconds_);
    return device_->sum(values);
  }
  staging_.resize(values.size());
  values.download(staging_.data(), values.size());
  sum(staging_);
  values.assign(staging_);
}

void Communicator::sum_to_root(kernels::Vector& values) {
  if (size_ == 1) return;
  const Stopwatch watch(seconds_);
  if (device_) return device_->sum_to_root(values);
  staging_.resize(values.size());
  values.download(staging_.data(), values.size());
  in_pieces(values.size(), [&](Index first, int piece) {
    double* part = &staging_[first];
    check_mpi(
        MPI_Reduce(is_root() ? MPI_IN_PLACE : part, is_root() ? part : nullptr, piece, MPI_DOUBLE, MPI_SUM, 0, ranks_),
        "MPI_Reduce");
  });
  if (is_root()) values.assign(staging_);
}

void Communicator::broadcast(kernels::Vector& values) {
  if (size_ == 1) return;
  if (device_) {
    const Stopwatch watch(seconds_);
    return device_->broadcast(values);
  }
  staging_.resize(values.size());
  if (is_root()) values.download(staging_.data(), values.size());
  broadcast(staging_);
  if (!is_root()) values.assign(staging_);
}

void Communicator::agree(const std::function<void()>& work) {
  std::optional<Error> failure;
  try {
    work();
  } catch (const Error& error) {
    failure = error;
  } catch (const std::bad_alloc&) {
    failure = input_error("not enough memory on rank {}", rank_);
  } catch (const std::exception& error) {
    failure = system_error("{}", error.what());
  }
  const double first = min(failure ? static_cast<double>(rank_) : kInfinity);
  if (first == kInfinity) return;
  const bool mine = failure && rank_ == static_cast<int>(first);
  std::string message = mine ? failure->what() : "";
  broadcast(message, static_cast<int>(first));
  throw Error(any(mine && failure->kind() == Error::Kind::input) ? Error::Kind::input : Error::Kind::system, message,
              true);
}

}  // namespace insphere
