#include "kernels/row_blocks.hpp"

#include "insphere/error.hpp"
#include "kernels/alarm.hpp"
#include "kernels/blocks.hpp"
#include "kernels/detail/blas.hpp"
#include "kernels/detail/launch.hpp"
#include "kernels/detail/sparse_passes.hpp"
#include "kernels/detail/sums.hpp"
#include "kernels/row_stream.hpp"
#include "kernels/vectors.hpp"

namespace insphere::kernels {
namespace detail {

// What a sweep over a matrix that is stored by columns adds up for each row. Null sums are left out, and `second` has
// the terms unless it has the squares.
struct Sweep {
  const double* x;
  const double* scale;
  Targets out;
  bool has_squares;
};

// A CPU thread takes a run of rows at a time.
template <class Real>
void sweep_run(const Real* entries, const Matrix& block, const Sweep& sweep, Index begin, Index end) {
  const auto [product, second, scaled, unused] = sweep.out;
  for (double* sums : {product, second, scaled}) {
    if (sums != nullptr) std::fill(sums + begin, sums + end, 0.0);
  }
  for (Index j = 0; j < block.columns; ++j) {
    const Real* column = entries + j * block.rows;
    const double weight = sweep.x[j];
    for (Index i = begin; i < end; ++i) product[i] += column[i] * weight;
    if (second != nullptr && sweep.has_squares) {
      for (Index i = begin; i < end; ++i) second[i] += double{column[i]} * column[i];
    } else if (second != nullptr) {
      for (Index i = begin; i < end; ++i) second[i] += fabs(column[i] * weight);
    }
    if (scaled != nullptr) {
      const double factor = sweep.scale[j];
      for (Index i = begin; i < end; ++i) scaled[i] += (column[i] * factor) * (column[i] * factor);
    }
  }
}

void run_sweep(const Matrix& block, const Sweep& sweep) {
  const double* entries = data(block.entries);
  const float* singles = data(block.singles);
  const Index rows = block.rows;
  if (use_teams()) {
    return sum_down_columns<3>(
        "insphere::sweep::team", block.columns, rows, sweep.out, KOKKOS_LAMBDA(Index j, Index i, double* cells) {
          const double entry = singles != nullptr ? singles[j * rows + i] : entries[j * rows + i];
          cells[0] += entry * sweep.x[j];
          cells[1] += sweep.has_squares ? entry * entry : fabs(entry * sweep.x[j]);
          if (sweep.scale != nullptr) cells[2] += (entry * sweep.scale[j]) * (entry * sweep.scale[j]);
        });
  }
  for_host_parts("insphere::sweep::host", rows, host_parts(rows * block.columns), [&](Index, Index begin, Index end) {
    constexpr Index kRun = 1024;
    for (Index first = begin; first < end; first += kRun) {
      const Index last = std::min(first + kRun, end);
      singles != nullptr ? sweep_run(singles, block, sweep, first, last)
                         : sweep_run(entries, block, sweep, first, last);
    }
  });
}

// Tiles keep both the strided reads and the writes in cache. On a GPU a warp's tile is 8 rows by 4 columns, so that it
// reads and writes whole sectors.
void gather_from_columns(const Matrix& block, const Buffer<Index>& rows, Vector& out) {
  const double* entries = data(block.entries);
  const float* singles = data(block.singles);
  const Index* row = data(rows);
  double* to = data(out);
  const Index count = rows.size();
  const Index stride = block.rows;
  const Index n = block.columns;
  const auto copy = KOKKOS_LAMBDA(Index i, Index j) {
    to[i * n + j] = singles != nullptr ? singles[j * stride + row[i]] : entries[j * stride + row[i]];
  };
  if (use_teams()) {
    return for_each(
        "insphere::gather_columns::team", ceil_div(count, 8) * 8 * n, KOKKOS_LAMBDA(Index k) {
          const Index i = k / (8 * n) * 8 + k % 8;
          if (i < count) copy(i, k / 8 % n);
        });
  }
  for_host_parts("insphere::gather_columns::host", count, host_parts(count * n), [&](Index, Index begin, Index end) {
    constexpr Index kTall = 128;
    constexpr Index kWide = 8;
    for (Index first = begin; first < end; first += kTall) {
      for (Index left = 0; left < n; left += kWide) {
        for (Index i = first; i < std::min(first + kTall, end); ++i) {
          for (Index j = left; j < std::min(left + kWide, n); ++j) copy(i, j);
        }
      }
    }
  });
}

}  // namespace detail

namespace {

using detail::data;

// Calls work(block, first, part), where part(vector) is the block's share of a vector that has an entry for each row.
// Rows that are not held come a chunk at a time, and only those that the filter wants are read.
template <class Work>
void for_blocks(const std::vector<Matrix>& blocks, const RowFilter& filter, const Work& work) {
  Index first = 0;
  for (const Matrix& block : blocks) {
    const auto visit = [&](const Matrix& chunk, Index offset) {
      work(chunk, first + offset,
           [&](const Vector& whole) { return whole.empty() ? Vector() : whole.view(first + offset, chunk.rows); });
    };
    const auto within_block = [&](Index offset, Index count) { return filter(first + offset, count); };
    block.source ? stream_rows(block, filter ? within_block : RowFilter(), visit) : visit(block, 0);
    first += block.rows;
  }
}

RowFilter where_not_zero(const Vector& weights) {
  if (weights.empty()) return {};
  return [&weights](Index first, Index count) {
    const Values part = weights.view(first, count).to_host();
    Indices rows;
    for (Index i = 0; i < count; ++i) {
      if (part[i] != 0) rows.push_back(i);
    }
    return rows;
  };
}

RowFilter where_listed(const Indices& rows) {
  return [&rows](Index first, Index count) {
    Indices within(std::lower_bound(rows.begin(), rows.end(), first),
                   std::lower_bound(rows.begin(), rows.end(), first + count));
    for (Index& row : within) row -= first;
    return within;
  };
}

void copy_rows(const Matrix& block, const Indices& rows, Vector out) {
  if (block.by_columns) return detail::gather_from_columns(block, Buffer<Index>(rows), out);
  gather_rows(Normals(block, rows), {}, 0, length(rows), out);
}

}  // namespace

RowBlocks::RowBlocks(const RowBlocks& other) {
  for (const Matrix& block : other.blocks_) append(block);
}

void RowBlocks::append(const Matrix& block) {
  if (block.rows == 0 && !blocks_.empty()) return;
  const Index held = block.source ? block.entries.size() / block.columns : 0;
  if (held > 0) blocks_.push_back({held, block.columns, block.view().entries});
  blocks_.push_back(
      block.source ? Matrix{block.rows - held, block.columns, {}, false, {}, block.source, block.first_of_source + held}
                   : block.view());
  rows_ += block.rows;
}

void RowBlocks::multiply(const Vector& x, Vector& product) const {
  product.resize(rows_);
  for_blocks(blocks_, {}, [&](const Matrix& block, Index, const auto& part) {
    Vector out = part(product);
    if (block.by_columns) return detail::run_sweep(block, {data(x), nullptr, {data(out)}, false});
    kernels::multiply(Normals(block), x, out);
  });
}

void RowBlocks::multiply_many(const Vector& points, Vector& products) const {
  const Index n = columns();
  const Index count = points.size() / n;
  products.resize(count * rows_);
  if (rows_ == 0) return;
  if (blocks_.size() == 1 && !blocks_[0].entries.empty() && rows_ <= std::numeric_limits<int>::max()) {
    return detail::gemm(!blocks_[0].by_columns, rows_, count, n, detail::data(blocks_[0].entries), detail::data(points),
                        detail::data(products));
  }
  for (Index k = 0; k < count; ++k) {
    Vector product = products.view(k * rows_, rows_);
    multiply(points.view(k * n, n), product);
  }
}

void RowBlocks::lengths_along(const Vector& directions, Vector& lengths) const {
  const Index n = columns();
  const Index step = std::max<Index>(1, Matrix::block_rows(n + directions.size() / n) / 4);
  lengths.resize(rows_);
  Vector products;
  for_blocks(blocks_, {}, [&](const Matrix& block, Index first, const auto&) {
    for (Index done = 0; done < block.rows; done += step) {
      Indices rows(std::min(step, block.rows - done));
      std::iota(rows.begin(), rows.end(), done);
      if (block.by_columns) {
        const Matrix turned = RowBlocks(block).gather(rows);
        kernels::multiply(Normals(turned), directions, products);
      } else {
        kernels::multiply(Normals(block, rows), directions, products);
      }
      Vector out = lengths.view(first + done, length(rows));
      root_of_squares(products, directions.size() / n, out);
    }
  });
}

void RowBlocks::multiply_with_terms(const Vector& x, const Vector& wanted, Vector& product, Vector& terms) const {
  product.resize(rows_);
  terms.resize(rows_);
  for_blocks(blocks_, where_not_zero(wanted), [&](const Matrix& block, Index, const auto& part) {
    Vector sums = part(product);
    Vector sizes = part(terms);
    if (block.by_columns) return detail::run_sweep(block, {data(x), nullptr, {data(sums), data(sizes)}, false});
    kernels::multiply_with_terms(block, x, part(wanted), sums, sizes);
  });
}

void RowBlocks::survey(const Vector& x, const Vector& column_scale, Survey& out) const {
  out.product.resize(rows_);
  out.norm.resize(rows_);
  out.scaled_norm.resize(column_scale.empty() ? 0 : rows_);
  for_blocks(blocks_, {}, [&](const Matrix& block, Index, const auto& part) {
    Survey found{part(out.product), part(out.norm), part(out.scaled_norm)};
    if (!block.by_columns) return kernels::survey(Normals(block), x, column_scale, found);
    detail::run_sweep(
        block, {data(x), data(column_scale), {data(found.product), data(found.norm), data(found.scaled_norm)}, true});
    take_roots(found.norm);
    take_roots(found.scaled_norm);
  });
}

void RowBlocks::combine_with_terms(const Vector& weights, Vector& out) const {
  const Index n = columns();
  fill(out, 2 * n, 0);
  Vector both(2 * n);
  for_blocks(blocks_, where_not_zero(weights), [&](const Matrix& block, Index, const auto& part) {
    if (block.by_columns) {
      Vector sums = both.view(0, n);
      Vector sizes = both.view(n, n);
      kernels::multiply_with_terms(block.transposed(), part(weights), {}, sums, sizes);
    } else {
      kernels::combine_with_terms(Normals(block), part(weights), both);
    }
    axpby(out, 1, out, 1, both);
  });
}

void RowBlocks::add_column_squares(const Vector& weights, Vector& squares) const {
  Survey found;
  for_blocks(blocks_, {}, [&](const Matrix& block, Index, const auto& part) {
    if (block.rows == 0) return;
    if (block.sparse) {
      detail::sparse_combine(Normals(block), part(weights), detail::Summed::squares, found.norm);
      return axpby(squares, 1, squares, 1, found.norm);
    }
    RowBlocks(block.transposed()).survey(part(weights), part(weights), found);
    add_products(squares, 1, found.scaled_norm, found.scaled_norm);
  });
}

Matrix RowBlocks::gather(const Indices& rows) const {
  const Index n = columns();
  for (const Matrix& block : blocks_) {
    if (!block.source || length(rows) <= block.source->most_gathered) continue;
    throw Error(Error::Kind::input, "not enough memory: the solve must hold " + std::to_string(rows.size()) +
                                        " rows of A at once, and has room for " +
                                        std::to_string(block.source->most_gathered));
  }
  const RowFilter listed = where_listed(rows);
  Matrix copy = blank_matrix(length(rows), n);
  if (rows.empty()) return copy;
  Index done = 0;
  for_blocks(blocks_, listed, [&](const Matrix& block, Index first, const auto&) {
    const Indices within = listed(first, block.rows);
    if (!within.empty()) copy_rows(block, within, rows_of(copy, done, length(within)).entries);
    done += length(within);
  });
  return copy;
}

Matrix RowBlocks::gather(const Indices& rows, const Indices& columns) const {
  Matrix copy = Matrix::allocate(length(rows), length(columns));
  const Buffer<Index> places(columns);
  in_panels(rows, chunk_rows(this->columns()), [&](const Matrix& panel, Index first) {
    sum_columns(panel, places, {}, rows_of(copy, first, panel.rows));
  });
  return copy;
}

void RowBlocks::in_panels(const Indices& rows, Index height,
                          const std::function<void(const Matrix&, Index)>& work) const {
  if (rows.empty()) return;
  const RowFilter listed = where_listed(rows);
  const Matrix panel = blank_matrix(std::min(height, length(rows)), columns());
  Index done = 0;
  for_blocks(blocks_, listed, [&](const Matrix& block, Index first, const auto&) {
    const Indices within = listed(first, block.rows);
    for (auto next = within.begin(); next != within.end();) {
      const Index held = done % panel.rows;
      if (done > 0) Alarm::heed();
      const Index count = std::min(panel.rows - held, within.end() - next);
      copy_rows(block, {next, next + count}, rows_of(panel, held, count).entries);
      next += count;
      done += count;
      if (held + count == panel.rows || done == length(rows))
        work(rows_of(panel, 0, held + count), done - held - count);
    }
  });
}

Index RowBlocks::digest(Index first_place) const {
  Index sum = 0;
  for_blocks(blocks_, {}, [&](const Matrix& block, Index first, const auto&) {
    const bool is_plain = !block.by_columns && block.singles.empty() && !block.sparse;
    const Index step = is_plain ? block.rows : Matrix::block_rows(columns());
    for (Index done = 0; done < block.rows; done += step) {
      Indices rows(is_plain ? 0 : std::min(step, block.rows - done));
      std::iota(rows.begin(), rows.end(), done);
      const Matrix part = is_plain ? block.view() : RowBlocks(block).gather(rows);
      sum = (sum + kernels::digest(part.entries, first_place + (first + done) * columns())) % kDigestModulus;
    }
  });
  return sum;
}

}  // namespace insphere::kernels
