// The two ways in which a GPU adds up a matrix. In both, neighbouring threads read neighbouring entries, any shape of
// matrix gets enough threads, and no atomics are used, so a sum rounds the same way each time.
#pragma once

#include "kernels/detail/launch.hpp"

namespace insphere::kernels::detail {

/// Threads that keep the largest GPUs busy.
inline constexpr Index kFillingThreads = Index{1} << 18U;

/// A thread adds at least so many terms.
inline constexpr Index kLeastTerms = 4;

/// Up to four results for each output. Null ones are left out.
struct Targets {
  double* first = nullptr;
  double* second = nullptr;
  double* third = nullptr;
  double* fourth = nullptr;

  KOKKOS_INLINE_FUNCTION double* operator[](int k) const {
    return k < 2 ? (k == 0 ? first : second) : (k == 2 ? third : fourth);
  }
};

template <int K, bool Least, class Body>
struct DownColumns {
  Body body;
  Index rows;
  Index columns;
  Index stripes;
  Targets out;

  KOKKOS_INLINE_FUNCTION void operator()(Index thread) const {
    double cells[K];  // NOLINT(modernize-avoid-c-arrays): std::array is not device code
    for (double& cell : cells) cell = Least ? +kInfinity : 0;
    for (Index i = thread / columns; i < rows; i += stripes) body(i, thread % columns, cells);
    for (int k = 0; k < K; ++k) {
      if (out[k] != nullptr) out[k][thread] = cells[k];
    }
  }
};

/// Folds `stripes` rows of partial results into one. With `least` it takes minima.
void fold_stripes(const double* partial, Index stripes, Index columns, bool least, double* out);

/// Runs `launch(targets)`, which leaves `stripes` partial results for each output, and folds them into `out`.
template <int K, class Launch>
void in_stripes(Index stripes, Index outputs, bool least, Targets out, const Launch& launch) {
  if (stripes == 1) return launch(out);
  Vector partial(K * stripes * outputs);
  const auto part = [&](int k) { return k < K && out[k] != nullptr ? data(partial) + k * stripes * outputs : nullptr; };
  launch(Targets{part(0), part(1), part(2), part(3)});
  for (int k = 0; k < K; ++k) {
    if (out[k] != nullptr) fold_stripes(part(k), stripes, outputs, least, out[k]);
  }
}

/// out[k][j] = cell k after body(i, j, cells) has added to it, or with `Least` lowered it, for each row i.
template <int K, bool Least = false, class Body>
void sum_down_columns(const char* label, Index rows, Index columns, Targets out, const Body& body) {
  if (columns == 0) return;
  const Index stripes = std::max<Index>(1, std::min(ceil_div(kFillingThreads, columns), rows / kLeastTerms));
  in_stripes<K>(stripes, columns, Least, out, [&](Targets to) {
    Kokkos::parallel_for(label, Range(Space(), 0, stripes * columns),
                         DownColumns<K, Least, Body>{body, rows, columns, stripes, to});
  });
}

template <int K, class Body>
struct AlongRows {
  Body body;
  Index rows;
  Index columns;
  Index pieces;
  Index width;
  int lanes;
  Targets out;

  // Each lane has cells of its own, and then makes one step of a reduction over the lanes.
  KOKKOS_INLINE_FUNCTION void operator()(const Team& team) const {
    const Index item = static_cast<Index>(team.league_rank()) * team.team_size() + team.team_rank();
    if (item >= rows * pieces) return;
    const Index i = pieces == 1 ? item : item / pieces;
    const Index piece = item - i * pieces;
    const Index begin = piece * width;
    double own[K] = {};  // NOLINT(modernize-avoid-c-arrays)
    double* const cells = own;
    Kokkos::parallel_for(Kokkos::ThreadVectorRange(team, begin + width < columns ? width : columns - begin),
                         [&](Index j) { body(i, begin + j, cells); });
    for (int k = 0; k < K; ++k) {
      if (out[k] == nullptr) continue;
      double sum = 0;
      Kokkos::parallel_reduce(
          Kokkos::ThreadVectorRange(team, lanes), [&](int, double& part) { part += cells[k]; }, sum);
      Kokkos::single(Kokkos::PerThread(team), [&] { out[k][piece * rows + i] = sum; });
    }
  }
};

/// out[k][i] = cell k after body(i, j, cells) has added to it for each column j. Short rows share a warp, and long ones
/// are cut into pieces.
template <int K, class Body>
void sum_along_rows(const char* label, Index rows, Index columns, Targets out, const Body& body) {
  constexpr int kWarp = 32;
  constexpr int kBlock = 128;
  if (rows == 0) return;
  int lanes = 1;
  while (kOnGpu && lanes < kWarp && lanes < columns) lanes *= 2;
  const Index wanted =
      std::max<Index>(1, std::min(ceil_div(kFillingThreads, rows * kWarp), columns / (kLeastTerms * kWarp)));
  const Index width = std::max<Index>(1, ceil_div(columns, wanted * kWarp)) * kWarp;
  const Index pieces = std::max<Index>(1, ceil_div(columns, width));
  const int team_size = kOnGpu ? kBlock / lanes : 1;
  in_stripes<K>(pieces, rows, false, out, [&](Targets to) {
    Kokkos::parallel_for(label, Teams(Space(), static_cast<int>(ceil_div(rows * pieces, team_size)), team_size, lanes),
                         AlongRows<K, Body>{body, rows, columns, pieces, width, lanes, to});
  });
}

}  // namespace insphere::kernels::detail
