#include "kernels/gram.hpp"

#include <algorithm>

#include "kernels/alarm.hpp"
#include "kernels/detail/blas.hpp"
#include "kernels/detail/host_loops.hpp"
#include "kernels/detail/launch.hpp"
#include "kernels/detail/sparse_passes.hpp"
#include "kernels/products.hpp"
#include "kernels/vectors.hpp"

namespace insphere::kernels {
namespace {

using detail::data;

// Up to this order each CPU thread sums its own rows into its own matrix, which beats BLAS's threading of a thin
// product. Past it the extra matrices would cost too much memory.
constexpr Index kLargestPrivateSum = 1200;
constexpr Index kPrivateSumEntries = Index{4} << 20U;

// The lower triangle, column by column, between the square and the packed form.
void copy_triangle(Index order, const double* from, double* to, bool packing) {
  const auto packed = KOKKOS_LAMBDA(Index i, Index j) { return j * order - j * (j + 1) / 2 + i; };
  if (detail::use_teams()) {
    return detail::for_each(
        "insphere::gram::triangle", order * order, KOKKOS_LAMBDA(Index k) {
          if (k % order < k / order) return;
          const Index place = packed(k % order, k / order);
          to[packing ? place : k] = from[packing ? k : place];
        });
  }
  for (Index j = 0; j < order; ++j) {
    const Index square = j * order + j;
    std::copy_n(from + (packing ? square : packed(j, j)), order - j, to + (packing ? packed(j, j) : square));
  }
}

}  // namespace

/// Makes panels of the vectors v, each of which is a column.
struct Gram::Terms {
  const Normals& normals;
  const Vector& weights;
  const Coordinates& coordinates;
  Index panel_rows;
  bool is_one_of_threads;

  void gather(Stretch which, const Buffer<Index>& columns, Stretch part, Vector& panel) const {
    if (!is_one_of_threads) return gather_entries(normals, weights, which, columns, part, panel);
    detail::host_gather(detail::NormalsView(normals), which.first, which.end(), data(weights), {data(columns), part},
                        data(panel));
  }

  const double* make(Stretch which, Stretch part, Workspace& work, Vector& panel) const {
    Vector& plain = coordinates.turn.empty() ? panel : work.unturned;
    gather(which, coordinates.kept, part, plain);
    if (const Index solved = coordinates.solved.size(); solved > 0) {
      gather(which, coordinates.solved, {0, solved}, work.solved);
      detail::gemm(false, false, part.count, which.count, solved, 1, data(coordinates.rates) + part.first,
                   data(work.solved), 1, data(plain), coordinates.kept.size());
    }
    if (coordinates.turn.empty()) return data(plain);
    if (!is_one_of_threads) panel.resize(plain.size());
    detail::gemm(false, false, part.count, which.count, part.count, 1, data(coordinates.turn), data(plain), 0,
                 data(panel));
    return data(panel);
  }

