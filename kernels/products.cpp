#include "kernels/products.hpp"

#include <algorithm>
#include <cstring>

#include "kernels/detail/host_loops.hpp"
#include "kernels/detail/launch.hpp"
#include "kernels/detail/sparse_passes.hpp"
#include "kernels/detail/sums.hpp"
#include "kernels/vectors.hpp"

namespace insphere::kernels {

using detail::data;
using detail::NormalsView;

void multiply(const Normals& normals, const Vector& directions, Vector& out) {
  if (normals.matrix->sparse) return detail::sparse_multiply(normals, directions, out);
  const NormalsView view(normals);
  const Index batch = directions.size() / view.dimension;
  out.resize(batch * view.count);
  const double* x = data(directions);
  double* products = data(out);
  if (!detail::use_teams()) {
    return detail::for_host_parts(
        "insphere::multiply::host", view.count, detail::pass_parts(view.count * view.columns),
        [&](Index, Index begin, Index end) { detail::host_multiply(view, begin, end, x, batch, products); });
  }
  if (batch == 1) {
    return detail::sum_along_rows<1>(
        "insphere::multiply::team", view.count, view.dimension, {products},
        KOKKOS_LAMBDA(Index i, Index j, double* cells) { cells[0] += view.entry(i, j) * x[j]; });
  }
  constexpr int kAtOnce = 4;  // Directions that share one read of the rows.
  for (Index first = 0; first < batch; first += kAtOnce) {
    const Index some = std::min<Index>(kAtOnce, batch - first);
    const double* direction = x + first * view.dimension;
    const auto target = [&](Index k) { return k < some ? products + (first + k) * view.count : nullptr; };
    detail::sum_along_rows<kAtOnce>(
        "insphere::multiply_batch::team", view.count, view.dimension, {target(0), target(1), target(2), target(3)},
        KOKKOS_LAMBDA(Index i, Index j, double* cells) {
          const double entry = view.entry(i, j);
          for (int k = 0; k < kAtOnce; ++k) cells[k] += k < some ? entry * direction[k * view.dimension + j] : 0;
        });
  }
}

namespace detail {

void fold_once(const double* partial, Index stripes, Index left, Index columns, bool least, double* out) {
  for_each(
      "insphere::fold_stripes", left * columns, KOKKOS_LAMBDA(Index thread) {
        double cell = partial[thread];
        for (Index k = thread + left * columns; k < stripes * columns; k += left * columns) {
          cell = least ? smaller(cell, partial[k]) : cell + partial[k];
        }
        out[thread] = cell;
      });
}

void fold_stripes(const double* partial, Index stripes, Index columns, bool least, double* out) {
  constexpr Index kFolded = 64;
  const Index left = ceil_div(stripes, kFolded);
  in_stripes<1>(left, columns, least, {out},
                [&](Targets to) { fold_once(partial, stripes, left, columns, least, to.first); });
}

// Either sum may be null.
void combine_by_teams(const NormalsView& view, const double* weights, double* sums, double* magnitudes) {
  sum_down_columns<2>(
      "insphere::combine::team", view.count, view.dimension, {sums, magnitudes},
      KOKKOS_LAMBDA(Index i, Index j, double* cells) {
        if (weights[i] == 0) return;
        const double term = weights[i] * view.entry(i, j);
        cells[0] += term;
        cells[1] += fabs(term);
      });
}

}  // namespace detail

namespace {

// The plain sum, the sum of magnitudes, or both in that order.
void combine_each(const Normals& normals, const Vector& weights, Vector& out, bool plain, bool absolute) {
  using detail::Summed;
  if (normals.matrix->sparse)
    return sparse_combine(normals, weights, absolute ? (plain ? Summed::both : Summed::magnitudes) : Summed::terms,
                          out);
  const NormalsView view(normals);
  const Index size = (plain && absolute ? 2 : 1) * view.dimension;
  out.resize(size);
  if (detail::use_teams()) {
    return detail::combine_by_teams(view, data(weights), plain ? data(out) : nullptr,
                                    absolute ? data(out) + size - view.dimension : nullptr);
  }
  fill(out, size, 0);
  const Index parts = detail::pass_parts(view.count * view.columns);
  const Index stride = size + 16;  // Threads do not share a cache line.
  std::vector<double> sums(2 * parts * stride);
  detail::for_host_parts("insphere::combine::host", view.count, parts, [&](Index part, Index begin, Index end) {
    // Blocks are summed apart. Rounding in one long sum of a constant column, an intercept say, all goes one way.
    double* total = &sums[2 * part * stride];
    double* block = total + stride;
    const detail::Streams streams(begin, end);
    for (Index first = 0; first < streams.steps; first += detail::kCombinedSteps) {
      detail::host_combine(view, streams, first, data(weights), plain ? block : nullptr,
                           absolute ? block + size - view.dimension : nullptr);
      for (Index j = 0; j < size; ++j) total[j] += std::exchange(block[j], 0.0);
    }
  });
  for (Index part = 0; part < parts; ++part) {
    for (Index j = 0; j < size; ++j) data(out)[j] += sums[2 * part * stride + j];
  }
}

}  // namespace

void combine(const Normals& normals, const Vector& weights, Vector& out, bool absolute) {
  combine_each(normals, weights, out, !absolute, absolute);
}

void combine_with_terms(const Normals& normals, const Vector& weights, Vector& out) {
  combine_each(normals, weights, out, true, true);
}

void multiply_with_terms(const Matrix& rows, const Vector& x, const Vector& wanted, Vector& product, Vector& terms) {
  fill(product, rows.rows, 0);
  fill(terms, rows.rows, 0);
  if (rows.sparse) return detail::sparse_terms(rows, x, wanted, product, terms);
  const Index n = rows.columns;
  const NormalsView view{Normals(rows)};
  const double* point = data(x);
  const double* want = data(wanted);
  double* sums = data(product);
  double* sizes = data(terms);
  if (!detail::use_teams()) {
    return detail::for_host_parts("insphere::terms::host", rows.rows, detail::pass_parts(rows.rows * n),
                                  [&](Index, Index begin, Index end) {
                                    const detail::Streams streams(begin, end);
                                    for (Index step = 0; step < streams.steps; ++step) {
                                      for (Index i = begin + step; i < end; i += streams.steps) {
                                        if (want == nullptr || want[i] != 0)
                                          detail::host_terms(view, i, point, sums[i], sizes[i]);
                                      }
                                    }
                                  });
  }
  detail::sum_along_rows<2>(
      "insphere::terms::team", rows.rows, n, {sums, sizes}, KOKKOS_LAMBDA(Index i, Index j, double* cells) {
        if (want != nullptr && want[i] == 0) return;
        const double term = view.entry(i, j) * point[j];
        cells[0] += term;
        cells[1] += fabs(term);
      });
}

void survey(const Normals& rows, const Vector& x, const Vector& column_scale, Survey& out) {
  const NormalsView view(rows);
  out.product.resize(view.count);
  out.norm.resize(view.count);
  out.scaled_norm.resize(column_scale.empty() ? 0 : view.count);
  if (rows.matrix->sparse) return detail::sparse_survey(rows, x, column_scale, out);
  const double* point = data(x);
  const double* scale = data(column_scale);
  double* product = data(out.product);
  double* norm = data(out.norm);
  double* scaled_norm = data(out.scaled_norm);
  if (!detail::use_teams()) {
    return detail::for_host_parts("insphere::survey::host", view.count, detail::pass_parts(view.count * view.columns),
                                  [&](Index, Index begin, Index end) {
                                    detail::host_survey(view, begin, end, point, scale, product, norm, scaled_norm);
                                  });
  }
  detail::sum_along_rows<3>(
      "insphere::survey::team", view.count, view.columns, {product, norm, scaled_norm},
      KOKKOS_LAMBDA(Index i, Index j, double* cells) {
        const double entry = view.entry(i, j);
        cells[0] += entry * point[j];
        cells[1] += entry * entry;
        if (scale != nullptr) cells[2] += (entry * scale[j]) * (entry * scale[j]);
      });
  take_roots(out.norm);
  take_roots(out.scaled_norm);
}

void gather_rows(const Normals& normals, const Vector& weights, Index first, Index count, Vector& out) {
  gather_entries(normals, weights, {first, count}, {}, {0, normals.dimension()}, out);
}

void gather_entries(const Normals& normals, const Vector& weights, Stretch rows, const Buffer<Index>& columns,
                    Stretch part, Vector& out) {
  const NormalsView view(normals);
  out.resize(rows.count * part.count);
  if (normals.matrix->sparse) return detail::sparse_gather(normals, weights, rows, columns, part, out);
  const double* weight = data(weights);
  const Index* column = data(columns);
  double* panel = data(out);
  if (!detail::use_teams()) {
    return detail::for_host_parts("insphere::gather_entries::host", rows.count, detail::pass_parts(out.size()),
                                  [&](Index, Index begin, Index end) {
                                    detail::host_gather(view, rows.first + begin, rows.first + end, weight,
                                                        {column, part}, panel + begin * part.count);
                                  });
  }
  detail::for_each(
      "insphere::gather_entries::team", out.size(), KOKKOS_LAMBDA(Index k) {
        const Index i = rows.first + k / part.count;
        const Index j = part.first + k % part.count;
        panel[k] = (weight != nullptr ? weight[i] : 1.0) * view.entry(i, column != nullptr ? column[j] : j);
      });
}

Index digest(const Vector& entries, Index first_place) {
  // Terms of 16 bits keep the sums exact in a double, in any order, for up to 2^37 entries a rank.
  const double* values = data(entries);
  const auto sums = detail::reduce<2>(
      "insphere::digest", entries.size(), KOKKOS_LAMBDA(Index i, double* cells) {
        std::uint64_t bits = 0;
        memcpy(&bits, values + i, sizeof bits);
        bits = mix(bits ^ (static_cast<std::uint64_t>(first_place + i) * 0x9e3779b97f4a7c15ULL));
        cells[0] += static_cast<int>(bits & 0xffffU);
        cells[1] += static_cast<int>(bits >> 48U);
      });
  return (static_cast<Index>(sums[0]) + static_cast<Index>(sums[1]) % (kDigestModulus >> 16U) * 65536) % kDigestModulus;
}

}  // namespace insphere::kernels
