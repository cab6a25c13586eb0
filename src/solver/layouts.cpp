#include "solver/layouts.hpp"

#include "kernels/row_blocks.hpp"
#include "reformulation/rewrite.hpp"

namespace insphere {
namespace {

// A problem with the row arrays of all ranks.
struct WholeRows {
  WholeRows(const Problem& mine, Communicator& comm) : problem(mine), span(comm.span(mine.rows)) {
    problem.rows = span.total;
    if (comm.size() == 1) return;
    auto* kept = arrays.begin();
    for (const auto field :
         {&Problem::row_lower, &Problem::row_upper, &Problem::lower_penalty, &Problem::upper_penalty}) {
      const double* given = mine.*field;
      *kept = comm.gather_everywhere(given != nullptr
                                         ? Values(given, given + mine.rows)
                                         : Values(mine.rows, field == &Problem::row_lower ? -kInfinity : kInfinity));
      problem.*field = kept++->data();
    }
  }

  Problem problem;
  Span span;
  std::array<Values, 4> arrays;
};

SparseRows gathered(const SparseRows& mine, Communicator& comm) {
  Values sizes(mine.rows);
  for (Index i = 0; i < mine.rows; ++i) sizes[i] = static_cast<double>(mine.starts[i + 1] - mine.starts[i]);
  Indices starts{0};
  for (const double size : comm.gather_everywhere(sizes)) starts.push_back(starts.back() + static_cast<Index>(size));
  const Index first = mine.starts[0];
  const Index end = mine.starts[mine.rows];
  comm.deadline().check();
  std::vector<std::int32_t> indices =
      comm.gather_records<std::int32_t>({mine.indices + first, mine.indices + end}, true);
  comm.deadline().check();
  Values values = comm.gather_everywhere({mine.values + first, mine.values + end});
  comm.deadline().check();
  return SparseRows::owning(mine.columns, std::move(starts), std::move(indices), std::move(values));
}

// Of a result for all rows, keeps one rank's.
void keep_rows(Result& result, Index first, Index count) {
  const auto keep = [&](auto& items) {
    if (!items.empty()) items = {items.begin() + first, items.begin() + first + count};
  };
  for (Values* values : {&result.y, &result.ranges.bound_lower, &result.ranges.bound_upper}) keep(*values);
  keep(result.row_status);
}

// This rank's block of the columns, from all ranks' rows.
kernels::Matrix exchanged(const kernels::Matrix& a, Index all_rows, Communicator& comm) {
  const Share mine = comm.share_of(a.columns);
  const auto block_for = [&](int rank) {
    const Share theirs = Share::of(a.columns, rank, comm.size());
    Values block(a.rows * theirs.count);
    if (!a.by_columns) {
      for (Index i = 0; i < a.rows; ++i)
        a.entries.download(block.data() + i * theirs.count, theirs.count, i * a.columns + theirs.first);
      return block;
    }
    const Values turned = a.entries.view(theirs.first * a.rows, length(block)).to_host();
    for (Index k = 0; k < length(block); ++k) block[k] = turned[k % theirs.count * a.rows + k / theirs.count];
    return block;
  };
  return {mine.count, all_rows, kernels::Vector(comm.exchange(block_for, mine.count * all_rows)), true};
}

}  // namespace

std::optional<double> entries_if_sparse(const kernels::Matrix& a, Communicator& comm) {
  constexpr Index kSampledRows = 8;
  constexpr Index kSparse = 4;  // Places for each entry that is not zero.
  Indices rows;
  const Index count = std::min(a.rows, kSampledRows);
  for (Index k = 0; k < count; ++k) rows.push_back(a.rows * k / count);
  const Values entries = kernels::RowBlocks(a).gather(rows).entries.to_host();
  Indices votes{0, 0, 0};  // For many zeros, and for many rows that are only bounds. Then the entries.
  for (Index k = 0; k < count; ++k) {
    const auto row = entries.begin() + k * a.columns;
    const Index filled = a.columns - std::count(row, row + a.columns, 0.0);
    votes[0] += a.columns - kSparse * filled;
    votes[1] += filled <= 1 ? 1 : -1;
    votes[2] += filled * a.rows / count;
  }
  comm.sum(votes);
  return votes[0] > 0 || votes[1] >= 0 ? std::optional(static_cast<double>(votes[2])) : std::nullopt;
}

// The columns that arrive and their copy for the back end, or the block that is on its way.
double bytes_to_exchange(const kernels::Matrix& a, Index all_rows, const Communicator& comm) {
  if (comm.size() == 1) return 0;
  const double columns = static_cast<double>(comm.share_of(a.columns).count);
  const double widened =
      a.singles.empty() || kernels::on_gpu() ? 0 : static_cast<double>(a.rows) * static_cast<double>(a.columns);
  return 8 * (widened + columns * static_cast<double>(
                                      all_rows + (kernels::on_gpu() ? 2 * a.rows : std::max(all_rows, 2 * a.rows))));
}

Result solve_by_columns(const Task& task, Communicator& comm, const SolveTask& solve_task) {
  WholeRows whole(task.problem, comm);
  const Share share = comm.share_of(task.problem.columns);
  whole.problem.columns = share.count;
  for (const auto field : {&Problem::c, &Problem::col_lower, &Problem::col_upper}) {
    if (whole.problem.*field != nullptr) whole.problem.*field += share.first;
  }
  if (comm.size() > 1) require_memory({share.count, whole.span.total}, comm);
  const kernels::Matrix columns =
      comm.size() == 1
          ? task.a.transposed()
          : exchanged(task.a.singles.empty() ? task.a.view() : kernels::RowBlocks(task.a).gather(sequence(task.a.rows)),
                      whole.span.total, comm);
  Result result = solve_task({whole.problem, columns, Layout::columns});
  if (comm.size() == 1) return result;
  for (Values* values : {&result.x, &result.z, &result.ray, &result.ranges.cost_lower, &result.ranges.cost_upper}) {
    *values = comm.gather_everywhere(*values);
  }
  const Values statuses = comm.gather_everywhere({result.col_status.begin(), result.col_status.end()});
  result.col_status.assign(statuses.begin(), statuses.end());
  keep_rows(result, whole.span.first, task.problem.rows);
  return result;
}

void with_dense_rows(const Task& task, Communicator& comm, const std::function<void(Lp&)>& work) {
  Problem problem = task.problem;
  const Share share = comm.share_of(problem.rows);
  Indices rows(share.count);
  std::iota(rows.begin(), rows.end(), share.first);
  kernels::Matrix a;
  std::array<Values, 3> of_columns;
  if (task.layout == Layout::sparse) {
    a = reformulation::densify(*task.sparse, rows, sequence(problem.columns), problem.columns);
  } else {
    const Values all =
        comm.gather_everywhere(kernels::RowBlocks(task.a).gather(sequence(task.a.rows)).entries.to_host());
    auto* kept = of_columns.begin();
    for (const auto field : {&Problem::c, &Problem::col_lower, &Problem::col_upper}) {
      const double* given = problem.*field;
      *kept = comm.gather_everywhere(
          given != nullptr ? Values(given, given + problem.columns)
                           : Values(problem.columns, field == &Problem::col_lower ? -kInfinity : kInfinity));
      problem.*field = kept++->data();
    }
    problem.columns = length(of_columns[0]);
    a = kernels::RowBlocks({problem.rows, problem.columns, kernels::Vector::borrow(all.data(), length(all)), true})
            .gather(rows);
  }
  problem.rows = share.count;
  for (const auto field :
       {&Problem::row_lower, &Problem::row_upper, &Problem::lower_penalty, &Problem::upper_penalty}) {
    if (problem.*field != nullptr) problem.*field += share.first;
  }
  Lp lp(problem, a, comm);
  work(lp);
}

Result solve_as_sparse(const Problem& problem, const SparseRows& rows, Communicator& comm,
                       const SolveTask& solve_task) {
  const WholeRows whole(problem, comm);
  const SparseRows a = comm.size() == 1 ? rows : gathered(rows, comm);
  Result result = solve_task({whole.problem, {}, Layout::sparse, &a});
  if (comm.size() > 1) keep_rows(result, whole.span.first, problem.rows);
  return result;
}

}  // namespace insphere
