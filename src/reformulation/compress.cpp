#include "kernels/host_threads.hpp"
#include "kernels/sparse_matrix.hpp"
#include "reformulation/rewrite.hpp"

namespace insphere::reformulation {
namespace {

// Calls visit(new row, new column, value) for the entries of some of the new rows. In each the columns rise.
class Picker {
 public:
  Picker(const SparseRows& a, const Indices& wanted, const Indices& places, bool by_columns)
      : a_(a), wanted_(wanted), places_(places), firsts_(by_columns ? a.columns : 0, length(wanted)) {
    for (Index r = length(wanted) - 1; r >= 0 && by_columns; --r) firsts_[wanted[r]] = r;
  }

  template <class Visit>
  void operator()(Index begin, Index end, const Visit& visit) const {
    if (begin >= end) return;
    for (Index r = begin; r < end && firsts_.empty(); ++r) {
      for (Index k = a_.starts[wanted_[r]]; k < a_.starts[wanted_[r] + 1]; ++k) {
        if (places_[a_.indices[k]] >= 0) visit(r, places_[a_.indices[k]], a_.values[k]);
      }
    }
    for (Index i = 0; i < a_.rows && !firsts_.empty(); ++i) {
      if (places_[i] < 0) continue;
      Index k = std::lower_bound(a_.indices + a_.starts[i], a_.indices + a_.starts[i + 1], wanted_[begin]) - a_.indices;
      for (; k < a_.starts[i + 1] && a_.indices[k] <= wanted_[end - 1]; ++k) {
        for (Index r = std::max(begin, firsts_[a_.indices[k]]); r < end && wanted_[r] == a_.indices[k]; ++r)
          visit(r, places_[i], a_.values[k]);
      }
    }
  }

 private:
  const SparseRows& a_;
  const Indices& wanted_;
  const Indices& places_;
  Indices firsts_;  // For each column, the first new row that it becomes.
};

}  // namespace

kernels::Matrix compress(const SparseRows& a, const Indices& wanted, const Indices& places, Index width,
                         bool by_columns, const Indices& axes) {
  const Picker for_entries(a, wanted, places, by_columns);
  const Index count = length(wanted);
  Indices sizes(count);
  kernels::in_host_parts(count, kernels::host_parts_for(a.entries()), [&](Index, Index begin, Index end) {
    for_entries(begin, end, [&](Index r, Index, double) { ++sizes[r]; });
  });
  sizes.resize(count + length(axes), 1);
  Indices next(count);
  const auto fill = [&](Index begin, Index end, const Index* starts, std::int32_t* columns, double* values) {
    for (Index r = begin; r < end; ++r) {
      if (r < count) next[r] = starts[r];
      if (r >= count) columns[starts[r]] = static_cast<std::int32_t>(axes[r - count]), values[starts[r]] = 1;
    }
    for_entries(begin, std::min(end, count), [&](Index r, Index column, double value) {
      const Index to = next[r]++;
      columns[to] = static_cast<std::int32_t>(column);
      values[to] = value;
    });
  };
  return kernels::Matrix::of(std::make_shared<kernels::SparseMatrix>(width, std::move(sizes), fill));
}

}  // namespace insphere::reformulation
