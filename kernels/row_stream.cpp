#include "kernels/row_stream.hpp"

#include <future>

#include "kernels/alarm.hpp"

namespace insphere::kernels {
namespace {

constexpr Index kChunkEntries = Index{1} << 19U;

// To read this many entries between two rows costs about as much as one more call.
constexpr Index kBridgedEntries = 4096;

using Runs = std::vector<std::pair<Index, Index>>;  // Beginnings and ends.

Runs runs_over(const Indices& rows, Index columns) {
  Runs runs;
  for (const Index row : rows) {
    if (runs.empty() || (row - runs.back().second) * columns > kBridgedEntries) runs.emplace_back(row, row);
    runs.back().second = row + 1;
  }
  return runs;
}

}  // namespace

Index chunk_rows(Index columns) { return std::max<Index>(1, kChunkEntries / columns); }

void stream_rows(const Matrix& block, const RowFilter& filter, const std::function<void(const Matrix&, Index)>& work) {
  RowSource& source = *block.source;
  const Index n = block.columns;
  const Index step = std::min(block.rows, chunk_rows(n));
  std::array<Values, 2> buffers{Values(step * n), Values(step * n)};
  const auto start_reading = [&](Index first) {
    const Index count = std::min(step, block.rows - first);
    const Runs runs = filter ? runs_over(filter(first, count), n) : Runs{{0, count}};
    double* out = buffers.at(first / step % 2).data();
    return std::async(runs.empty() ? std::launch::deferred : std::launch::async, [&, runs, first, out] {
      for (const auto& [begin, end] : runs) {
        source.read(block.first_of_source + first + begin, end - begin, out + begin * n);
        source.rows_read += end - begin;
      }
    });
  };
  std::future<void> reading;  // On an error it waits here for the reader, before the buffers go.
  for (Index first = 0; first < block.rows; first += step) {
    Alarm::heed();
    (first == 0 ? start_reading(0) : std::exchange(reading, {})).get();
    const Index count = std::min(step, block.rows - first);
    if (first + count < block.rows) reading = start_reading(first + count);
    work({count, n, Vector::borrow(buffers.at(first / step % 2).data(), count * n)}, first);
    if (source.watch) source.watch(static_cast<double>(first + count) / static_cast<double>(block.rows));
  }
}

Matrix partly_held(Index rows, Index columns, Index held, std::shared_ptr<RowSource> source) {
  Matrix matrix = Matrix::allocate(held, columns);
  Values staging;
  for (Index first = 0; first < held; first += chunk_rows(columns)) {
    const Index count = std::min(chunk_rows(columns), held - first);
    if (first > 0) Alarm::heed();
    matrix.fill_rows(first, count, staging, [&](double* out) { source->read(first, count, out); });
    if (source->watch) source->watch(static_cast<double>(first + count) / static_cast<double>(held));
  }
  source->rows_read += held;
  matrix.rows = rows;
  if (held < rows) matrix.source = std::move(source);
  return matrix;
}

}  // namespace insphere::kernels
