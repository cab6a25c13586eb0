#include "ipm/on_root.hpp"

#include <cstdlib>

#include "ipm/interior_point.hpp"

namespace insphere::ipm {
namespace {

// A record is a row's sides, after a negative mark, or the id and figures of one of the last row's facets.
constexpr Index kFields = 5;

// What rank 0's subproblem points into.
class Storage {
 public:
  Storage(const Subproblem& spread, const Values& records, Values entries)
      : whole_(spread.polytope.lp()), entries_(std::move(entries)) {
    std::vector<Facet> facets;
    for (auto record = records.begin(); record != records.end(); record += kFields) {
      for (int k = 0; k < 4 && record[0] < 0; ++k) sides_.at(k).push_back(record[k + 1]);
      if (record[0] >= 0)
        facets.push_back(
            {static_cast<Index>(record[0]), length(sides_[0]) - 1, record[1], record[2], record[3], record[4]});
    }
    const std::vector<Facet>& own = spread.polytope.facets();
    facets.insert(facets.end(), own.begin() + spread.polytope.dense(), own.end());  // The bounds.
    const Index rows = length(sides_[0]);
    matrix_ = {rows, whole_.columns(), Vector::borrow(entries_.data(), length(entries_))};
    Lp& lp =
        lp_.emplace(Problem{rows, whole_.columns(), nullptr, whole_.c().data(), sides_[0].data(), sides_[1].data(),
                            whole_.col_lower().data(), whole_.col_upper().data(), sides_[2].data(), sides_[3].data()},
                    matrix_, alone_);
    lp.set_column_scale(whole_.column_scale());
    problem.emplace(Subproblem{spread.settings, Polytope(lp, std::move(facets)), equalities_.emplace(lp), spread.c,
                               spread.constant, spread.tolerance, spread.mode, spread.has_objective,
                               spread.may_screen});
  }

  ~Storage() { whole_.meter().add(lp_->meter()); }
  Storage(const Storage&) = delete;
  Storage& operator=(const Storage&) = delete;

 private:
  Lp& whole_;
  Communicator alone_;
  Values entries_;
  std::array<Values, 4> sides_;
  kernels::Matrix matrix_;
  std::optional<Lp> lp_;
  std::optional<Equalities> equalities_;

 public:
  std::optional<Subproblem> problem;
};

class OnRoot final : public Stepper {
 public:
  OnRoot(const Subproblem& spread, const Start& start)
      : spread_(spread), comm_(spread.polytope.comm()), copy_(gather_on_root(spread)), x_(spread.c.size()) {
    share_report([&] { inner_.emplace(*copy_, start); });
  }

  const StepReport& report() const override { return report_; }
  const Values& x() const override { return x_; }

  const StepReport& step(double aim) override {
    share_report([&] { inner_->step(aim); });
    return report_;
  }

  Outcome outcome(Which which) override {
    const Index n = length(x_);
    Outcome found = comm_.is_root() ? inner_->outcome(which) : Outcome();
    struct {
      double error;
      Index ray;
      Index incumbent;
      Index facets;
    } sizes{found.error, length(found.ray), length(found.incumbent), length(found.near)};
    found.x.resize(n);
    comm_.broadcast_together(sizes, found.x);
    Values rest = found.ray;
    append(rest, found.incumbent);
    for (Index k = 0; k < length(found.near); ++k)
      append(rest, {static_cast<double>(found.near[k].id), found.multipliers[k]});
    rest.resize(sizes.ray + sizes.incumbent + 2 * sizes.facets);
    comm_.broadcast(rest);

    Outcome mine{
        std::move(found.x), {}, {}, sizes.error, slice(rest, 0, sizes.ray), slice(rest, sizes.ray, sizes.incumbent)};
    const std::vector<Facet>& facets = spread_.polytope.facets();
    auto facet = facets.begin();
    for (Index k = sizes.ray + sizes.incumbent; k < length(rest); k += 2) {
      const auto id = static_cast<Index>(rest[k]);
      while (facet != facets.end() && facet->id < id) ++facet;
      if (facet == facets.end() || facet->id != id) continue;
      mine.near.push_back(*facet);
      mine.multipliers.push_back(rest[k + 1]);
    }
    return mine;
  }

  // The records stay on rank 0.
  Snapshot snapshot() override {
    Snapshot found = comm_.is_root() ? inner_->snapshot() : Snapshot{{}, x_};
    comm_.broadcast_together(found.figures, found.x);
    return found;
  }

 private:
  // An error on rank 0 travels with the report, so agreeing on it costs no message until there is one.
  template <class Work>
  void share_report(const Work& work) {
    struct {
      StepReport report;
      bool has_failed = false;
    } message;
    std::exception_ptr failure;
    if (comm_.is_root()) {
      try {
        work();
        message.report = inner_->report();
        x_ = inner_->x();
      } catch (...) {
        failure = std::current_exception();
        message.has_failed = true;
      }
    }
    comm_.broadcast_together(message, x_);
    report_ = message.report;
    if (!message.has_failed) return;
    comm_.agree([&] {
      if (failure) std::rethrow_exception(failure);
    });
  }

  const Subproblem& spread_;
  Communicator& comm_;
  std::shared_ptr<const Subproblem> copy_;
  std::optional<InteriorPoint> inner_;  // On rank 0.
  StepReport report_;
  Values x_;
};

}  // namespace

// One core passes over the default in a few milliseconds. Two ranks of one node exchange sums too quickly for that to
// pay, and a limit on memory is for this rank's own rows.
Index most_gathered_entries(const Options& options, const Communicator& comm) {
  if (comm.size() == 1 || options.memory > 0) return 0;
  if (const char* wanted = std::getenv("INSPHERE_GATHER")) return std::atoll(wanted);
  return comm.size() == 2 && comm.placement().node_size == 2 ? 0 : Index{1} << 22;
}

bool is_worth_gathering(const Subproblem& problem, const Options& options) {
  const Lp& lp = problem.polytope.lp();
  // A facet's own figures weigh as much as this many entries.
  constexpr Index kFacetEntries = 30;
  const bool fits =
      problem.polytope.total() * (lp.columns() + kFacetEntries) < most_gathered_entries(options, lp.comm());
  return lp.comm().size() > 1 && !lp.avoids_squares() && !lp.comm().any(lp.comm().is_root() && !fits);
}

std::shared_ptr<const Subproblem> gather_on_root(const Subproblem& spread) {
  Lp& lp = spread.polytope.lp();
  const std::vector<Facet>& facets = spread.polytope.facets();
  const Indices rows = merged(rows_of(facets), spread.equalities.rows());
  Values records;
  auto facet = facets.begin();
  for (const Index i : rows) {
    const Row row = lp.row(i);
    append(records, {-1, row.lower, row.upper, row.lower_penalty, row.upper_penalty});
    for (; facet != facets.end() && facet->source == i; ++facet)
      append(records, {static_cast<double>(facet->id), facet->factor, facet->rhs, facet->penalty, facet->shift});
  }
  records = lp.comm().gather(records);
  Values entries = lp.comm().gather(lp.a().gather(rows).entries.to_host());
  std::shared_ptr<Storage> storage;
  lp.comm().agree([&] {
    if (lp.comm().is_root()) storage = std::make_shared<Storage>(spread, records, std::move(entries));
  });
  return {storage, storage ? &*storage->problem : nullptr};
}

std::unique_ptr<Stepper> step_on_root(const Subproblem& spread, Start start) {
  start.multipliers = spread.polytope.comm().gather_records(start.multipliers);
  return std::make_unique<OnRoot>(spread, start);
}

}  // namespace insphere::ipm
