#include "kernels/gram.hpp"

#include <numeric>

#include <algorithm>

#include "kernels/detail/blas.hpp"
#include "kernels/detail/host_loops.hpp"
#include "kernels/detail/launch.hpp"
#include "kernels/products.hpp"
#include "kernels/vectors.hpp"

namespace insphere::kernels {
namespace {

using detail::data;

// Up to this order each CPU thread sums its own rows into its own matrix, which beats BLAS's threading of a thin
// product. Past it the extra matrices would cost too much memory.
constexpr Index kLargestPrivateSum = 1200;
constexpr Index kPrivateSumEntries = Index{4} << 20U;

void add_panel(Index rows, const Vector& panel, const Matrix* basis, Vector& turned, Index order, Vector& sum) {
  if (basis != nullptr) detail::gemm(false, order, rows, basis->rows, data(basis->entries), data(panel), data(turned));
  detail::syrk(false, order, rows, data(basis != nullptr ? turned : panel), data(sum));
}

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

void Gram::reset(Index order) {
  order_ = order;
  fill(entries_, order * order, 0);
}

void Gram::add(const Normals& normals, Index count, const Vector& weights, const Matrix* basis) {
  if (order_ == 0) return;
  const Index threads = detail::use_teams() ? 1 : detail::host_parts(count * order_);
  workspaces_.resize(std::max<std::size_t>(workspaces_.size(), threads));
  if (threads > 1 && order_ <= kLargestPrivateSum && threads * order_ * order_ <= kPrivateSumEntries) {
    return add_by_threads(normals, count, weights, basis);
  }
  Workspace& work = workspaces_[0];
  const Index panel_rows = detail::panel_rows(normals.dimension());
  for (Index first = 0; first < count; first += panel_rows) {
    const Index rows = std::min(panel_rows, count - first);
    gather_rows(normals, weights, first, rows, work.panel);
    work.turned.resize(basis != nullptr ? rows * order_ : 0);
    add_panel(rows, work.panel, basis, work.turned, order_, entries_);
  }
}

void Gram::add_by_threads(const Normals& normals, Index count, const Vector& weights, const Matrix* basis) {
  const detail::NormalsView view(normals);
  const Index threads = thread_count();
  const Index panel_rows = detail::panel_rows(view.dimension);
  for (Index part = 0; part < threads; ++part) {
    workspaces_[part].panel.resize(panel_rows * view.dimension);
    workspaces_[part].turned.resize(basis != nullptr ? panel_rows * order_ : 0);
    if (part > 0) fill(workspaces_[part].sum, entries_.size(), 0);
  }
  detail::for_host_parts("insphere::gram::host", count, threads, [&](Index part, Index begin, Index end) {
    Workspace& work = workspaces_[part];
    for (Index first = begin; first < end; first += panel_rows) {
      const Index last = std::min(first + panel_rows, end);
      detail::host_gather(view, first, last, data(weights), {nullptr, {0, view.dimension}}, data(work.panel));
      add_panel(last - first, work.panel, basis, work.turned, order_, part == 0 ? entries_ : work.sum);
    }
  });
  for (Index part = 1; part < threads; ++part) axpby(entries_, 1, entries_, 1, workspaces_[part].sum);
}

// Narrow matrices are bound by gathering their rows, and a GPU's double-precision units are fast already.
bool Gram::gains_from_single_precision(Index order) { return shape() == Shape::host && order >= 200; }

void Gram::add_in_single_precision(const Normals& normals, Index count, const Vector& weights) {
  const detail::NormalsView view(normals);
  const Index threads = thread_count() * order_ * order_ <= 2 * kPrivateSumEntries ? thread_count() : 1;
  const Index panel_rows = detail::panel_rows(order_);
  workspaces_.resize(std::max<std::size_t>(workspaces_.size(), threads));
  for (Index part = 0; part < threads; ++part) {
    workspaces_[part].single_panel.resize(panel_rows * order_);
    workspaces_[part].single_sum.resize(order_ * order_);
  }
  detail::for_host_parts("insphere::gram::single", count, threads, [&](Index part, Index begin, Index end) {
    Workspace& work = workspaces_[part];
    std::fill(work.single_sum.begin(), work.single_sum.end(), 0.0F);
    for (Index first = begin; first < end; first += panel_rows) {
      const Index last = std::min(first + panel_rows, end);
      detail::host_gather(view, first, last, data(weights), {nullptr, {0, view.dimension}}, work.single_panel.data());
      detail::host_syrk(order_, last - first, work.single_panel.data(), work.single_sum.data());
    }
  });
  detail::for_host_parts("insphere::gram::widen", entries_.size(), threads, [&](Index, Index begin, Index end) {
    double* total = data(entries_);
    for (Index part = 0; part < threads; ++part) {
      for (Index k = begin; k < end; ++k) total[k] += workspaces_[part].single_sum[k];
    }
  });
}

bool Gram::project(const Gram& whole, const Matrix& basis) {
  constexpr double kMostCancellation = 100;
  const Index n = whole.order_;
  const Index order = order_ = basis.columns;
  entries_.resize(order * order);
  Workspace& work = workspaces_.empty() ? workspaces_.emplace_back() : workspaces_[0];
  work.sum.resize(n * n);
  work.panel.resize(n * order);
  work.turned.resize(n * order);
  const double* lower = data(whole.entries_);
  const double* by_rows = data(basis.entries);
  double* square = data(work.sum);
  double* by_columns = data(work.panel);
  double* projected = data(entries_);
  detail::for_each(
      "insphere::gram::mirror", n * n, KOKKOS_LAMBDA(Index k) {
        const Index i = k % n;
        const Index j = k / n;
        square[k] = i >= j ? lower[k] : lower[i * n + j];
        if (j < order) by_columns[k] = by_rows[i * order + j];
      });
  detail::gemm(false, n, order, n, square, by_columns, data(work.turned));
  detail::gemm(true, order, order, n, by_columns, data(work.turned), projected);
  const auto cancelled = detail::reduce<1>(
      "insphere::gram::cancelled", order, KOKKOS_LAMBDA(Index j, double* cells) {
        double size = 0;
        for (Index i = 0; i < n; ++i) size += by_rows[i * order + j] * by_rows[i * order + j] * lower[i * n + i];
        cells[0] += size <= kMostCancellation * projected[j * order + j] ? 0 : 1;
      });
  return cancelled[0] == 0;
}

void Gram::pack(Vector& triangle) const {
  triangle.resize(order_ * (order_ + 1) / 2);
  copy_triangle(order_, data(entries_), data(triangle), true);
}

void Gram::unpack(const Vector& triangle) { copy_triangle(order_, data(triangle), data(entries_), false); }

void Gram::add_diagonal(const Vector& terms) { add_strided(entries_, order_ + 1, 1, terms); }

// Pivots can all be large in a matrix that is singular to rounding, as almost parallel rows make it. A solve with a
// random vector finds that: its mean square is about the mean diagonal entry of the scaled matrix's inverse.
double Cholesky::probed_rcond(std::vector<double> diagonal) {
  for (Index j = 0; j < order_; ++j) diagonal[j] = std::copysign(std::sqrt(diagonal[j]), uniform(1, j) - 0.5);
  pivots_.assign(diagonal);
  solve_lower(pivots_);
  const std::vector<double> solution = pivots_.to_host();
  return static_cast<double>(order_) / std::inner_product(solution.begin(), solution.end(), solution.begin(), 0.0);
}

double Cholesky::factor(const Gram& gram) {
  order_ = gram.order();
  if (order_ == 0) return 1;
  gather_strided(gram.entries(), order_ + 1, order_, diagonal_);
  for (const double shift : {1e-15, 1e-13, 1e-11, 1e-8, 1e-4}) {
    entries_ = gram.entries();
    add_strided(entries_, order_ + 1, shift, diagonal_);
    if (!detail::potrf(order_, data(entries_))) continue;
    gather_strided(entries_, order_ + 1, order_, pivots_);
    const std::vector<double> diagonal = diagonal_.to_host();
    const std::vector<double> pivots = pivots_.to_host();
    double rcond = 1;
    for (Index j = 0; j < order_; ++j) {
      const double ratio = pivots[j] * pivots[j] / diagonal[j];
      if (!(ratio > 0)) return 0;
      rcond = std::min(rcond, std::max(ratio - shift, 1e-17));
    }
    return shift > 1e-15 ? 1e-17 : std::clamp(probed_rcond(diagonal), 1e-17, std::max(rcond, 1e-17));
  }
  return 0;
}

void Cholesky::copy_upper(Matrix& out) const {
  const Index order = out.rows = out.columns = order_;
  out.entries.resize(order * order);
  const double* from = data(entries_);
  double* to = data(out.entries);
  detail::for_each(
      "insphere::cholesky::upper", order * order,
      KOKKOS_LAMBDA(Index k) { to[k] = k % order >= k / order ? from[k] : 0; });
}

void Cholesky::solve_lower(Vector& vectors) const {
  if (!vectors.empty())
    detail::trsm({Triangle::lower, false}, order_, vectors.size() / order_, data(entries_), order_, data(vectors));
}

void Cholesky::solve_upper(Vector& vectors) const {
  if (!vectors.empty())
    detail::trsm({Triangle::lower, true}, order_, vectors.size() / order_, data(entries_), order_, data(vectors));
}

}  // namespace insphere::kernels
