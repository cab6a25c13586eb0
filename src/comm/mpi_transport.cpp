#include "comm/mpi_transport.hpp"

#include <cstring>
#include <vector>

#include "comm/mpi_calls.hpp"

namespace insphere {
namespace {

void require_mpi() {
  if (!mpi_is_running()) throw input_error("MPI is not running: call MPI_Init before passing a communicator");
}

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

// One item of the type is a whole array, so MPI never parts it from its first value.
// NOLINTNEXTLINE(readability-non-const-parameter): MPI fixes the signature
void add_and_keep_lesser(void* from, void* into, int* count, MPI_Datatype* type) {
  int bytes = 0;
  MPI_Type_size(*type, &bytes);
  const std::size_t size = bytes / sizeof(double);
  for (std::size_t item = 0; item < static_cast<std::size_t>(*count); ++item) {
    const double* a = static_cast<const double*>(from) + item * size;
    double* b = static_cast<double*>(into) + item * size;
    const auto sums = static_cast<std::size_t>(a[0]);
    for (std::size_t k = 1; k <= sums; ++k) b[k] += a[k];
    for (std::size_t k = sums + 1; k < size; ++k) b[k] = std::min(a[k], b[k]);
  }
}

// An attribute of the caller's communicator. A transport may outlive that, so the two share it.
using Kept = std::shared_ptr<std::shared_ptr<DeviceCollectives>>;

Kept kept_with(MPI_Comm ranks) {
  static const int kKey = [] {
    const auto forget = [](MPI_Comm, int, void* kept, void*) -> int {
      delete static_cast<Kept*>(kept);
      return MPI_SUCCESS;
    };
    int key = 0;
    check_mpi(MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, forget, &key, nullptr), "MPI_Comm_create_keyval");
    return key;
  }();
  Kept* kept = nullptr;
  int found = 0;
  check_mpi(MPI_Comm_get_attr(ranks, kKey, &kept, &found), "MPI_Comm_get_attr");
  if (found == 0) {
    kept = new Kept(std::make_shared<Kept::element_type>());
    check_mpi(MPI_Comm_set_attr(ranks, kKey, kept), "MPI_Comm_set_attr");
  }
  return *kept;
}

// Consecutive parts of an array, as MPI counts them.
struct Parts {
  explicit Parts(const Indices& sizes) : counts(sizes.begin(), sizes.end()), firsts(sizes.size()) {
    std::exclusive_scan(counts.begin(), counts.end(), firsts.begin(), 0);
  }

  std::vector<int> counts;
  std::vector<int> firsts;
};

class MpiTransport final : public Transport {
 public:
  explicit MpiTransport(MPI_Comm given) {
    require_mpi();
    if (given == MPI_COMM_NULL) throw input_error("the communicator is MPI_COMM_NULL");
    kept_ = kept_with(given);
    check_mpi(MPI_Comm_dup(given, &ranks_), "MPI_Comm_dup");
    check_mpi(MPI_Comm_set_errhandler(ranks_, MPI_ERRORS_RETURN), "MPI_Comm_set_errhandler");
    check_mpi(MPI_Comm_rank(ranks_, &rank), "MPI_Comm_rank");
    check_mpi(MPI_Comm_size(ranks_, &size), "MPI_Comm_size");
    check_mpi(MPI_Comm_split_type(ranks_, MPI_COMM_TYPE_SHARED, rank, MPI_INFO_NULL, &node_), "MPI_Comm_split_type");
    check_mpi(MPI_Comm_rank(node_, &placement.node_rank), "MPI_Comm_rank");
    check_mpi(MPI_Comm_size(node_, &placement.node_size), "MPI_Comm_size");
    check_mpi(MPI_Type_contiguous(sizeof(Candidate), MPI_BYTE, &candidate_type_), "MPI_Type_contiguous");
    check_mpi(MPI_Type_commit(&candidate_type_), "MPI_Type_commit");
    check_mpi(MPI_Op_create(keep_lesser, 1, &least_candidate_), "MPI_Op_create");
    check_mpi(MPI_Op_create(add_and_keep_lesser, 1, &sum_and_min_), "MPI_Op_create");
  }

  // A solver may be destroyed after MPI has stopped.
  ~MpiTransport() override {
    if (!mpi_is_running()) return;
    MPI_Op_free(&least_candidate_);
    MPI_Op_free(&sum_and_min_);
    MPI_Type_free(&candidate_type_);
    MPI_Comm_free(&node_);
    MPI_Comm_free(&ranks_);
  }

  MPI_Comm native() const { return ranks_; }
  std::shared_ptr<DeviceCollectives>& kept_collectives() override { return *kept_; }

