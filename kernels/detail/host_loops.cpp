#include "kernels/detail/host_loops.hpp"

#include <cblas.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>

// One binary for every x86 CPU: the loader picks the version with fused multiply-adds where it can.
#if defined(__x86_64__) && !defined(__FMA__) && !defined(__clang__)
#define INSPHERE_HOT __attribute__((target_clones("fma", "default")))
#else
#define INSPHERE_HOT
#endif

namespace insphere::kernels::detail {
namespace {

using Pack = double __attribute__((vector_size(32), aligned(8), may_alias));
constexpr Index kLanes = 4;

// Rows taken together. They share each load of x, and keep several memory streams open.
constexpr int kGroup = 4;
using Rows = std::array<const double*, kGroup>;

[[gnu::always_inline]] inline const Pack& pack(const double* values) { return *reinterpret_cast<const Pack*>(values); }
[[gnu::always_inline]] inline double total(const Pack& lanes) { return (lanes[0] + lanes[2]) + (lanes[1] + lanes[3]); }

// Axes, and places past the end, get `stand_in`, whose product is then ignored.
[[gnu::always_inline]] inline Rows rows_at(const NormalsView& normals, Index first, Index end, const double* stand_in) {
  Rows rows{};
  for (int r = 0; r < kGroup; ++r) {
    const double* row = first + r < end ? normals.row(first + r) : nullptr;
    rows[r] = row != nullptr ? row : stand_in;
  }
  return rows;
}

// Rows are fetched this far ahead of their use, since the hardware cannot guess where a listed row lies.
Index lookahead(Index columns) { return kGroup * std::max<Index>(1, 192 / columns); }

[[gnu::always_inline]] inline std::array<double, kGroup> dots(const Rows& rows, const Rows& ahead, const double* x,
                                                              Index columns) {
  Pack even[kGroup] = {};  // NOLINT(modernize-avoid-c-arrays): std::array would drop the attributes of Pack
  Pack odd[kGroup] = {};   // NOLINT(modernize-avoid-c-arrays)
  Index j = 0;
  for (; j + 2 * kLanes <= columns; j += 2 * kLanes) {
    for (int r = 0; r < kGroup; ++r) {
      __builtin_prefetch(ahead[r] + j, 0, 2);
      even[r] += pack(rows[r] + j) * pack(x + j);
      odd[r] += pack(rows[r] + j + kLanes) * pack(x + j + kLanes);
    }
  }
  std::array<double, kGroup> sums{};
  for (int r = 0; r < kGroup; ++r) {
    __builtin_prefetch(ahead[r] + j, 0, 2);
    sums[r] = total(even[r] + odd[r]);
  }
  for (; j < columns; ++j) {
    for (int r = 0; r < kGroup; ++r) sums[r] += rows[r][j] * x[j];
  }
  return sums;
}

template <bool Absolute>
[[gnu::always_inline]] inline void add_rows(const Rows& rows, const std::array<double, kGroup>& weights,
                                            const Rows& ahead, Index columns, double* __restrict out) {
  const auto entry = [&](int r, Index j) { return weights[r] * (Absolute ? std::abs(rows[r][j]) : rows[r][j]); };
  Index j = 0;
  for (; !Absolute && j + kLanes <= columns; j += kLanes) {
    Pack sum = pack(out + j);
    for (int r = 0; r < kGroup; ++r) sum += weights[r] * pack(rows[r] + j);
    const Index half = j / kLanes % 2 * 2;
    __builtin_prefetch(ahead[half] + j, 0, 2);
    __builtin_prefetch(ahead[half + 1] + j, 0, 2);
    std::memcpy(out + j, &sum, sizeof sum);
  }
  for (; j < columns; ++j) out[j] += (entry(0, j) + entry(1, j)) + (entry(2, j) + entry(3, j));
}

template <bool Scaled>
[[gnu::always_inline]] inline void survey_group(const Rows& rows, const Rows& ahead, const double* x,
                                                const double* scale, Index columns,
                                                std::array<std::array<double, 3>, kGroup>& sums) {
  Pack lanes[kGroup][3] = {};  // NOLINT(modernize-avoid-c-arrays)
  Index j = 0;
  for (; j + kLanes <= columns; j += kLanes) {
    const Index half = j / kLanes % 2 * 2;
    __builtin_prefetch(ahead[half] + j, 0, 2);
    __builtin_prefetch(ahead[half + 1] + j, 0, 2);
    for (int r = 0; r < kGroup; ++r) {
      const Pack entries = pack(rows[r] + j);
      lanes[r][0] += entries * pack(x + j);
      lanes[r][1] += entries * entries;
      if constexpr (Scaled) lanes[r][2] += (entries * pack(scale + j)) * (entries * pack(scale + j));
    }
  }
  for (int r = 0; r < kGroup; ++r) {
    sums[r] = {total(lanes[r][0]), total(lanes[r][1]), total(lanes[r][2])};
    for (Index k = j; k < columns; ++k) {
      sums[r][0] += rows[r][k] * x[k];
      sums[r][1] += rows[r][k] * rows[r][k];
      if constexpr (Scaled) sums[r][2] += (rows[r][k] * scale[k]) * (rows[r][k] * scale[k]);
    }
  }
}

template <class Real>
[[gnu::always_inline]] inline void gather(const NormalsView& normals, Index begin, Index end, const double* weights,
                                          Real* __restrict out) {
  for (Index i = begin; i < end; ++i, out += normals.dimension) {
    const double weight = weights != nullptr ? weights[i] : 1.0;
    const double factor = weight * normals.factor(i);
    const double* ahead = i + kGroup < end ? normals.row(i + kGroup) : nullptr;
    for (Index j = 0; ahead != nullptr && j < std::min<Index>(normals.columns, 128); j += 2 * kLanes) {
      __builtin_prefetch(ahead + j, 0, 2);
    }
    if (const double* row = normals.row(i)) {
      for (Index j = 0; j < normals.columns; ++j) out[j] = static_cast<Real>(factor * row[j]);
    } else {
      std::fill_n(out, normals.columns, Real{0});
      out[normals.axis(i)] = static_cast<Real>(factor);
    }
    if (normals.lifts != nullptr) out[normals.columns] = static_cast<Real>(weight * normals.lifts[i]);
  }
}

}  // namespace

INSPHERE_HOT void host_multiply(const NormalsView& normals, Index begin, Index end, const double* x, Index batch,
                                double* out) {
  const Index distance = lookahead(normals.columns);
  for (Index i = begin; i < end; i += kGroup) {
    const Rows rows = rows_at(normals, i, end, x);
    const Rows ahead = rows_at(normals, i + distance, end, x);
    const bool only_axes = rows == Rows{x, x, x, x};
    for (Index k = 0; k < batch; ++k) {
      const double* direction = x + k * normals.dimension;
      const auto sums = only_axes ? std::array<double, kGroup>{} : dots(rows, ahead, direction, normals.columns);
      for (Index r = 0; r < std::min<Index>(kGroup, end - i); ++r) {
        out[k * normals.count + i + r] = normals.product(i + r, sums[r], direction);
      }
    }
  }
}

INSPHERE_HOT void host_combine(const NormalsView& normals, Index begin, Index end, const double* weights, bool absolute,
                               double* out) {
  // Rows of weight zero are skipped. Each group is added once the next is known, so that one can be fetched meanwhile.
  Rows waiting{};
  Rows next{};
  std::array<double, kGroup> waiting_weights{};
  std::array<double, kGroup> next_weights{};
  int filled = 0;
  for (Index i = begin; i < end + 2; ++i) {
    if (i < end) {
      if (weights[i] == 0) continue;
      const double weight = absolute ? std::abs(weights[i] * normals.factor(i)) : weights[i] * normals.factor(i);
      if (normals.lifts != nullptr) {
        const double lift = weights[i] * normals.lifts[i];
        out[normals.columns] += absolute ? std::abs(lift) : lift;
      }
      if (normals.row(i) == nullptr) {
        out[normals.axis(i)] += weight;
        continue;
      }
      next[filled] = normals.row(i);
      next_weights[filled] = weight;
      if (++filled < kGroup) continue;
    }
    for (; filled < kGroup; ++filled) {
      next[filled] = next[0];
      next_weights[filled] = 0;
    }
    if (waiting[0] != nullptr && absolute) add_rows<true>(waiting, waiting_weights, next, normals.columns, out);
    if (waiting[0] != nullptr && !absolute) add_rows<false>(waiting, waiting_weights, next, normals.columns, out);
    waiting = next;
    waiting_weights = next_weights;
    filled = 0;
  }
}

INSPHERE_HOT void host_terms(const double* row, const double* x, Index columns, double& product, double& terms) {
  Pack sums{};
  Pack sizes{};
  Index j = 0;
  for (; j + kLanes <= columns; j += kLanes) {
    const Pack term = pack(row + j) * pack(x + j);
    sums += term;
    sizes += term < 0 ? -term : term;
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

INSPHERE_HOT void host_gather(const NormalsView& normals, Index begin, Index end, const double* weights, double* out) {
  gather(normals, begin, end, weights, out);
}

INSPHERE_HOT void host_gather(const NormalsView& normals, Index begin, Index end, const double* weights, float* out) {
  gather(normals, begin, end, weights, out);
}

void host_syrk(Index n, Index k, const float* a, float* c) {
  const auto order = static_cast<int>(n);
  cblas_ssyrk(CblasColMajor, CblasLower, CblasNoTrans, order, static_cast<int>(k), 1, a, order, 1, c, order);
}

INSPHERE_HOT void host_survey(const NormalsView& normals, Index begin, Index end, const double* x, const double* scale,
                              double* product, double* norm, double* scaled_norm) {
  const Index distance = lookahead(normals.columns);
  std::array<std::array<double, 3>, kGroup> sums{};
  for (Index i = begin; i < end; i += kGroup) {
    const Rows rows = rows_at(normals, i, end, x);
    const Rows ahead = rows_at(normals, i + distance, end, x);
    if (scale != nullptr) {
      survey_group<true>(rows, ahead, x, scale, normals.columns, sums);
    } else {
      survey_group<false>(rows, ahead, x, scale, normals.columns, sums);
    }
    for (Index r = 0; r < std::min<Index>(kGroup, end - i); ++r) {
      product[i + r] = sums[r][0];
      norm[i + r] = std::sqrt(sums[r][1]);
      if (scale != nullptr) scaled_norm[i + r] = std::sqrt(sums[r][2]);
    }
  }
}

}  // namespace insphere::kernels::detail
