#include "kernels/sparse_matrix.hpp"

#include "kernels/host_threads.hpp"

namespace insphere::kernels {
namespace {

Indices starts_of(Indices sizes) {
  sizes.insert(sizes.begin(), 0);
  std::partial_sum(sizes.begin(), sizes.end(), sizes.begin());
  return sizes;
}

}  // namespace

SparseMatrix::SparseMatrix(Index columns, Indices sizes, const Fill& fill)
    : columns_(columns),
      starts_(starts_of(std::move(sizes))),
      runs_(starts_.size() - 1),
      memory_(host_memory(entries() * static_cast<Index>(sizeof(double) + sizeof(std::int32_t)))),
      values_(static_cast<double*>(memory_.get())),
      indices_(reinterpret_cast<std::int32_t*>(values_ + entries())) {
  in_parts([&](Index begin, Index end) {
    fill(begin, end, starts_.data(), indices_, values_);
    for (Index i = begin; i < end; ++i) find_run(i);
  });
}

void SparseMatrix::in_parts(const std::function<void(Index, Index)>& body) const {
  in_even_parts(
      rows(), host_parts_for(entries()), [&](Index i) { return starts_[i] + kEntriesPerRow * i; },
      [&](Index, Index begin, Index end) { body(begin, end); });
}

// The run through the middle entry, which any run of more than half the row is.
void SparseMatrix::find_run(Index i) {
  constexpr Index kShortestRun = 8;
  const Row all = row(i);
  if (all.count < kShortestRun) return;
  const Index middle = all.count / 2;
  const auto offset = [&](const std::int32_t& column) { return column - (&column - all.columns); };
  const Index own = offset(all.columns[middle]);
  const auto first_where = [&](Index least) {
    return std::partition_point(all.columns, all.columns + all.count,
                                [&](const std::int32_t& column) { return offset(column) < least; }) -
           all.columns;
  };
  if (offset(all.columns[middle - kShortestRun / 2]) != own &&
      offset(all.columns[middle + kShortestRun / 2 - 1]) != own)
    return;
  const Index begin = first_where(own);
  const Index end = first_where(own + 1);
  if (end - begin >= kShortestRun) runs_[i] = {static_cast<std::int32_t>(begin), static_cast<std::int32_t>(end)};
}

}  // namespace insphere::kernels
