#include "grid/deal.hpp"

namespace insphere::grid {
namespace {

using kernels::Stretch;

Index rows_at_a_time(Index dimension) {
  const Index side = Tiling::in_use().whole_order;
  return std::max<Index>(1, side * side / 32 / dimension);
}

// The parts of some rows, which are to be the given columns, in the order of the ranks that they go to.
Values sorted_by_owner(const Grid& grid, Index dimension, Stretch columns, const Values& rows, Indices& counts) {
  const Cycle& down = grid.rows();
  Values sorted;
  sorted.reserve(rows.size());
  for (Index column = 0; column < grid.columns().ranks; ++column) {
    for (Index row = 0; row < down.ranks; ++row) {
      const Index before = length(sorted);
      for (Index k = 0; k < columns.count; ++k) {
        if (grid.columns().owner(columns.first + k) != column) continue;
        const auto entries = rows.begin() + k * dimension;
        for (Index i = row * down.tile; i < dimension; i += down.ranks * down.tile)
          sorted.insert(sorted.end(), entries + i, entries + std::min(i + down.tile, dimension));
      }
      counts[grid.rank_at(row, column)] = length(sorted) - before;
    }
  }
  return sorted;
}

}  // namespace

TiledMatrix deal(const Grid& grid, Index dimension, Index count, const MakeRows& make) {
  Communicator& comm = grid.comm();
  if (comm.size() == 1) return {grid, dimension, count, make({0, count})};
  const Indices counts = comm.of_each_rank(count);
  Indices firsts(counts.size());
  std::exclusive_scan(counts.begin(), counts.end(), firsts.begin(), Index{0});
  TiledMatrix matrix;
  comm.agree([&] { matrix = TiledMatrix(grid, dimension, firsts.back() + counts.back()); });
  if (matrix.empty()) return matrix;

  const Index step = std::max<Index>(1, rows_at_a_time(dimension) / (grid.is_shared() ? 1 : comm.size()));
  const Cycle& across = grid.columns();
  const Index height = matrix.local_rows();
  for (Index done = 0; done < *std::max_element(counts.begin(), counts.end()); done += step) {
    const auto columns_from = [&](int rank) {
      return Stretch{firsts[rank] + done, std::clamp<Index>(counts[rank] - done, 0, step)};
    };
    const Stretch mine = columns_from(comm.rank());
    Indices sent(comm.size());
    Values out;
    comm.deadline().watch([&] {
      kernels::Alarm::heed();
      if (mine.count > 0) out = sorted_by_owner(grid, dimension, mine, make({done, mine.count}).to_host(), sent);
    });
    Indices coming(comm.size());
    for (int rank = 0; rank < comm.size(); ++rank)
      coming[rank] = height * (across.count(columns_from(rank).end()) - across.count(columns_from(rank).first));
    const Values in = comm.all_to_all(out, sent, coming);
    const double* next = in.data();
    for (int rank = 0; rank < comm.size(); next += coming[rank++]) {
      if (coming[rank] > 0)
        matrix.entries().upload(next, coming[rank], height * across.count(columns_from(rank).first));
    }
  }
  return matrix;
}

OwnColumns collect_columns(const TiledMatrix& matrix) {
  const Grid& grid = matrix.grid();
  const Cycle& down = grid.rows();
  const Index n = matrix.rows();
  const Indices lines = grid.columns().lines(matrix.columns());
  if (down.ranks == 1 || matrix.empty())
    return {{length(lines), n, matrix.entries().view(0, length(lines) * n)}, lines};

  Communicator& comm = grid.comm();
  const auto share_of = [&](Index row) {
    return Share::of(length(lines), static_cast<int>(row), static_cast<int>(down.ranks));
  };
  const Share mine = share_of(down.own);
  OwnColumns own{{mine.count, n, {}}, {lines.begin() + mine.first, lines.begin() + mine.first + mine.count}};
  comm.agree([&] { own.rows.entries.resize(mine.count * n); });
  const Index step = rows_at_a_time(n);
  const Index height = matrix.local_rows();
  for (Index done = 0; done * down.ranks < grid.columns().count(matrix.columns(), 0); done += step) {
    const auto count_for = [&](Index row) { return std::clamp<Index>(share_of(row).count - done, 0, step); };
    const Index count = count_for(down.own);
    Indices sent(comm.size());
    Indices coming(comm.size());
    Values out;
    for (Index row = 0; row < down.ranks; ++row) {
      const int rank = grid.rank_at(row, grid.columns().own);
      sent[rank] = count_for(row) * height;
      coming[rank] = count * down.count(n, row);
      if (sent[rank] > 0)
        append(out, matrix.entries().view((share_of(row).first + done) * height, sent[rank]).to_host());
    }
    const Values in = comm.all_to_all(out, sent, coming);
    Values whole(count * n);
    auto next = in.begin();
    for (Index row = 0; row < down.ranks; ++row) {
      const Indices places = Cycle{down.tile, down.ranks, row}.lines(n);
      for (Index k = 0; k < count; ++k) {
        for (const Index i : places) whole[k * n + i] = *next++;
      }
    }
    if (count > 0) own.rows.entries.upload(whole.data(), length(whole), done * n);
  }
  return own;
}

}  // namespace insphere::grid
