#include "kernels/row_blocks.hpp"

#include "kernels/detail/blas.hpp"
#include "kernels/detail/launch.hpp"
#include "kernels/vectors.hpp"

namespace insphere::kernels {
namespace detail {

// What a sweep over a matrix that is stored by columns adds up for each row. Null sums are left out.
struct ColumnSweep {
  const double* entries;
  Index rows;
  Index columns;
  const double* x;
  const double* scale;
  double* product;
  double* terms;
  double* norm;
  double* scaled_norm;

  // Neighbouring rows read neighbouring entries: a CPU thread takes a run of them, and a GPU thread one.
  KOKKOS_INLINE_FUNCTION void add(Index begin, Index end) const {
    for (Index j = 0; j < columns; ++j) {
      const double* column = entries + j * rows;
      const double weight = x[j];
      for (Index i = begin; i < end; ++i) product[i] += column[i] * weight;
      if (terms != nullptr) {
        for (Index i = begin; i < end; ++i) terms[i] += fabs(column[i] * weight);
      }
      if (norm != nullptr) {
        for (Index i = begin; i < end; ++i) norm[i] += column[i] * column[i];
      }
      if (scaled_norm != nullptr) {
        const double factor = scale[j];
        for (Index i = begin; i < end; ++i) scaled_norm[i] += (column[i] * factor) * (column[i] * factor);
      }
    }
    for (Index i = begin; i < end && norm != nullptr; ++i) norm[i] = sqrt(norm[i]);
    for (Index i = begin; i < end && scaled_norm != nullptr; ++i) scaled_norm[i] = sqrt(scaled_norm[i]);
  }
};

void sweep(const Matrix& block, const Vector& x, const Vector& scale, Vector product, Vector terms, Vector norm,
           Vector scaled_norm) {
  for (Vector* sums : {&product, &terms, &norm, &scaled_norm}) fill(*sums, sums->size(), 0);
  const ColumnSweep sums{data(block.entries), block.rows,  block.columns, data(x),          data(scale),
                         data(product),       data(terms), data(norm),    data(scaled_norm)};
  if (use_teams()) {
    return for_each(
        "insphere::sweep::team", block.rows, KOKKOS_LAMBDA(Index i) { sums.add(i, i + 1); });
  }
  for_host_parts("insphere::sweep::host", block.rows, host_parts(block.rows * block.columns),
                 [&](Index, Index begin, Index end) {
                   constexpr Index kRun = 1024;
                   for (Index first = begin; first < end; first += kRun) sums.add(first, std::min(first + kRun, end));
                 });
}

// Tiles keep both the strided reads and the writes in cache.
void gather_from_columns(const Matrix& block, const Buffer<Index>& rows, Vector& out) {
  const double* entries = data(block.entries);
  const Index* row = data(rows);
  double* to = data(out);
  const Index count = rows.size();
  const Index stride = block.rows;
  const Index n = block.columns;
  if (use_teams()) {
    return for_each(
        "insphere::gather_columns::team", count * n,
        KOKKOS_LAMBDA(Index k) { to[k] = entries[k % n * stride + row[k / n]]; });
  }
  for_host_parts("insphere::gather_columns::host", count, host_parts(count * n), [&](Index, Index begin, Index end) {
    constexpr Index kTall = 128;
    constexpr Index kWide = 8;
    for (Index first = begin; first < end; first += kTall) {
      for (Index left = 0; left < n; left += kWide) {
        for (Index i = first; i < std::min(first + kTall, end); ++i) {
          for (Index j = left; j < std::min(left + kWide, n); ++j) to[i * n + j] = entries[j * stride + row[i]];
        }
      }
    }
  });
}

}  // namespace detail

namespace {

// Calls work(block, first, part), where part(vector) is the block's share of a vector that has an entry for each row.
template <class Work>
void for_blocks(const std::vector<Matrix>& blocks, const Work& work) {
  Index first = 0;
  for (const Matrix& block : blocks) {
    work(block, first, [&](const Vector& whole) { return whole.empty() ? Vector() : whole.view(first, block.rows); });
    first += block.rows;
  }
}

}  // namespace

RowBlocks::RowBlocks(const RowBlocks& other) {
  for (const Matrix& block : other.blocks_) append(block);
}

void RowBlocks::append(const Matrix& block) {
  if (block.rows == 0 && !blocks_.empty()) return;
  blocks_.push_back(block.view());
  rows_ += block.rows;
}

void RowBlocks::multiply(const Vector& x, Vector& product) const {
  product.resize(rows_);
  for_blocks(blocks_, [&](const Matrix& block, Index, const auto& part) {
    if (block.by_columns) return detail::sweep(block, x, {}, part(product), {}, {}, {});
    Vector out = part(product);
    kernels::multiply(Normals(block), x, out);
  });
}

void RowBlocks::multiply_many(const Vector& points, Vector& products) const {
  const Index n = columns();
  const Index count = points.size() / n;
  products.resize(count * rows_);
  if (rows_ == 0) return;
  if (blocks_.size() == 1 && rows_ <= std::numeric_limits<int>::max()) {
    return detail::gemm(!blocks_[0].by_columns, rows_, count, n, detail::data(blocks_[0].entries), detail::data(points),
                        detail::data(products));
  }
  for (Index k = 0; k < count; ++k) {
    Vector product = products.view(k * rows_, rows_);
    multiply(points.view(k * n, n), product);
  }
}

void RowBlocks::multiply_with_terms(const Vector& x, const Vector& wanted, Vector& product, Vector& terms) const {
  product.resize(rows_);
  terms.resize(rows_);
  for_blocks(blocks_, [&](const Matrix& block, Index, const auto& part) {
    if (block.by_columns) return detail::sweep(block, x, {}, part(product), part(terms), {}, {});
    Vector sums = part(product);
    Vector sizes = part(terms);
    kernels::multiply_with_terms(block, x, part(wanted), sums, sizes);
  });
}

void RowBlocks::survey(const Vector& x, const Vector& column_scale, Survey& out) const {
  out.product.resize(rows_);
  out.norm.resize(rows_);
  out.scaled_norm.resize(column_scale.empty() ? 0 : rows_);
  for_blocks(blocks_, [&](const Matrix& block, Index, const auto& part) {
    if (block.by_columns) {
      return detail::sweep(block, x, column_scale, part(out.product), {}, part(out.norm), part(out.scaled_norm));
    }
    Survey found{part(out.product), part(out.norm), part(out.scaled_norm)};
    kernels::survey(Normals(block), x, column_scale, found);
  });
}

void RowBlocks::combine_with_terms(const Vector& weights, Vector& out) const {
  const Index n = columns();
  fill(out, 2 * n, 0);
  Vector both(2 * n);
  for_blocks(blocks_, [&](const Matrix& block, Index, const auto& part) {
    if (block.by_columns) {
      Vector sums = both.view(0, n);
      Vector sizes = both.view(n, n);
      kernels::multiply_with_terms(block.transposed(), part(weights), {}, sums, sizes);
    } else {
      kernels::combine_with_terms(Normals(block), part(weights), both);
    }
    blend(out, 1, out, 1, both);
  });
}

Matrix RowBlocks::gather(const Indices& rows) const {
  const Index n = columns();
  Matrix copy{length(rows), n, Vector(length(rows) * n)};
  for_blocks(blocks_, [&](const Matrix& block, Index first, const auto&) {
    const auto begin = std::lower_bound(rows.begin(), rows.end(), first);
    Indices within(begin, std::lower_bound(begin, rows.end(), first + block.rows));
    if (within.empty()) return;
    for (Index& row : within) row -= first;
    Vector out = copy.entries.view((begin - rows.begin()) * n, length(within) * n);
    if (block.by_columns) return detail::gather_from_columns(block, Buffer<Index>(within), out);
    gather_rows(Normals(block, within), {}, 0, length(within), out);
  });
  return copy;
}

Index RowBlocks::digest(Index first_place) const {
  if (const Matrix* whole = plain()) return kernels::digest(whole->entries, first_place);
  Index sum = 0;
  const Index step = Matrix::block_rows(columns());
  for (Index first = 0; first < rows_; first += step) {
    Indices rows(std::min(step, rows_ - first));
    std::iota(rows.begin(), rows.end(), first);
    sum = (sum + kernels::digest(gather(rows).entries, first_place + first * columns())) % kDigestModulus;
  }
  return sum;
}

}  // namespace insphere::kernels
