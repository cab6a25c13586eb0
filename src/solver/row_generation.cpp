// The rows that are not listed have no multipliers, so all that a certificate asks of them is that the point, and any
// ray, keep to them.
#include "solver/row_generation.hpp"

#include "kernels/row_stream.hpp"
#include "model/stopwatch.hpp"
#include "polytope/pricing.hpp"

namespace insphere {
namespace {

// The first list is this many runs of rows, spread evenly over all ranks, and a pass adds about as many rows. Some
// functions take as long for one row as for a thousand, and a row's neighbour is often its other side.
constexpr Index kRuns = 2000;
constexpr Index kRowsPerColumn = 20;
constexpr Index kRun = 2;

struct Block {
  Values a;
  Values lower;
  Values upper;

  Problem within(Problem whole) const {
    whole.rows = length(lower);
    whole.a = a.data();
    whole.row_lower = lower.data();
    whole.row_upper = upper.data();
    whole.by_columns = false;
    whole.fill_rows = nullptr;
    whole.fill_bounds = nullptr;
    return whole;
  }
};

class RowList {
 public:
  RowList(const Problem& problem, Communicator& comm) : problem_(problem), comm_(comm), span_(comm.span(problem.rows)) {
    const Index stride = std::max(kRun, span_.total / wanted());
    comm.deadline().watch([&] {
      for (Index first = 0; first < problem.rows; first += stride) {
        kernels::Alarm::heed();
        read(first, std::min(kRun, problem.rows - first));
        for (Index i = 0; i < length(block_.lower); ++i) keep(first, i);
      }
    });
  }

  Problem listed() const { return list_.within(problem_); }
  const Indices& rows() const { return rows_; }

  // One pass. Lists the rows of each block that a claim fails on worst, and returns whether any rank found such. If
  // not, the result's violation is that of all rows.
  bool add_violated(Result& result, double tolerance) {
    const Index before = length(rows_);
    const Index step = kernels::chunk_rows(problem_.columns);
    const Index most = 1 + wanted() * std::min(step, span_.total) / std::max<Index>(span_.total, 1);
    Indices known = rows_;
    std::sort(known.begin(), known.end());
    double largest = result.primal_violation;
    comm_.deadline().watch([&] {
      for (Index first = 0; first < problem_.rows; first += step) {
        if (first > 0) kernels::Alarm::heed();
        read(first, std::min(step, problem_.rows - first));
        if (result.status == Status::infeasible) continue;
        const Problem part = block_.within(problem_);
        const kernels::Matrix a{part.rows, part.columns, kernels::Vector::borrow(part.a, length(block_.a))};
        Communicator alone;
        Lp lp(part, a, alone);
        Indices listed(std::lower_bound(known.begin(), known.end(), first),
                       std::lower_bound(known.begin(), known.end(), first + part.rows));
        for (Index& row : listed) row -= first;
        Pricing pricing(lp);
        pricing.by_keys(kernels::Vector(keys_in_block(lp, result, tolerance, largest)), listed);
        for (const Index i : pricing.entering(most, -1)) keep(first, i);
      }
    });
    result.primal_violation = comm_.max(largest);
    return comm_.any(length(rows_) > before);
  }

  double share() const {
    return static_cast<double>(comm_.sum(length(rows_))) / static_cast<double>(std::max<Index>(span_.total, 1));
  }

 private:
  Index wanted() const { return kRuns + kRowsPerColumn * problem_.columns; }

  void read(Index first, Index count) {
    block_.a.resize(count * problem_.columns);
    block_.lower.assign(count, -kInfinity);
    block_.upper.assign(count, kInfinity);
    problem_.fill_rows(first, count, block_.a.data());
    problem_.fill_bounds(first, count, block_.lower.data(), block_.upper.data());
    const auto bad = std::find_if(block_.a.begin(), block_.a.end(), [](double entry) { return !std::isfinite(entry); });
    if (const Index place = bad - block_.a.begin(); bad != block_.a.end()) {
      throw input_error("A is NaN or infinite in row {}, column {}", span_.first + first + place / problem_.columns,
                        place % problem_.columns);
    }
    for (Index i = 0; i < count; ++i) {
      const double lower = block_.lower[i];
      const double upper = block_.upper[i];
      if (lower <= upper && lower < kInfiniteBound && upper > -kInfiniteBound) continue;
      throw input_error("row {} cannot have the bounds {} and {}", span_.first + first + i, lower, upper);
    }
  }

