#include "methods/rounded/guess.hpp"

#include "ipm/on_root.hpp"
#include "methods/rounded/smoothing.hpp"
#include "methods/rounded/working_set.hpp"

namespace insphere::rounded {
namespace {

class GivenStart final : public Guess {
 public:
  explicit GivenStart(Values x) : x_(std::move(x)) {}

  std::optional<Estimate> next(const WorkingSet& /*rows*/) override {
    if (x_.empty()) return std::nullopt;
    return Estimate{std::exchange(x_, {})};
  }

 private:
  Values x_;
};

class SmoothedKinks final : public Guess {
 public:
  explicit SmoothedKinks(const Options& options) : options_(options) {}

  std::optional<Estimate> next(const WorkingSet& rows) override {
    if (!rows.wants_estimate()) return std::nullopt;
    const Subproblem problem = rows.pose(ipm::Mode::all_facets, false, options_.tolerance);
    if (!ipm::is_worth_gathering(problem, options_)) return estimate_optimum(problem, rows.reference(), rows.weight());
    Communicator& comm = problem.polytope.comm();
    const std::shared_ptr<const Subproblem> copy = ipm::gather_on_root(problem);
    std::optional<Estimate> found;
    comm.deadline().watch([&] {
      if (copy) found = estimate_optimum(*copy, rows.reference(), rows.weight());
    });
    return shared(std::move(found), length(problem.c), comm);
  }

 private:
  // Rank 0's, on all ranks.
  static std::optional<Estimate> shared(std::optional<Estimate> found, Index columns, Communicator& comm) {
    const bool exists = found.has_value();
    Estimate estimate = std::move(found).value_or(Estimate{Values(columns)});
    struct {
      bool exists;
      bool is_held;
      Index undecided;
      Index errors;
    } figures{exists, estimate.is_held, estimate.undecided.value_or(0), length(estimate.errors)};
    comm.broadcast_together(figures, estimate.x);
    if (!figures.exists) return std::nullopt;
    estimate.errors.resize(figures.errors);
    if (figures.errors > 0) comm.broadcast(estimate.errors);
    return Estimate{std::move(estimate.x), figures.undecided, std::move(estimate.errors), figures.is_held};
  }

  const Options& options_;
};

}  // namespace

std::vector<std::unique_ptr<Guess>> guesses_for(const Options& options) {
  std::vector<std::unique_ptr<Guess>> guesses;
  guesses.push_back(std::make_unique<GivenStart>(options.start));
  guesses.push_back(std::make_unique<SmoothedKinks>(options));
  return guesses;
}

}  // namespace insphere::rounded
