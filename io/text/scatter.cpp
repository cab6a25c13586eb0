#include "io/text/scatter.hpp"

namespace insphere::io::text {
namespace {

// Keeps `count` of rank 0's names, from `first` on. No name holds a line end.
template <class Table>
Names scatter_names(const Table& names, Index first, Index count, Communicator& comm) {
  std::string text;
  for (Index k = 0; k < static_cast<Index>(names.size()); ++k) text.append(names[k]) += '\n';
  comm.broadcast(text);
  Names kept;
  std::string_view rest = text;
  for (Index k = 0; k < first + count; ++k) {
    const std::size_t end = rest.find('\n');
    if (k >= first) kept.push_back(as_utf8(rest.substr(0, end)));
    rest.remove_prefix(end + 1);
  }
  return kept;
}

Values scatter_values(Values values, Index first, Index count, Communicator& comm) {
  comm.broadcast_any_size(values);
  return slice(values, first, count);
}

}  // namespace

std::pair<Index, Index> scatter_header(const Outline& outline, StoredProblem& problem, Communicator& comm) {
  Values figures{static_cast<double>(outline.row_lower.size()), static_cast<double>(outline.columns.size()),
                 static_cast<double>(outline.warnings.size()), outline.sense == Sense::maximize ? 1.0 : 0.0,
                 outline.offset};
  comm.broadcast(figures);
  problem.warnings = scatter_names(outline.warnings, 0, static_cast<Index>(figures[2]), comm);
  problem.sense = figures[3] > 0 ? Sense::maximize : Sense::minimize;
  problem.offset = figures[4];
  return {static_cast<Index>(figures[0]), static_cast<Index>(figures[1])};
}

void scatter_vectors(const Outline& outline, StoredProblem& problem, Communicator& comm) {
  problem.row_lower = scatter_values(outline.row_lower, problem.first_row, problem.a.rows, comm);
  problem.row_upper = scatter_values(outline.row_upper, problem.first_row, problem.a.rows, comm);
  problem.row_names = scatter_names(outline.row_names, problem.first_row, problem.a.rows, comm);
  problem.column_names = scatter_names(outline.column_names, 0, problem.columns, comm);
  for (const Column& column : outline.columns) {
    problem.c.push_back(column.cost);
    problem.col_lower.push_back(column.lower);
    problem.col_upper.push_back(column.upper);
  }
  for (Values* values : {&problem.c, &problem.col_lower, &problem.col_upper}) comm.broadcast_any_size(*values);
}

Index scatter_entries(const StoredProblem& problem, const std::function<void(EntrySink&)>& parse, EntrySink& mine,
                      Communicator& comm) {
  if (comm.size() == 1) return parse(mine), -1;
  Index repeated = -1;
  std::exception_ptr failure;
  const auto noting_failure = [&](const auto& work) {
    try {
      if (!failure) work();
    } catch (...) {
      failure = std::current_exception();
    }
  };
  // Triples of row, column and value. An empty batch is the last.
  const auto pass_on = [&](Values batch) {
    comm.broadcast_any_size(batch);
    noting_failure([&] {
      for (Index k = 0; k < length(batch); k += 3) {
        const auto row = static_cast<Index>(batch[k]);
        const auto column = static_cast<Index>(batch[k + 1]);
        if (!mine.keeps(row, column)) continue;
        double& cell = mine.cell(row, column);
        if (cell != 0) repeated = row;
        cell += batch[k + 2];
        mine.prefetch(row + 8, column);
      }
    });
    return !batch.empty();
  };
  noting_failure([&] {
    if (!comm.is_root()) return;
    EntrySink all(problem.rows, problem.columns, [&](const std::deque<EntrySink::Entry>& entries) {
      Values batch;
      batch.reserve(3 * entries.size());
      for (const auto& [row, column, value] : entries) batch.insert(batch.end(), {1.0 * row, 1.0 * column, value});
      pass_on(std::move(batch));
    });
    parse(all);
    all.flush();
  });
  while (pass_on({})) {
  }
  if (failure) std::rethrow_exception(failure);
  return repeated;
}

}  // namespace insphere::io::text
