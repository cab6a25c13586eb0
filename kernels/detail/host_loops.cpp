#include "kernels/detail/host_loops.hpp"

#include <cblas.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>

#include "kernels/host_vector.hpp"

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
template <class Real>
using Rows = std::array<const Real*, kGroup>;

// Vectors are returned through a struct, whose calling convention does not depend on the instruction set.
struct Loaded {
  Pack lanes;
};

[[gnu::always_inline]] inline Loaded load(const double* values) { return {*reinterpret_cast<const Pack*>(values)}; }
[[gnu::always_inline]] inline Loaded load(const float* values) {
  return {Pack{values[0], values[1], values[2], values[3]}};
}
[[gnu::always_inline]] inline double total(const Pack& lanes) { return (lanes[0] + lanes[2]) + (lanes[1] + lanes[3]); }

// Normals that are no rows, and places past the end, get `stand_in`, whose product is then ignored.
template <class Real>
[[gnu::always_inline]] inline Rows<Real> rows_at(const NormalsView& normals, Index first, Index end,
                                                 const Real* stand_in) {
  Rows<Real> rows{};
  for (int r = 0; r < kGroup; ++r) {
    const Real* row = first + r < end ? normals.row<Real>(first + r) : nullptr;
    rows[r] = row != nullptr ? row : stand_in;
  }
  return rows;
}

// Rows are fetched this far ahead of their use, since the hardware cannot guess where a listed row lies.
Index lookahead(Index columns) { return kGroup * std::max<Index>(1, 192 / columns); }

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

template <bool Absolute, class Real>
[[gnu::always_inline]] inline void add_rows(const Rows<Real>& rows, const std::array<double, kGroup>& weights,
                                            const Rows<Real>& ahead, Index columns, double* __restrict out) {
  const auto entry = [&](int r, Index j) { return weights[r] * (Absolute ? std::abs(rows[r][j]) : rows[r][j]); };
  Index j = 0;
  for (; j + kLanes <= columns; j += kLanes) {
    Pack sum = load(out + j).lanes;
    for (int r = 0; r < kGroup; ++r) {
      const Pack entries = load(rows[r] + j).lanes;
      sum += weights[r] * (Absolute ? (entries < 0 ? -entries : entries) : entries);
    }
    const Index half = j / kLanes % 2 * 2;
    __builtin_prefetch(ahead[half] + j, 0, 2);
    __builtin_prefetch(ahead[half + 1] + j, 0, 2);
    std::memcpy(out + j, &sum, sizeof sum);
  }
  for (; j < columns; ++j) out[j] += (entry(0, j) + entry(1, j)) + (entry(2, j) + entry(3, j));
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
                                          Out* __restrict out) {
  for (Index i = begin; i < end; ++i, out += normals.dimension) {
    const double weight = weights != nullptr ? weights[i] : 1.0;
    const double factor = weight * normals.factor(i);
    const Real* ahead = i + kGroup < end ? normals.row<Real>(i + kGroup) : nullptr;
    for (Index j = 0; ahead != nullptr && j < std::min<Index>(normals.columns, 128); j += 2 * kLanes) {
      __builtin_prefetch(ahead + j, 0, 2);
    }
    const Real* row = normals.row<Real>(i);
    const Index direct = row != nullptr ? normals.columns : 0;
    for (Index j = 0; j < direct; ++j) out[j] = static_cast<Out>(factor * row[j]);
    for (Index j = direct; j < normals.dimension; ++j) out[j] = static_cast<Out>(weight * normals.entry(i, j));
  }
}

// Normal i times x, given the product of its row, if it has one.
[[gnu::always_inline]] inline double product_of(const NormalsView& normals, Index i, double value, const double* x) {
  const Index source = normals.source(i);
  if (source < 0) value = source == Normals::kExtra ? dot(normals.extra, x, normals.columns) : x[Normals::axis(source)];
  return normals.factor(i) * value + (normals.lifts != nullptr ? normals.lifts[i] * x[normals.columns] : 0);
}

template <class Real>
[[gnu::always_inline]] inline void multiply(const NormalsView& normals, Index begin, Index end, const double* x,
                                            Index batch, double* out) {
  const Index distance = lookahead(normals.columns);
  for (Index i = begin; i < end; i += kGroup) {
    const Real* any = nullptr;
    for (Index k = i; k < std::min(i + kGroup, end) && any == nullptr; ++k) any = normals.row<Real>(k);
    const Rows<Real> rows = rows_at(normals, i, end, any);
    const Rows<Real> ahead = rows_at(normals, i + distance, end, any);
    for (Index k = 0; k < batch; ++k) {
      const double* direction = x + k * normals.dimension;
      const auto sums = any == nullptr ? std::array<double, kGroup>{} : dots(rows, ahead, direction, normals.columns);
      for (Index r = 0; r < std::min<Index>(kGroup, end - i); ++r) {
        out[k * normals.count + i + r] = product_of(normals, i + r, sums[r], direction);
      }
    }
  }
}

