#include "model/sparse_rows.hpp"

#include "kernels/errors.hpp"
#include "kernels/host_threads.hpp"
#include "kernels/row_blocks.hpp"

namespace insphere {
namespace {

using kernels::host_parts_for;
using kernels::in_host_parts;

template <class T>
const T* keep(SparseRows& matrix, std::vector<T> values) {
  const auto held = std::make_shared<std::vector<T>>(std::move(values));
  matrix.owned.push_back(held);
  return held->data();
}

template <class T>
T* allocate(SparseRows& matrix, Index count) {
  matrix.owned.push_back(kernels::host_memory(count * static_cast<Index>(sizeof(T))));
  return static_cast<T*>(matrix.owned.back().get());
}

void require_finite(double value, Index row, Index column) {
  if (std::isfinite(value)) return;
  throw input_error("A is {} in row {}, column {}", std::isnan(value) ? "NaN" : "infinite", row, column);
}

bool is_in_form(const SparseRows& a) {
  Indices faults(host_parts_for(a.entries()));
  in_host_parts(a.entries(), length(faults), [&](Index part, Index begin, Index end) {
    begin += a.starts[0];
    end += a.starts[0];
    Index count = 0;
    for (Index k = begin; k < end; ++k) {
      const double size = std::abs(a.values[k]);
      const bool falls = k > a.starts[0] && a.indices[k] <= a.indices[k - 1];
      const bool is_valid = size > 0 && size < kInfinity && a.indices[k] >= 0 && a.indices[k] < a.columns;
      count += (falls ? 1 : 0) + (is_valid ? 0 : 2);
    }
    faults[part] = count;
  });
  Index falls_between_rows = 0;
  for (Index i = 0; i < a.rows; ++i) {
    const Index k = a.starts[i];
    if (k > a.starts[0] && k < a.starts[i + 1] && a.indices[k] <= a.indices[k - 1]) ++falls_between_rows;
  }
  return std::accumulate(faults.begin(), faults.end(), Index{0}) == falls_between_rows;
}

SparseRows put_in_form(const SparseRows& a, bool is_transposed, Index first_row) {
  Indices starts{0};
  std::vector<std::int32_t> indices;
  Values values;
  indices.reserve(a.entries());
  values.reserve(a.entries());
  std::vector<std::pair<std::int32_t, double>> row;
  for (Index i = 0; i < a.rows; ++i) {
    row.clear();
    for (Index k = a.starts[i]; k < a.starts[i + 1]; ++k) row.emplace_back(a.indices[k], a.values[k]);
    if (!std::is_sorted(row.begin(), row.end())) {
      std::stable_sort(row.begin(), row.end(), [](const auto& p, const auto& q) { return p.first < q.first; });
    }
    for (auto entry = row.begin(); entry != row.end();) {
      const std::int32_t j = entry->first;
      if (j < 0 || j >= a.columns) throw input_error("the sparse matrix has the index {}, which is out of range", j);
      double value = 0;
      for (; entry != row.end() && entry->first == j; ++entry) value += entry->second;
      require_finite(value, first_row + (is_transposed ? j : i), is_transposed ? i : j);
      if (value == 0) continue;
      indices.push_back(j);
      values.push_back(value);
    }
    starts.push_back(length(values));
  }
  return SparseRows::owning(a.columns, std::move(starts), std::move(indices), std::move(values));
}

// Each thread fills its own stretch of the new rows. The long rows of `a` fill it in strips, which stay in cache.
SparseRows transposed(const SparseRows& a) {
  SparseRows turned{a.columns, a.rows, nullptr, nullptr, nullptr, {}};
  const Index parts = host_parts_for(a.entries());
  const auto from = [&](Index i, Index column) {
    return std::lower_bound(a.indices + a.starts[i], a.indices + a.starts[i + 1], column) - a.indices;
  };
  Indices starts(a.columns + 1);
  in_host_parts(a.columns, parts, [&](Index, Index begin, Index end) {
    for (Index i = 0; i < a.rows; ++i) {
      for (Index k = from(i, begin); k < a.starts[i + 1] && a.indices[k] < end; ++k) ++starts[a.indices[k] + 1];
    }
  });
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  auto* const indices = allocate<std::int32_t>(turned, a.entries());
  auto* const values = allocate<double>(turned, a.entries());
  Indices next(starts.begin(), starts.end() - 1);
  in_host_parts(a.columns, parts, [&](Index, Index begin, Index end) {
    constexpr Index kStrip = 512;
    const auto is_long = [&](Index i) { return a.starts[i + 1] - a.starts[i] > 8 * (a.columns / kStrip + 1); };
    const auto copy = [&](Index i, Index k, Index limit) {
      for (; k < a.starts[i + 1] && a.indices[k] < limit; ++k) {
        const Index place = next[a.indices[k]]++;
        indices[place] = static_cast<std::int32_t>(i);
        values[place] = a.values[k];
      }
      return k;
    };
    Indices cursors;
    for (Index first = 0; first < a.rows;) {
      cursors.clear();
      for (Index i = first; i < a.rows && is_long(i); ++i) cursors.push_back(from(i, begin));
      for (Index strip = begin; strip < end && !cursors.empty(); strip += kStrip) {
        for (Index r = 0; r < length(cursors); ++r)
          cursors[r] = copy(first + r, cursors[r], std::min(strip + kStrip, end));
      }
      if (cursors.empty()) copy(first, from(first, begin), end);
      first += std::max<Index>(length(cursors), 1);
    }
  });
  turned.starts = keep(turned, std::move(starts));
  turned.indices = indices;
  turned.values = values;
  return turned;
}

}  // namespace

SparseRows SparseRows::owning(Index columns, Indices starts, std::vector<std::int32_t> indices, Values values) {
  SparseRows matrix{length(starts) - 1, columns, nullptr, nullptr, nullptr, {}};
  matrix.starts = keep(matrix, std::move(starts));
  matrix.indices = keep(matrix, std::move(indices));
  matrix.values = keep(matrix, std::move(values));
  return matrix;
}

SparseRows SparseRows::of(const Problem& problem, Index first_row) {
  SparseRows a{problem.rows, problem.columns, problem.sparse.starts, problem.sparse.indices, problem.sparse.values, {}};
  if (problem.by_columns) std::swap(a.rows, a.columns);
  if (a.starts[0] < 0 || !std::is_sorted(a.starts, a.starts + a.rows + 1)) {
    throw input_error("the starts of the sparse matrix must not be negative or fall");
  }
  if (a.entries() > 0 && (a.indices == nullptr || a.values == nullptr)) {
    throw input_error("the indices or the values of the sparse matrix are null");
  }
  if (!is_in_form(a)) a = put_in_form(a, problem.by_columns, first_row);
  return problem.by_columns ? insphere::transposed(a) : a;
}

SparseRows SparseRows::of_dense(const kernels::Matrix& dense, Index first_row) {
  const Index n = dense.columns;
  Indices starts{0};
  std::vector<std::int32_t> indices;
  Values values;
  for (Index first = 0; first < dense.rows; first += kernels::Matrix::block_rows(n)) {
    Indices rows(std::min(kernels::Matrix::block_rows(n), dense.rows - first));
    std::iota(rows.begin(), rows.end(), first);
    const Values entries = kernels::RowBlocks(dense).gather(rows).entries.to_host();
    for (Index i = 0; i < length(rows); ++i) {
      for (Index j = 0; j < n; ++j) {
        if (entries[i * n + j] == 0) continue;
        require_finite(entries[i * n + j], first_row + first + i, j);
        indices.push_back(static_cast<std::int32_t>(j));
        values.push_back(entries[i * n + j]);
      }
      starts.push_back(length(values));
    }
  }
  return owning(n, std::move(starts), std::move(indices), std::move(values));
}

SparseRows SparseRows::transposed() const { return insphere::transposed(*this); }

Values SparseRows::multiply(const Values& x, bool absolute) const {
  Values out(rows);
  in_host_parts(rows, host_parts_for(entries()), [&](Index, Index begin, Index end) {
    for (Index i = begin; i < end; ++i) {
      if (!absolute) out[i] = product(i, x);
      for (Index k = starts[i]; absolute && k < starts[i + 1]; ++k) out[i] += std::abs(values[k] * x[indices[k]]);
    }
  });
  return out;
}

// Kahan's sums: rounding in one long sum of a constant column, an intercept say, would all go one way.
Values SparseRows::combine(const Values& y, Values* terms) const {
  struct Cell {
    double sum;
    double lost;
    double terms;
  };
  const Index parts = std::clamp<Index>(entries() / (2 * columns + 1), 1, host_parts_for(entries()));
  const std::shared_ptr<void> memory = kernels::host_memory(parts * columns * static_cast<Index>(sizeof(Cell)));
  Cell* const cells = static_cast<Cell*>(memory.get());
  in_host_parts(rows, parts, [&](Index part, Index begin, Index end) {
    Cell* const own = cells + part * columns;
    std::fill_n(own, columns, Cell{});
    for (Index i = begin; i < end; ++i) {
      const double weight = y[i];
      for (Index k = starts[i]; weight != 0 && k < starts[i + 1]; ++k) {
        Cell& cell = own[indices[k]];
        const double term = weight * values[k] - cell.lost;
        const double sum = cell.sum + term;
        cell = {sum, (sum - cell.sum) - term, cell.terms + std::abs(term)};
      }
    }
  });
  Values sums(columns);
  if (terms != nullptr) terms->assign(columns, 0);
  for (Index part = 0; part < parts; ++part) {
    for (Index j = 0; j < columns; ++j) {
      sums[j] += cells[part * columns + j].sum;
      if (terms != nullptr) (*terms)[j] += cells[part * columns + j].terms;
    }
  }
  return sums;
}

}  // namespace insphere