  const float* make(Stretch which, Stretch part, Workspace& work, std::vector<float>& panel) const {
    if (coordinates.solved.empty() && coordinates.turn.empty()) {
      detail::host_gather(detail::NormalsView(normals), which.first, which.end(), data(weights),
                          {data(coordinates.kept), part}, panel.data());
    } else {
      const double* exact = make(which, part, work, work.left);
      std::transform(exact, exact + which.count * part.count, panel.begin(),
                     [](double entry) { return static_cast<float>(entry); });
    }
    return panel.data();
  }
};

// Calls work(begin, end) on the host for each column's places that are filled.
template <class Work>
void Gram::for_filled_part(const char* label, const Work& work) const {
  const Index parts = detail::pass_parts(entries_.size());
  detail::for_host_parts(label, parts, parts, [&](Index part, Index, Index) {
    for (Index j = part; j < columns_.count; j += parts)
      work(j * rows_.count + (is_diagonal() ? j : 0), (j + 1) * rows_.count);
  });
}

// A piece is a whole number of panels.
template <class Work>
void Gram::in_pieces(Stretch which, const Work& work) const {
  const Index panel = detail::panel_rows(std::max(rows_.count, columns_.count));
  const double panels = piece_work() * thread_count() / static_cast<double>(panel * entries_.size());
  const Index step = panel * std::max<Index>(1, static_cast<Index>(panels));
  for (Index first = which.first; first < which.end(); first += step) {
    if (which.count > step || panels < 2) Alarm::heed();
    work({first, std::min(step, which.end() - first)});
  }
}

// Nothing writes above the diagonal, so the last sum's zeros there can stay.
void Gram::reset(Stretch rows, Stretch columns) {
  const bool was_alike = is_diagonal() && rows.count == rows_.count;
  rows_ = rows;
  columns_ = columns;
  if (!was_alike || !is_diagonal() || detail::use_teams()) return fill(entries_, rows.count * columns.count, 0);
  for_filled_part("insphere::gram::reset",
                  [total = data(entries_)](Index begin, Index end) { std::fill(total + begin, total + end, 0.0); });
}

// Threads must find their panels allocated.
Gram::Terms Gram::prepare(const Normals& normals, Stretch which, const Vector& weights, const Coordinates& coordinates,
                          Index threads) {
  const Index width = std::max(rows_.count, columns_.count);
  const Index panel_rows = std::min(detail::panel_rows(width + coordinates.solved.size()), which.count);
  workspaces_.resize(std::max<std::size_t>(workspaces_.size(), threads));
  for (Index part = 0; part < threads && threads > 1; ++part) {
    Workspace& work = workspaces_[part];
    work.left.resize(panel_rows * width);
    work.right.resize(is_diagonal() ? 0 : panel_rows * width);
    work.unturned.resize(coordinates.turn.empty() ? 0 : panel_rows * width);
    work.solved.resize(panel_rows * coordinates.solved.size());
  }
  return {normals, weights, coordinates, panel_rows, threads > 1};
}

void Gram::add(const Normals& normals, Stretch which, const Vector& weights, const Coordinates& coordinates) {
  if (entries_.empty() || which.count == 0) return;
  const bool is_whole = is_diagonal() && rows_.count == normals.dimension() && coordinates.turn.empty();
  if (normals.matrix->sparse && is_whole && detail::sparse_gram(normals, which, weights, entries_)) return;
  in_pieces(which, [&](Stretch some) { add_piece(normals, some, weights, coordinates); });
}

void Gram::add_piece(const Normals& normals, Stretch which, const Vector& weights, const Coordinates& coordinates) {
  Index threads = detail::use_teams() || normals.matrix->sparse ? 1 : detail::host_parts(which.count * rows_.count);
  if (rows_.count > kLargestPrivateSum || threads * entries_.size() > kPrivateSumEntries) threads = 1;
  const Terms terms = prepare(normals, which, weights, coordinates, threads);
  for (Index part = 1; part < threads; ++part) fill(workspaces_[part].sum, entries_.size(), 0);
  detail::for_host_parts("insphere::gram", which.count, threads, [&](Index part, Index begin, Index end) {
    Workspace& work = workspaces_[part];
    double* sum = data(part == 0 ? entries_ : work.sum);
    for (Index first = begin; first < end; first += terms.panel_rows) {
      const Stretch some{which.first + first, std::min(terms.panel_rows, end - first)};
      const double* left = terms.make(some, rows_, work, work.left);
      if (is_diagonal()) {
        detail::syrk(false, rows_.count, some.count, left, sum);
      } else {
        detail::gemm(false, true, rows_.count, columns_.count, some.count, 1, left,
                     terms.make(some, columns_, work, work.right), 1, sum);
      }
    }
  });
  for (Index part = 1; part < threads; ++part) axpby(entries_, 1, entries_, 1, workspaces_[part].sum);
}

// Narrow matrices are bound by gathering their rows, and a GPU's double-precision units are fast already.
bool Gram::gains_from_single_precision(Index order) { return shape() == Shape::host && order >= 200; }

void Gram::add_in_single_precision(const Normals& normals, Stretch which, const Vector& weights,
                                   const Coordinates& coordinates) {
  if (entries_.empty() || which.count == 0 || normals.matrix->sparse) return add(normals, which, weights, coordinates);
  in_pieces(which, [&](Stretch some) { add_single_piece(normals, some, weights, coordinates); });
}

void Gram::add_single_piece(const Normals& normals, Stretch which, const Vector& weights,
                            const Coordinates& coordinates) {
  const Index threads = thread_count() * entries_.size() <= 2 * kPrivateSumEntries ? thread_count() : 1;
  const Terms terms = prepare(normals, which, weights, coordinates, threads);
  for (Index part = 0; part < threads; ++part) {
    workspaces_[part].single_left.resize(terms.panel_rows * rows_.count);
    workspaces_[part].single_right.resize(is_diagonal() ? 0 : terms.panel_rows * columns_.count);
    workspaces_[part].single_sum.resize(entries_.size());
  }
  detail::for_host_parts("insphere::gram::single", which.count, threads, [&](Index part, Index begin, Index end) {
    Workspace& work = workspaces_[part];
    for (Index first = begin; first < end; first += terms.panel_rows) {
      const Stretch some{which.first + first, std::min(terms.panel_rows, end - first)};
      const float* left = terms.make(some, rows_, work, work.single_left);
      const float* right = is_diagonal() ? left : terms.make(some, columns_, work, work.single_right);
      detail::host_add_outer(rows_.count, columns_.count, some.count, left, right, work.single_sum.data());
    }
  });
  // The sums in single precision are left at zero for the next call.
  for_filled_part("insphere::gram::widen", [&, total = data(entries_)](Index begin, Index end) {
    for (Index part = 0; part < threads; ++part) {
      float* sum = workspaces_[part].single_sum.data();
      for (Index k = begin; k < end; ++k) total[k] += std::exchange(sum[k], 0.0F);
    }
  });
}

void Gram::pack(Vector& triangle) const {
  triangle.resize(rows_.count * (rows_.count + 1) / 2);
  copy_triangle(rows_.count, data(entries_), data(triangle), true);
}

void Gram::unpack(const Vector& triangle) { copy_triangle(rows_.count, data(triangle), data(entries_), false); }

}  // namespace insphere::kernels