  void reduce(void* values, Index count, Reduction kind) override {
    const bool is_contest = kind == Reduction::least_candidate;
    MPI_Datatype type = is_contest ? candidate_type_ : (kind == Reduction::sum_of_indices ? MPI_INT64_T : MPI_DOUBLE);
    MPI_Op operation = is_contest ? least_candidate_ : (kind == Reduction::min ? MPI_MIN : MPI_SUM);
    in_pieces(count, [&](Index first, int piece) {
      void* part = static_cast<char*>(values) + first * (is_contest ? sizeof(Candidate) : sizeof(double));
      if (kind == Reduction::sum_to_root) {
        check_mpi(
            MPI_Reduce(rank == 0 ? MPI_IN_PLACE : part, rank == 0 ? part : nullptr, piece, type, operation, 0, ranks_),
            "MPI_Reduce");
      } else {
        check_mpi(
            MPI_Allreduce(MPI_IN_PLACE, part, piece, type, operation, kind == Reduction::sum_on_node ? node_ : ranks_),
            "MPI_Allreduce");
      }
    });
  }

  void begin_sum(Index* values, int count) override {
    check_mpi(MPI_Iallreduce(MPI_IN_PLACE, values, count, MPI_INT64_T, MPI_SUM, ranks_, &sum_), "MPI_Iallreduce");
  }

  bool sum_is_over(bool waits) override {
    int is_over = 1;
    // NOLINTNEXTLINE(clang-analyzer-optin.mpi.MPI-Checker): the request is that of begin_sum
    check_mpi(waits ? MPI_Wait(&sum_, MPI_STATUS_IGNORE) : MPI_Test(&sum_, &is_over, MPI_STATUS_IGNORE),
              "MPI_Iallreduce");
    return is_over != 0;
  }

  void sum_and_min(double* values, Index count) override {
    MPI_Datatype array = MPI_DATATYPE_NULL;
    check_mpi(MPI_Type_contiguous(static_cast<int>(count), MPI_DOUBLE, &array), "MPI_Type_contiguous");
    check_mpi(MPI_Type_commit(&array), "MPI_Type_commit");
    const int status = MPI_Allreduce(MPI_IN_PLACE, values, 1, array, sum_and_min_, ranks_);
    MPI_Type_free(&array);
    check_mpi(status, "MPI_Allreduce");
  }

  void broadcast(void* data, Index bytes, int from) override {
    in_pieces(bytes, [&](Index first, int piece) {
      check_mpi(MPI_Bcast(static_cast<char*>(data) + first, piece, MPI_BYTE, from, ranks_), "MPI_Bcast");
    });
  }

  void sum_and_scatter(const double* parts, double* mine, Index count) override {
    const std::vector<int> counts(size, static_cast<int>(count));
    check_mpi(MPI_Reduce_scatter(parts, mine, counts.data(), MPI_DOUBLE, MPI_SUM, ranks_), "MPI_Reduce_scatter");
  }

  void gather(const void* mine, const Indices& counts, void* all) override {
    const Parts parts(counts);
    check_mpi(MPI_Gatherv(mine, parts.counts[rank], MPI_BYTE, all, parts.counts.data(), parts.firsts.data(), MPI_BYTE,
                          0, ranks_),
              "MPI_Gatherv");
  }

  void all_to_all(const double* out, const Indices& out_counts, double* in, const Indices& in_counts) override {
    const Parts sent(out_counts);
    const Parts coming(in_counts);
    check_mpi(MPI_Alltoallv(out, sent.counts.data(), sent.firsts.data(), MPI_DOUBLE, in, coming.counts.data(),
                            coming.firsts.data(), MPI_DOUBLE, ranks_),
              "MPI_Alltoallv");
  }

  void send_and_receive(const void* out, Index out_bytes, int to, void* in, Index in_bytes, int from) override {
    std::vector<MPI_Request> requests;
    in_pieces(in_bytes, [&](Index first, int piece) {
      check_mpi(MPI_Irecv(static_cast<char*>(in) + first, piece, MPI_BYTE, from, 0, ranks_, &requests.emplace_back()),
                "MPI_Irecv");
    });
    in_pieces(out_bytes, [&](Index first, int piece) {
      check_mpi(
          MPI_Isend(static_cast<const char*>(out) + first, piece, MPI_BYTE, to, 0, ranks_, &requests.emplace_back()),
          "MPI_Isend");
    });
    for (MPI_Request& request : requests) check_mpi(MPI_Wait(&request, MPI_STATUS_IGNORE), "MPI_Wait");
  }

 private:
  MPI_Comm ranks_ = MPI_COMM_NULL;
  MPI_Request sum_ = MPI_REQUEST_NULL;
  MPI_Comm node_ = MPI_COMM_NULL;
  MPI_Datatype candidate_type_ = MPI_DATATYPE_NULL;
  MPI_Op least_candidate_ = MPI_OP_NULL;
  MPI_Op sum_and_min_ = MPI_OP_NULL;
  Kept kept_;
};

}  // namespace

std::unique_ptr<Transport> mpi_transport(MPI_Comm ranks) { return std::make_unique<MpiTransport>(ranks); }

MPI_Comm communicator_of_handle(int handle) {
  require_mpi();
  MPI_Comm ranks = MPI_Comm_f2c(handle);
  if (ranks == MPI_Comm()) throw input_error("{} is not the handle of a communicator", handle);
  return ranks;
}

MPI_Comm native_communicator(const Transport& transport) {
  return dynamic_cast<const MpiTransport&>(transport).native();
}

}  // namespace insphere
