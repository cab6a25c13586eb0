#include "solver/session.hpp"

#include <atomic>

#include "certificate/accuracy.hpp"
#include "certificate/noise.hpp"
#include "kernels/host_threads.hpp"
#include "kernels/vectors.hpp"
#include "model/stopwatch.hpp"
#include "polytope/scaling.hpp"
#include "solver/answers.hpp"
#include "solver/run.hpp"
#include "vertex/pivoting.hpp"

namespace insphere {
namespace {

struct Field {
  const double* Changes::*change;
  const double* Problem::*array;
  bool is_of_rows;
  double absent;
};

constexpr std::array<Field, 7> kFields{{{&Changes::c, &Problem::c, false, 0},
                                        {&Changes::row_lower, &Problem::row_lower, true, -kInfinity},
                                        {&Changes::row_upper, &Problem::row_upper, true, kInfinity},
                                        {&Changes::col_lower, &Problem::col_lower, false, -kInfinity},
                                        {&Changes::col_upper, &Problem::col_upper, false, kInfinity},
                                        {&Changes::lower_penalty, &Problem::lower_penalty, true, kInfinity},
                                        {&Changes::upper_penalty, &Problem::upper_penalty, true, kInfinity}}};

Values copy_of(const double* values, Index count, double absent) {
  return values != nullptr ? Values(values, values + count) : Values(count, absent);
}

kernels::Matrix stacked(const kernels::Matrix& above, const double* below, Index count) {
  Values entries = kernels::RowBlocks(above).gather(sequence(above.rows)).entries.to_host();
  entries.insert(entries.end(), below, below + count * above.columns);
  return {above.rows + count, above.columns, kernels::Vector(entries)};
}

SparseRows stacked(const SparseRows& above, const SparseRows& below) {
  Indices starts{0};
  std::vector<std::int32_t> indices;
  Values values;
  for (const SparseRows* part : {&above, &below}) {
    for (Index i = 0; i < part->rows; ++i) starts.push_back(starts.back() + part->starts[i + 1] - part->starts[i]);
    indices.insert(indices.end(), part->indices + part->starts[0], part->indices + part->starts[part->rows]);
    values.insert(values.end(), part->values + part->starts[0], part->values + part->starts[part->rows]);
  }
  return SparseRows::owning(above.columns, std::move(starts), std::move(indices), std::move(values));
}

}  // namespace

Session::Session(const Problem& problem, const kernels::Matrix& a, Options options, Communicator& comm)
    : comm_(comm),
      options_(std::move(options)),
      sense_(problem.sense),
      offset_(problem.offset),
      first_(a.view()),
      added_{0, a.columns, {}} {
  const Span rows = comm.span(problem.rows);
  comm.agree([&] {
    check_options(options_, problem.columns);
    if (problem.sparse.starts != nullptr) sparse_ = SparseRows::of(problem, rows.first);
  });
  pivots_ = !sparse_ && options_.method == "rounded" &&
            (options_.as_given || layout_for(rows.total, problem.columns, false) == Layout::rows);
  if (pivots_ && !comm.any(a.source != nullptr)) require_memory(Load::of(problem, &options_), comm);
  Arrays arrays;
  for (std::size_t k = 0; k < kFields.size(); ++k) {
    const Field& field = kFields.at(k);
    arrays.at(k) = copy_of(problem.*field.array, field.is_of_rows ? problem.rows : problem.columns, field.absent);
  }
  take(std::move(arrays), added_);
}

Problem Session::view(const Arrays& arrays) const {
  Problem problem{length(arrays[1]), length(arrays[0])};
  for (std::size_t k = 0; k < kFields.size(); ++k) problem.*kFields.at(k).array = arrays.at(k).data();
  problem.sense = sense_;
  problem.offset = offset_;
  if (sparse_) problem.sparse = {sparse_->starts, sparse_->indices, sparse_->values};
  return problem;
}

// Everything is checked before anything is replaced.
void Session::take(Arrays arrays, const kernels::Matrix& added) {
  kernels::RowBlocks rows(first_);
  rows.append(added);
  auto lp = std::make_unique<Lp>(view(arrays), rows, comm_);
  if (pivots_ && lp_) lp->inherit(*lp_);
  if (pivots_ && !lp_) lp->set_column_scale(choose_column_scale(*lp));
  if (pivots_ || (!lp_ && !sparse_)) lp->norms();
  lp_ = std::move(lp);
  arrays_ = std::move(arrays);
  added_ = added.view();
}

Result Session::solve(const Changes& changes) {
  Arrays arrays = arrays_;
  for (std::size_t k = 0; k < kFields.size(); ++k) {
    if (const double* values = changes.*kFields.at(k).change)
      std::copy_n(values, arrays.at(k).size(), arrays.at(k).begin());
  }
  take(std::move(arrays), added_);
  return solve_with(arrays_[0], true);
}

void Session::add_rows(Index count, const double* a, const Changes& sides) {
  Arrays arrays = arrays_;
  SparseRows checked;
  comm_.agree([&] {
    if (count < 0 || (a == nullptr && count > 0))
      throw input_error("the rows to add are null, or their number is negative");
    const Index n = first_.columns;
    checked =
        SparseRows::of_dense({count, n, kernels::Vector::borrow(a, count * n)}, lp_->first_row() + lp_->local_rows());
  });
  for (std::size_t k = 0; k < kFields.size(); ++k) {
    const Field& field = kFields.at(k);
    if (field.is_of_rows) append(arrays.at(k), copy_of(sides.*field.change, count, field.absent));
  }
  take(std::move(arrays), pivots_ ? stacked(added_, a, count) : added_.view());
  if (sparse_) sparse_ = stacked(*sparse_, checked);
  if (!sparse_ && !pivots_) first_ = stacked(first_, a, count);
  if (!last_) return;
  last_->row_status.resize(lp_->local_rows());
  kernels::fill(last_->y, lp_->local_rows(), 0);
}

std::optional<Result> Session::certified(Answer answer, Index pivots, double began) {
  if (!certify(*lp_, answer, Status::optimal, claim_tolerance(options_.tolerance))) return std::nullopt;
  if (!is_accurate(*lp_, answer, options_.tolerance)) return std::nullopt;
  Result result;
  result.pivots = pivots;
  fill_result(*lp_, std::move(answer), Status::stalled, options_, comm_, result);
  count_work(*lp_, result);
  result.seconds.solve = comm_.broadcast(now() - began);
  return result;
}

// Pivoting proves only optima. Whatever else it runs into is left to the method, from the start.
Result Session::solve_with(const Values& c, bool may_pivot) {
  const double began = now();
  if (!pivots_) {
    Problem problem = view(arrays_);
    problem.c = c.data();
    return insphere::solve({problem, first_}, options_, comm_);
  }
  lp_->set_costs(c);
  std::optional<Result> result;
  if (last_ && may_pivot) {
    vertex::Pivoting set(*lp_, *last_);
    std::optional<Answer> found = vertex::crossover(*lp_, set, vertex::ample_pivots(*lp_));
    if (found) result = certified(std::move(*found), set.pivots(), began);
  }
  if (!result) {
    Options options = options_;
    if (options.vertex == "auto") options.vertex = "on";
    result = run_as_given(*lp_, options, began);
    result->seconds.solve = comm_.broadcast(now() - began);
  }
  if (result->is_vertex) {
    last_ =
        Answer{result->x,         kernels::Vector(times(lp_->sign(), result->y)), result->z, {}, {}, result->row_status,
               result->col_status};
  }
  return std::move(*result);
}

std::vector<Result> Session::solve_many(const double* costs, Index count) {
  const Index n = first_.columns;
  comm_.agree([&] {
    if (count < 0 || (costs == nullptr && count > 0))
      throw input_error("the costs are null, or their number is negative");
    const double* bad = std::find_if(costs, costs + count * n, [](double cost) { return !std::isfinite(cost); });
    if (bad != costs + count * n)
      throw input_error("costs is NaN or infinite in row {}, column {}", (bad - costs) / n, (bad - costs) % n);
  });
  std::vector<Result> results;
  const auto is_interrupted = [&] { return !results.empty() && results.back().status == Status::interrupted; };
  while (length(results) < count && !last_ && !is_interrupted())
    results.push_back(solve_with(copy_of(costs + length(results) * n, n, 0), false));
  if (length(results) < count && last_) solve_batch(costs, count, results);
  if (is_interrupted()) results.resize(count, results.back());
  return results;
}

// Each cost vector has a working set of its own. In each round they all pivot, side by side, and then one matrix
// product serves them all.
void Session::solve_batch(const double* costs, Index count, std::vector<Result>& results) {
  constexpr Index kMostProducts = Index{2} << 20U;
  Lp& lp = *lp_;
  const Index n = lp.columns();
  const Index m = lp.local_rows();
  const Index width = std::clamp<Index>(kMostProducts * comm_.size() / (lp.rows() + n * n), 4, 64);
  vertex::Pivoting start(lp, *last_);
  start.add_sample();
  kernels::Vector products;
  for (Index first = length(results); first < count; first += width) {
    const double began = now();
    const Index size = std::min(width, count - first);
    const auto costs_of = [&](Index k) { return copy_of(costs + (first + k) * n, n, 0); };
    std::vector<vertex::Pivoting> sets(size, start);
    std::vector<std::optional<Result>> found(size);
    for (Index k = 0; k < size; ++k) sets[k].set_costs(times(lp.sign(), costs_of(k)));
    Indices open = sequence(size);
    for (int round = 0; round < vertex::kMostRounds && !open.empty(); ++round) {
      std::atomic<Index> next{0};
      const Index threads = kernels::thread_count();
      kernels::in_host_parts(threads, threads, [&](Index, Index, Index) {
        for (Index k = next++; k < length(open); k = next++) sets[open[k]].pivot(vertex::ample_pivots(lp));
      });
      std::vector<vertex::Ending> endings;
      Values probes;
      for (const Index k : open) {
        endings.push_back(sets[k].ending());
        append(probes, sets[k].probe());
      }
      lp.multiply_many(probes, products);
      Indices still_open;
      for (Index place = 0; place < length(open); ++place) {
        const Index k = open[place];
        if (endings[place] == vertex::Ending::failed) continue;
        const kernels::Vector product = products.view(place * m, m);
        if (sets[k].extend(product)) {
          still_open.push_back(k);
        } else if (endings[place] == vertex::Ending::optimal) {
          lp.set_costs(costs_of(k));
          lp.remember_product(sets[k].probe(), product);
          found[k] = certified(sets[k].answer(), sets[k].pivots(), began);
        }
      }
      open = std::move(still_open);
    }
    const double share = comm_.broadcast(now() - began) / static_cast<double>(size);
    for (Index k = 0; k < size; ++k) {
      if (found[k]) found[k]->seconds.solve = share;
      results.push_back(found[k] ? std::move(*found[k]) : solve_with(costs_of(k), false));
      if (results.back().status == Status::interrupted) return;
    }
  }
}

}  // namespace insphere
