#include "kernels/detail/host_loops.hpp"

#include <cblas.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>

#include "kernels/detail/hot.hpp"
#include "kernels/detail/lanes.hpp"
#include "kernels/host_vector.hpp"

namespace insphere::kernels::detail {
namespace {

constexpr int kGroup = Streams::kCount;
template <class Real>
using Rows = std::array<const Real*, kGroup>;

using detail::load;
[[gnu::always_inline]] inline Loaded load(const float* values) {
  return {Pack{values[0], values[1], values[2], values[3]}};
}
[[gnu::always_inline]] inline Loaded magnitudes(const Pack& values) {
  using Bits = std::int64_t __attribute__((vector_size(sizeof(Pack))));
  return {reinterpret_cast<Pack>(reinterpret_cast<Bits>(values) & std::numeric_limits<std::int64_t>::max())};
}

// A place past the end repeats the last. A normal that is no row gets the first row, whose product is then ignored.
[[gnu::always_inline]] inline Index place_in(const Streams& streams, int stream, Index step) {
  return std::min(streams.place(stream, step), streams.end - 1);
}

template <class Real>
[[gnu::always_inline]] inline Rows<Real> rows_at(const NormalsView& normals, const Streams& streams, Index step) {
  Rows<Real> rows{};
  for (int r = 0; r < kGroup; ++r)
    rows[r] = normals.stored<Real>(std::max<Index>(normals.source(place_in(streams, r, step)), 0));
  return rows;
}

// Rows are fetched this many steps ahead of their use, since the hardware cannot guess where a listed row lies.
Index lookahead(Index columns) { return std::max<Index>(1, 256 / columns); }

template <class Real>
[[gnu::always_inline]] inline std::array<double, kGroup> dots(const Rows<Real>& rows, const Rows<Real>& ahead,
                                                              const double* x, Index columns) {
  Pack even[kGroup] = {};  // NOLINT(modernize-avoid-c-arrays): std::array would drop the attributes of Pack
  Pack odd[kGroup] = {};   // NOLINT(modernize-avoid-c-arrays)
  Index j = 0;
  for (; j + 2 * kLanes <= columns; j += 2 * kLanes) {
    for (int r = 0; r < kGroup; ++r) {
      __builtin_prefetch(ahead[r] + j, 0, 2);
      even[r] += load(rows[r] + j).lanes * load(x + j).lanes;
      odd[r] += load(rows[r] + j + kLanes).lanes * load(x + j + kLanes).lanes;
    }
  }
  const bool has_pack = j + kLanes <= columns;
  std::array<double, kGroup> sums{};
  for (int r = 0; r < kGroup; ++r) {
    __builtin_prefetch(ahead[r] + j, 0, 2);
    if (has_pack) even[r] += load(rows[r] + j).lanes * load(x + j).lanes;
    sums[r] = total(even[r] + odd[r]);
  }
  j += has_pack ? kLanes : 0;
  for (; j < columns; ++j) {
    for (int r = 0; r < kGroup; ++r) sums[r] += rows[r][j] * x[j];
  }
  return sums;
}

template <bool Plain, bool Absolute, class Real>
[[gnu::always_inline]] inline void add_rows(const Real* const* rows, const double* __restrict weights,
                                            const Real* const* ahead, Index columns, double* __restrict sums,
                                            double* __restrict sizes) {
  Index j = 0;
  for (; j + kLanes <= columns; j += kLanes) {
    Pack sum{};
    Pack size{};
    if constexpr (Plain) sum = load(sums + j).lanes;
    if constexpr (Absolute) size = load(sizes + j).lanes;
    for (int r = 0; r < kGroup; ++r) {
      const Pack entries = load(rows[r] + j).lanes;
      if constexpr (Plain) sum += weights[r] * entries;
      const Loaded absolute = magnitudes(entries);
      if constexpr (Absolute) size += std::abs(weights[r]) * absolute.lanes;
    }
    const Index half = j / kLanes % 2 * 2;
    __builtin_prefetch(ahead[half] + j, 0, 2);
    __builtin_prefetch(ahead[half + 1] + j, 0, 2);
    if constexpr (Plain) std::memcpy(sums + j, &sum, sizeof sum);
    if constexpr (Absolute) std::memcpy(sizes + j, &size, sizeof size);
  }
  for (; j < columns; ++j) {
    const auto term = [&](int r) { return weights[r] * rows[r][j]; };
    if constexpr (Plain) sums[j] += (term(0) + term(1)) + (term(2) + term(3));
    if constexpr (Absolute)
      sizes[j] += (std::abs(term(0)) + std::abs(term(1))) + (std::abs(term(2)) + std::abs(term(3)));
  }
}

template <bool Scaled, class Real>
[[gnu::always_inline]] inline void survey_group(const Rows<Real>& rows, const Rows<Real>& ahead, const double* x,
                                                const double* scale, Index columns,
                                                std::array<std::array<double, 3>, kGroup>& sums) {
  Pack lanes[kGroup][3] = {};  // NOLINT(modernize-avoid-c-arrays)
  Index j = 0;
  for (; j + kLanes <= columns; j += kLanes) {
    const Index half = j / kLanes % 2 * 2;
    __builtin_prefetch(ahead[half] + j, 0, 2);
    __builtin_prefetch(ahead[half + 1] + j, 0, 2);
    for (int r = 0; r < kGroup; ++r) {
      const Pack entries = load(rows[r] + j).lanes;
      lanes[r][0] += entries * load(x + j).lanes;
      lanes[r][1] += entries * entries;
      if constexpr (Scaled) lanes[r][2] += (entries * load(scale + j).lanes) * (entries * load(scale + j).lanes);
    }
  }
  for (int r = 0; r < kGroup; ++r) {
    sums[r] = {total(lanes[r][0]), total(lanes[r][1]), total(lanes[r][2])};
    for (Index k = j; k < columns; ++k) {
      sums[r][0] += rows[r][k] * x[k];
      sums[r][1] += double{rows[r][k]} * rows[r][k];
      if constexpr (Scaled) sums[r][2] += (rows[r][k] * scale[k]) * (rows[r][k] * scale[k]);
    }
  }
}

template <class Real, class Out>
[[gnu::always_inline]] inline void gather(const NormalsView& normals, Index begin, Index end, const double* weights,
                                          Picked picked, Out* __restrict out) {
  const auto [first, count] = picked.part;
  const Index* columns = picked.columns != nullptr ? picked.columns + first : nullptr;
  // A lifted normal's last entry is not in its row.
  const Index last = columns != nullptr && count > 0 ? columns[count - 1] : first + count - 1;
  const Index stored = last == normals.columns ? count - 1 : count;
  for (Index i = begin; i < end; ++i, out += count) {
    const double weight = weights != nullptr ? weights[i] : 1.0;
    const double factor = weight * normals.factor(i);
    const Real* ahead = i + kGroup < end ? normals.row<Real>(i + kGroup) : nullptr;
    for (Index j = 0; ahead != nullptr && j < std::min<Index>(stored, 128); j += 2 * kLanes) {
      __builtin_prefetch(ahead + (columns != nullptr ? columns[j] : first + j), 0, 2);
    }
    const Real* row = normals.row<Real>(i);
    const Index direct = row != nullptr ? stored : 0;
    if (columns == nullptr) {
      for (Index j = 0; j < direct; ++j) out[j] = static_cast<Out>(factor * row[first + j]);
    } else {
      for (Index j = 0; j < direct; ++j) out[j] = static_cast<Out>(factor * row[columns[j]]);
    }
    for (Index j = direct; j < count; ++j)
      out[j] = static_cast<Out>(weight * normals.entry(i, columns != nullptr ? columns[j] : first + j));
  }
}

// Normal i times x, given the product of its row, if it has one.
[[gnu::always_inline]] inline double product_of(const NormalsView& normals, Index i, double value, const double* x) {
  const Index source = normals.source(i);
  if (source < 0) value = source == Normals::kExtra ? dot(normals.extra, x, normals.columns) : x[Normals::axis(source)];
  return normals.factor(i) * value + (normals.lifts != nullptr ? normals.lifts[i] * x[normals.columns] : 0);
}

template <class Real>
[[gnu::always_inline]] inline void multiply(const NormalsView normals, Index begin, Index end, const double* x,
                                            Index batch, double* __restrict out) {
  // Bounds come last, and need no row.
  for (; end > begin && normals.source(end - 1) < 0; --end) {
    for (Index k = 0; k < batch; ++k)
      out[k * normals.count + end - 1] = product_of(normals, end - 1, 0, x + k * normals.dimension);
  }
  const Streams streams(begin, end);
  const Index distance = lookahead(normals.columns);
  for (Index step = 0; step < streams.steps; ++step) {
    const Rows<Real> rows = rows_at<Real>(normals, streams, step);
    const Rows<Real> ahead = rows_at<Real>(normals, streams, step + distance);
    for (Index k = 0; k < batch; ++k) {
      const double* direction = x + k * normals.dimension;
      const std::array<double, kGroup> sums = dots(rows, ahead, direction, normals.columns);
      for (int r = 0; r < kGroup; ++r) {
        const Index i = place_in(streams, r, step);
        out[k * normals.count + i] = product_of(normals, i, sums[r], direction);
      }
    }
  }
}

// All of a normal that does not come from a row of the matrix.
inline void add_rest(const NormalsView& normals, Index i, double weight, double* sums, double* sizes) {
  const auto add = [&](Index j) {
    if (sums != nullptr) sums[j] += weight * normals.entry(i, j);
    if (sizes != nullptr) sizes[j] += std::abs(weight * normals.entry(i, j));
  };
  const Index source = normals.source(i);
  if (normals.lifts != nullptr) add(normals.columns);
  if (source < 0 && source != Normals::kExtra) add(Normals::axis(source));
  for (Index j = 0; source == Normals::kExtra && j < normals.columns; ++j) add(j);
}

// The places of the rows are found first, without a branch for each weight of zero, and then the rows are added.
template <bool Plain, bool Absolute, class Real>
[[gnu::always_inline]] inline void combine_as(const NormalsView normals, Streams streams, Index first_step,
                                              const double* weights, double* sums, double* sizes) {
  constexpr Index kMost = kGroup * (kCombinedSteps + 1);
  std::array<const Real*, kMost> rows;  // NOLINT(cppcoreguidelines-pro-type-member-init): filled as far as it is read
  std::array<double, kMost> factors;    // NOLINT(cppcoreguidelines-pro-type-member-init)
  Index count = 0;
  for (Index step = first_step; step < std::min(first_step + kCombinedSteps, streams.steps); ++step) {
    for (Index i = streams.begin + step; i < streams.end; i += streams.steps) {
      const Real* row = normals.row<Real>(i);
      if ((row == nullptr || normals.lifts != nullptr) && weights[i] != 0)
        add_rest(normals, i, weights[i], sums, sizes);
      rows[count] = row;
      factors[count] = weights[i] * normals.factor(i);
      count += static_cast<Index>(row != nullptr) & static_cast<Index>(weights[i] != 0);
    }
  }
  for (; count % kGroup != 0; ++count) rows[count] = rows[count - 1], factors[count] = 0;
  const Index distance = kGroup * lookahead(normals.columns);
  for (Index k = 0; k < count; k += kGroup) {
    const Index ahead = std::min(k + distance, count - kGroup);
    add_rows<Plain, Absolute>(&rows[k], &factors[k], &rows[ahead], normals.columns, sums, sizes);
  }
}

template <class Real>
[[gnu::always_inline]] inline void combine(const NormalsView& normals, Streams streams, Index first_step,
                                           const double* weights, double* sums, double* sizes) {
  if (sizes == nullptr) return combine_as<true, false, Real>(normals, streams, first_step, weights, sums, sizes);
  if (sums == nullptr) return combine_as<false, true, Real>(normals, streams, first_step, weights, sums, sizes);
  combine_as<true, true, Real>(normals, streams, first_step, weights, sums, sizes);
}

template <class Real>
[[gnu::always_inline]] inline void with_terms(const Real* row, const double* x, Index columns, double& product,
                                              double& terms) {
  Pack sums{};
  Pack sizes{};
  Index j = 0;
  for (; j + kLanes <= columns; j += kLanes) {
    const Pack term = load(row + j).lanes * load(x + j).lanes;
    sums += term;
    const Loaded size = magnitudes(term);
    sizes += size.lanes;
  }
  double sum = total(sums);
  double size = total(sizes);
  for (; j < columns; ++j) {
    sum += row[j] * x[j];
    size += std::abs(row[j] * x[j]);
  }
  product = sum;
  terms = size;
}

template <class Real>
[[gnu::always_inline]] inline void survey(const NormalsView& normals, Index begin, Index end, const double* x,
                                          const double* scale, double* product, double* norm, double* scaled_norm) {
  const Index distance = lookahead(normals.columns);
  std::array<std::array<double, 3>, kGroup> sums{};
  const Streams streams(begin, end);
  for (Index step = 0; step < streams.steps; ++step) {
    const Rows<Real> rows = rows_at<Real>(normals, streams, step);
    const Rows<Real> ahead = rows_at<Real>(normals, streams, step + distance);
    if (scale != nullptr) {
      survey_group<true>(rows, ahead, x, scale, normals.columns, sums);
    } else {
      survey_group<false>(rows, ahead, x, scale, normals.columns, sums);
    }
    for (int r = 0; r < kGroup; ++r) {
      const Index i = place_in(streams, r, step);
      product[i] = sums[r][0];
      norm[i] = std::sqrt(sums[r][1]);
      if (scale != nullptr) scaled_norm[i] = std::sqrt(sums[r][2]);
    }
  }
}

}  // namespace

INSPHERE_HOT void host_multiply(const NormalsView& normals, Index begin, Index end, const double* x, Index batch,
                                double* out) {
  if (normals.singles != nullptr) return multiply<float>(normals, begin, end, x, batch, out);
  multiply<double>(normals, begin, end, x, batch, out);
}

INSPHERE_HOT void host_combine(const NormalsView& normals, Streams streams, Index first_step, const double* weights,
                               double* sums, double* sizes) {
  if (normals.singles != nullptr) return combine<float>(normals, streams, first_step, weights, sums, sizes);
  combine<double>(normals, streams, first_step, weights, sums, sizes);
}

INSPHERE_HOT void host_terms(const NormalsView& normals, Index i, const double* x, double& product, double& terms) {
  if (normals.singles != nullptr) return with_terms(normals.row<float>(i), x, normals.columns, product, terms);
  with_terms(normals.row<double>(i), x, normals.columns, product, terms);
}

INSPHERE_HOT void host_gather(const NormalsView& normals, Index begin, Index end, const double* weights, Picked picked,
                              double* out) {
  if (normals.singles != nullptr) return gather<float>(normals, begin, end, weights, picked, out);
  gather<double>(normals, begin, end, weights, picked, out);
}

INSPHERE_HOT void host_gather(const NormalsView& normals, Index begin, Index end, const double* weights, Picked picked,
                              float* out) {
  if (normals.singles != nullptr) return gather<float>(normals, begin, end, weights, picked, out);
  gather<double>(normals, begin, end, weights, picked, out);
}

INSPHERE_HOT void host_survey(const NormalsView& normals, Index begin, Index end, const double* x, const double* scale,
                              double* product, double* norm, double* scaled_norm) {
  if (normals.singles != nullptr) return survey<float>(normals, begin, end, x, scale, product, norm, scaled_norm);
  survey<double>(normals, begin, end, x, scale, product, norm, scaled_norm);
}

void host_add_outer(Index m, Index n, Index k, const float* a, const float* b, float* c) {
  const auto [rows, columns, depth] = std::array{static_cast<int>(m), static_cast<int>(n), static_cast<int>(k)};
  if (a == b) return cblas_ssyrk(CblasColMajor, CblasLower, CblasNoTrans, rows, depth, 1, a, rows, 1, c, rows);
  cblas_sgemm(CblasColMajor, CblasNoTrans, CblasTrans, rows, columns, depth, 1, a, rows, b, columns, 1, c, rows);
}

}  // namespace insphere::kernels::detail