  void keep(Index first, Index i) {
    rows_.push_back(first + i);
    append(list_.a, slice(block_.a, i * problem_.columns, problem_.columns));
    list_.lower.push_back(block_.lower[i]);
    list_.upper.push_back(block_.upper[i]);
  }

  // Minus each row's violation, in units of what the certificate allows.
  static Values keys_in_block(Lp& lp, const Result& result, double tolerance, double& largest) {
    Values keys(lp.local_rows());
    const auto note = [&](const Values& x, bool of_ray, double allowed) {
      const Values found = row_violations(lp, x, of_ray).to_host();
      for (Index i = 0; i < length(keys); ++i) keys[i] = std::min(keys[i], -found[i] / allowed);
    };
    if (result.status == Status::unbounded) {
      const Verdict ray = check_ray(lp, result.ray, proof_tolerance(tolerance));
      if (!ray.holds()) note(result.ray, true, proof_tolerance(tolerance) * ray.margin);
    }
    const Verdict point = check_feasible(lp, result.x, claim_tolerance(tolerance));
    largest = std::max(largest, point.primal_violation);
    if (!point.holds()) note(result.x, false, claim_tolerance(tolerance));
    return keys;
  }

  const Problem& problem_;
  Communicator& comm_;
  Span span_;
  Block block_;
  Block list_;
  Indices rows_;
};

void check_request(const Problem& problem, const Options& options) {
  if (!problem.fill_rows || !problem.fill_bounds)
    throw input_error("bounds from a function need rows from a function, on every rank");
  for (const double* array : {problem.row_lower, problem.row_upper, problem.lower_penalty, problem.upper_penalty}) {
    if (array != nullptr) throw input_error("with bounds from a function, rows take no other bounds and no penalties");
  }
  if (options.ranges) throw input_error("ranges cannot be had with bounds from a function");
}

// It holds only on the listed rows. Their multipliers still bound the objective.
void withdraw_claim(Result& result, Status reason) {
  result.status = reason;
  result.is_vertex = false;
  result.row_status.clear();
  result.col_status.clear();
  result.ray.clear();
  result.gap = kUnknown;
}

}  // namespace

Result solve_by_row_generation(const Problem& problem, const Options& options, Communicator& comm,
                               const std::function<Result(const Problem&, const Options&)>& solve_list) {
  const double began = now();
  comm.agree([&] {
    check_options(options, problem.columns);
    check_request(problem, options);
  });
  RowList list(problem, comm);
  Index iterations = 0;
  double passes = 0;
  Options round = options;
  if (options.progress) {
    round.progress = [&](Progress progress) {
      progress.iteration += iterations;
      progress.seconds = now() - began;
      return options.progress(progress);
    };
  }
  for (;;) {
    round.max_iterations = options.max_iterations - iterations;
    Result result = solve_list(list.listed(), round);
    result.listed_rows = list.rows();
    result.iterations = iterations += result.iterations;
    result.passes = passes += result.passes * list.share() + (is_proven(result.status) ? 1 : 0);
    bool has_grown = false;
    const bool is_checked =
        unless_stopped([&] { has_grown = is_proven(result.status) && list.add_violated(result, options.tolerance); });
    if (has_grown && !comm.deadline().has_passed()) continue;
    if (has_grown || !is_checked) withdraw_claim(result, comm.deadline().reason().value());
    if (!is_proven(result.status)) result.primal_violation = kUnknown;
    result.seconds.solve = comm.broadcast(now() - began);
    return result;
  }
}

}  // namespace insphere
