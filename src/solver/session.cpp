#include "solver/session.hpp"

#include "certificate/accuracy.hpp"
#include "certificate/noise.hpp"
#include "kernels/vectors.hpp"
#include "model/stopwatch.hpp"
#include "polytope/scaling.hpp"
#include "solver/answers.hpp"
#include "solver/batch.hpp"
#include "solver/fields.hpp"
#include "solver/run.hpp"

namespace insphere {
namespace {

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
    : comm_(comm), options_(std::move(options)), given_(problem), first_(a.view()), added_{0, a.columns, {}} {
  const Span rows = comm.span(problem.rows);
  comm.agree([&] {
    check_options(options_, problem.columns);
    if (problem.sparse.starts != nullptr) SparseRows::of(problem, rows.first);
  });
  pivots_ = problem.sparse.starts == nullptr && options_.method == "rounded" &&
            (options_.as_given || layout_for(rows.total, problem.columns, false) == Layout::rows);
  if (pivots_ && !comm.any(a.source != nullptr)) require_memory(Load::of(problem, &options_), comm);
  Arrays arrays;
  for (std::size_t k = 0; k < kFields.size(); ++k) {
    const Field& field = kFields.at(k);
    if (problem.*field.array != nullptr) arrays.at(k) = copy_of(problem.*field.array, field.size_in(problem), 0);
  }
  take(arrays, added_);
}

Problem Session::view(const Arrays& arrays, Index added_rows) const {
  Problem problem{first_.rows + added_rows, first_.columns};
  for (std::size_t k = 0; k < kFields.size(); ++k)
    problem.*kFields.at(k).array = arrays.at(k).empty() ? nullptr : arrays.at(k).data();
  problem.sense = given_.sense;
  problem.offset = given_.offset;
  return problem;
}

// Everything is checked before anything is replaced. The arrays are swapped with the session's own.
void Session::take(Arrays& arrays, const kernels::Matrix& added) {
  const bool is_dense = given_.sparse.starts == nullptr;
  kernels::RowBlocks rows(first_);
  rows.append(added);
  auto lp = std::make_unique<Lp>(view(arrays, added.rows), rows, comm_);
  if (pivots_ && lp_) lp->inherit(*lp_);
  if (pivots_ && !lp_) lp->set_column_scale(choose_column_scale(*lp));
  if (is_dense && !lp_) lp->norms();
  lp->forget_product();
  lp_ = std::move(lp);
  std::swap(arrays_, arrays);
  added_ = added.view();
}

Result Session::solve(const Changes& changes) {
  Arrays arrays = arrays_;
  for (std::size_t k = 0; k < kFields.size(); ++k) {
    const Field& field = kFields.at(k);
    if (const double* values = changes.*field.change)
      arrays.at(k).assign(values, values + (field.is_of_rows ? lp_->local_rows() : lp_->columns()));
  }
  take(arrays, added_);
  try {
    return solve_with(arrays_[0]);
  } catch (const Error& error) {
    if (error.on_all_ranks()) take(arrays, added_);
    throw;
  }
}

void Session::add_rows(Index count, const double* a, const Changes& sides) {
  Arrays arrays = arrays_;
  comm_.agree([&] {
    if (count < 0 || (a == nullptr && count > 0))
      throw input_error("the rows to add are null, or their number is negative");
    const Index n = first_.columns;
    SparseRows::of_dense({count, n, kernels::Vector::borrow(a, count * n)}, lp_->first_row() + lp_->local_rows());
  });
  for (std::size_t k = 0; k < kFields.size(); ++k) {
    const Field& field = kFields.at(k);
    if (!field.is_of_rows || (arrays.at(k).empty() && sides.*field.change == nullptr)) continue;
    arrays.at(k).resize(lp_->local_rows(), field.absent);
    append(arrays.at(k), copy_of(sides.*field.change, count, field.absent));
  }
  take(arrays, stacked(added_, a, count));
  if (pivots_) warm_.add_rows(*lp_);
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

void Session::keep_vertex(const Result& result) {
  if (!result.is_vertex) return;
  warm_.keep(*lp_, {result.x,
                    kernels::Vector(times(lp_->sign(), result.y)),
                    result.z,
                    {},
                    {},
                    result.row_status,
                    result.col_status});
}

// For costs that the deadline has left no time for.
Result Session::unsolved(const Values& c) const {
  Result result = result_without_point(problem(), comm_.deadline().reason().value());
  if (!pivots_ || !warm_.last()) return result;
  result.x = warm_.last()->x;
  if (!lp_->has_soft_rows()) result.objective = dot(c, result.x) + given_.offset;
  return result;
}

// The added rows join A only for the solve, so that A itself is always the caller's.
Result Session::through_rewrites(const Values& c) {
  Problem problem = this->problem();
  problem.c = c.data();
  const Values added = added_rows();
  WarmStart* warm = options_.method == "rounded" ? &warm_ : nullptr;
  if (given_.sparse.starts == nullptr)
    return insphere::solve({problem, added.empty() ? first_.view() : stacked(first_, added.data(), added_.rows)},
                           options_, comm_, {}, warm);
  SparseRows rows;
  comm_.agree([&] {
    rows = SparseRows::of(given_, lp_->first_row());
    if (!added.empty()) rows = stacked(rows, SparseRows::of_dense(added_, 0));
  });
  problem.sparse = {rows.starts, rows.indices, rows.values};
  return insphere::solve({problem, first_}, options_, comm_, {}, warm);
}

// A may have changed since its norms were found.
Result Session::by_interior_steps(const Values& c, const Values& start, double began) {
  Options options = options_;
  if (options.vertex == "auto") options.vertex = "on";
  if (!start.empty()) options.start = start;
  lp_->set_costs(c);
  lp_->forget_norms();
  Result result = run_as_given(*lp_, options, began);
  result.seconds.solve = comm_.broadcast(now() - began);
  if (result.is_vertex) warm_.restart().note_solve(*lp_, result, !start.empty());
  keep_vertex(result);
  return result;
}

// Pivoting proves only optima. Whatever else it runs into is left to the method.
Result Session::solve_with(const Values& c) {
  const double began = now();
  if (!pivots_) return through_rewrites(c);
  if (!warm_.suits(*lp_)) return by_interior_steps(c, {}, began);
  lp_->set_costs(c);
  WarmStart::Outcome outcome;
  std::optional<Result> result;
  const bool had_time = unless_stopped([&] {
    outcome = warm_.pivot(*lp_);
    if (outcome.vertex) result = certified(std::move(*outcome.vertex), 0, began);
  });
  if (!had_time) {
    Result stopped;
    fill_result(*lp_, measured(*lp_, unchecked_answer(*lp_, warm_.last()->x), options_.tolerance),
                comm_.deadline().reason().value(), options_, comm_, stopped);
    count_work(*lp_, stopped);
    stopped.seconds.solve = comm_.broadcast(now() - began);
    return stopped;
  }
  if (!result) return by_interior_steps(c, outcome.is_near ? warm_.last()->x : Values(), began);
  keep_vertex(*result);
  return std::move(*result);
}

void Session::solve_each(const double* costs, Index count, const std::function<void(Index, Result)>& receiver) {
  const Index n = first_.columns;
  comm_.agree([&] {
    if (count < 0 || (costs == nullptr && count > 0))
      throw input_error("the costs are null, or their number is negative");
    const double* bad = std::find_if(costs, costs + count * n, [](double cost) { return !std::isfinite(cost); });
    if (bad != costs + count * n)
      throw input_error("costs is NaN or infinite in row {}, column {}", (bad - costs) / n, (bad - costs) % n);
  });
  std::vector<bool> is_given(count);
  const auto give = [&](Index k, Result result) {
    is_given[k] = true;
    comm_.agree([&] { receiver(k, std::move(result)); });
  };
  const auto costs_of = [&](Index k) { return copy_of(costs + k * n, n, 0); };
  Arrays same = arrays_;
  take(same, added_);
  Index done = 0;
  const auto can_batch = [&] { return pivots_ && warm_.suits(*lp_, count - done); };
  for (; done < count && !can_batch() && (done == 0 || !comm_.deadline().has_passed()); ++done)
    give(done, solve_with(costs_of(done)));
  if (done < count && can_batch()) {
    unless_stopped([&] {
      comm_.deadline().check();
      Batch batch(*lp_, warm_.last().value(), warm_.last_costs(), warm_.restart());
      batch.run(done, count, costs_of, [&](Batch::Outcome outcome) {
        std::optional<Result> result;
        if (outcome.vertex) result = certified(std::move(*outcome.vertex), outcome.pivots, now() - outcome.seconds);
        give(outcome.place,
             result ? std::move(*result) : by_interior_steps(costs_of(outcome.place), outcome.start, now()));
      });
    });
  }
  comm_.agree([&] {
    for (Index k = 0; k < count; ++k) {
      if (!is_given[k]) receiver(k, unsolved(costs_of(k)));
    }
  });
}

}  // namespace insphere