// All of a normal that does not come from a row of the matrix.
inline void add_rest(const NormalsView& normals, Index i, double weight, bool absolute, double* out) {
  const auto add = [&](Index j) {
    out[j] += absolute ? std::abs(weight * normals.entry(i, j)) : weight * normals.entry(i, j);
  };
  const Index source = normals.source(i);
  if (normals.lifts != nullptr) add(normals.columns);
  if (source < 0 && source != Normals::kExtra) add(Normals::axis(source));
  for (Index j = 0; source == Normals::kExtra && j < normals.columns; ++j) add(j);
}

// Rows of weight zero are skipped. Each group is added once the next is known, so that one can be fetched meanwhile.
template <class Real>
[[gnu::always_inline]] inline void combine(const NormalsView& normals, Index begin, Index end, const double* weights,
                                           bool absolute, double* out) {
  Rows<Real> waiting{};
  Rows<Real> next{};
  std::array<double, kGroup> waiting_weights{};
  std::array<double, kGroup> next_weights{};
  int filled = 0;
  for (Index i = begin; i < end + 2; ++i) {
    if (i < end) {
      if (weights[i] == 0) continue;
      const Real* row = normals.row<Real>(i);
      if (row == nullptr || normals.lifts != nullptr) add_rest(normals, i, weights[i], absolute, out);
      if (row == nullptr) continue;
      next[filled] = row;
      next_weights[filled] = absolute ? std::abs(weights[i] * normals.factor(i)) : weights[i] * normals.factor(i);
      if (++filled < kGroup) continue;
    }
    if (filled == 0) next[0] = nullptr;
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

template <class Real>
[[gnu::always_inline]] inline void with_terms(const Real* row, const double* x, Index columns, double& product,
                                              double& terms) {
  Pack sums{};
  Pack sizes{};
  Index j = 0;
  for (; j + kLanes <= columns; j += kLanes) {
    const Pack term = load(row + j).lanes * load(x + j).lanes;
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

template <class Real>
[[gnu::always_inline]] inline void survey(const NormalsView& normals, Index begin, Index end, const double* x,
                                          const double* scale, double* product, double* norm, double* scaled_norm) {
  const Index distance = lookahead(normals.columns);
  std::array<std::array<double, 3>, kGroup> sums{};
  for (Index i = begin; i < end; i += kGroup) {
    const Rows<Real> rows = rows_at(normals, i, end, normals.row<Real>(i));
    const Rows<Real> ahead = rows_at(normals, i + distance, end, rows[0]);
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

}  // namespace

INSPHERE_HOT void host_multiply(const NormalsView& normals, Index begin, Index end, const double* x, Index batch,
                                double* out) {
  if (normals.singles != nullptr) return multiply<float>(normals, begin, end, x, batch, out);
  multiply<double>(normals, begin, end, x, batch, out);
}

INSPHERE_HOT void host_combine(const NormalsView& normals, Index begin, Index end, const double* weights, bool absolute,
                               double* out) {
  if (normals.singles != nullptr) return combine<float>(normals, begin, end, weights, absolute, out);
  combine<double>(normals, begin, end, weights, absolute, out);
}

INSPHERE_HOT void host_terms(const NormalsView& normals, Index i, const double* x, double& product, double& terms) {
  if (normals.singles != nullptr) return with_terms(normals.row<float>(i), x, normals.columns, product, terms);
  with_terms(normals.row<double>(i), x, normals.columns, product, terms);
}

INSPHERE_HOT void host_gather(const NormalsView& normals, Index begin, Index end, const double* weights, double* out) {
  if (normals.singles != nullptr) return gather<float>(normals, begin, end, weights, out);
  gather<double>(normals, begin, end, weights, out);
}

INSPHERE_HOT void host_gather(const NormalsView& normals, Index begin, Index end, const double* weights, float* out) {
  if (normals.singles != nullptr) return gather<float>(normals, begin, end, weights, out);
  gather<double>(normals, begin, end, weights, out);
}

INSPHERE_HOT void host_survey(const NormalsView& normals, Index begin, Index end, const double* x, const double* scale,
                              double* product, double* norm, double* scaled_norm) {
  if (normals.singles != nullptr) return survey<float>(normals, begin, end, x, scale, product, norm, scaled_norm);
  survey<double>(normals, begin, end, x, scale, product, norm, scaled_norm);
}

void host_syrk(Index n, Index k, const float* a, float* c) {
  const auto order = static_cast<int>(n);
  cblas_ssyrk(CblasColMajor, CblasLower, CblasNoTrans, order, static_cast<int>(k), 1, a, order, 1, c, order);
}

}  // namespace insphere::kernels::detail
