#include "kernels/host_threads.hpp"
#include "reformulation/rewrite.hpp"

namespace insphere::reformulation {
namespace {

void fill_from_rows(const SparseRows& a, const Index* wanted, Index count, const Indices& places, Index width,
                    double* out) {
  for (Index r = 0; r < count; ++r, out += width) {
    for (Index k = a.starts[wanted[r]]; k < a.starts[wanted[r] + 1]; ++k) {
      if (places[a.indices[k]] >= 0) out[places[a.indices[k]]] = a.values[k];
    }
  }
}

void fill_from_columns(const SparseRows& a, const Index* wanted, Index count, const Indices& rows,
                       const Indices& places, Index width, double* out) {
  for (const Index i : rows) {
    Index k = std::lower_bound(a.indices + a.starts[i], a.indices + a.starts[i + 1], wanted[0]) - a.indices;
    for (Index r = 0; r < count; ++r) {
      while (k < a.starts[i + 1] && a.indices[k] < wanted[r]) ++k;
      if (k < a.starts[i + 1] && a.indices[k] == wanted[r]) out[r * width + places[i]] = a.values[k];
    }
  }
}

}  // namespace

kernels::Matrix densify(const SparseRows& a, const Indices& wanted, const Indices& places, Index width,
                        bool by_columns) {
  constexpr Index kStrip = 128;  // Dense rows that are filled together, and stay in cache meanwhile.
  kernels::Matrix dense{length(wanted), width, kernels::Vector(length(wanted) * width)};
  Indices rows;
  for (Index i = 0; i < a.rows && by_columns; ++i) {
    if (places[i] >= 0) rows.push_back(i);
  }
  Values staging;
  const Index block = kernels::Matrix::block_rows(width);
  for (Index done = 0; done < dense.rows; done += block) {
    const Index count = std::min(block, dense.rows - done);
    dense.fill_rows(done, count, staging, [&](double* out) {
      kernels::in_host_parts(count, kernels::host_parts_for(count * width), [&](Index, Index begin, Index end) {
        for (Index first = begin; first < end; first += kStrip) {
          const Index strip = std::min(kStrip, end - first);
          std::fill_n(out + first * width, strip * width, 0.0);
          if (by_columns) fill_from_columns(a, &wanted[done + first], strip, rows, places, width, out + first * width);
          if (!by_columns) fill_from_rows(a, &wanted[done + first], strip, places, width, out + first * width);
        }
      });
    });
  }
  return dense;
}

kernels::RowBlocks with_unit_rows(const kernels::Matrix& rows, const Indices& axes) {
  Values units(length(axes) * rows.columns);
  for (Index i = 0; i < length(axes); ++i) units[i * rows.columns + axes[i]] = 1;
  kernels::RowBlocks all(rows);
  all.append({length(axes), rows.columns, kernels::Vector(units)});
  return all;
}

}  // namespace insphere::reformulation
