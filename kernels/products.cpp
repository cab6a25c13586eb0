#include "kernels/products.hpp"

#include <algorithm>
#include <cstring>

#include "kernels/detail/host_loops.hpp"
#include "kernels/detail/launch.hpp"
#include "kernels/vectors.hpp"

namespace insphere::kernels {

using detail::data;
using detail::NormalsView;
using detail::Team;

void multiply(const Normals& normals, const Vector& directions, Vector& out) {
  const NormalsView view(normals);
  const Index batch = directions.size() / view.dimension;
  out.resize(batch * view.count);
  const double* x = data(directions);
  double* products = data(out);
  if (!detail::use_teams()) {
    return detail::for_host_parts(
        "insphere::multiply::host", view.count, detail::host_parts(view.count * view.columns),
        [&](Index, Index begin, Index end) { detail::host_multiply(view, begin, end, x, batch, products); });
  }
  detail::for_each_row(
      "insphere::multiply::team", view.count, KOKKOS_LAMBDA(const Team& team, Index i) {
        const double* row = view.row(i);
        for (Index k = 0; k < batch; ++k) {
          const double* direction = x + k * view.dimension;
          double sum = 0;
          Kokkos::parallel_reduce(
              Kokkos::ThreadVectorRange(team, row != nullptr ? view.columns : 0),
              [&](Index j, double& part) { part += row[j] * direction[j]; }, sum);
          Kokkos::single(Kokkos::PerThread(team),
                         [&] { products[k * view.count + i] = view.product(i, sum, direction); });
        }
      });
}

namespace detail {

// A team takes a block of rows. Its threads take a column each, so that neighbours read neighbouring entries.
void combine_by_teams(const NormalsView& view, const double* weights, bool absolute, double* out) {
  constexpr Index kBlock = 128;
  const Teams policy(Space(), static_cast<int>(ceil_div(view.count, kBlock)), Kokkos::AUTO);
  Kokkos::parallel_for(
      "insphere::combine::team", policy, KOKKOS_LAMBDA(const Team& team) {
        const Index begin = team.league_rank() * kBlock;
        const Index end = begin + kBlock < view.count ? begin + kBlock : view.count;
        Kokkos::parallel_for(Kokkos::TeamThreadRange(team, view.dimension), [&](Index j) {
          double sum = 0;
          for (Index i = begin; i < end; ++i) {
            if (weights[i] == 0) continue;
            const double term = weights[i] * view.entry(i, j);
            sum += absolute ? fabs(term) : term;
          }
          if (sum != 0) Kokkos::atomic_add(out + j, sum);
        });
      });
}

}  // namespace detail

namespace {

// Each of `kinds` says whether its sum is of absolute values.
void combine_each(const Normals& normals, const Vector& weights, Vector& out, std::initializer_list<bool> kinds) {
  const NormalsView view(normals);
  const Index size = static_cast<Index>(kinds.size()) * view.dimension;
  fill(out, size, 0);
  if (view.count == 0) return;
  const auto for_kinds = [&](double* sum, const auto& add) {
    for (const bool absolute : kinds) add(absolute, std::exchange(sum, sum + view.dimension));
  };
  if (detail::use_teams()) {
    return for_kinds(data(out),
                     [&](bool absolute, double* sum) { detail::combine_by_teams(view, data(weights), absolute, sum); });
  }
  const Index parts = detail::host_parts(view.count * view.columns);
  const Index stride = size + 16;  // Threads do not share a cache line.
  std::vector<double> sums(2 * parts * stride);
  detail::for_host_parts("insphere::combine::host", view.count, parts, [&](Index part, Index begin, Index end) {
    // Blocks are summed apart. Rounding in one long sum of a constant column, an intercept say, all goes one way.
    // A block is also still in cache for its second sum.
    constexpr Index kBlock = 512;
    double* total = &sums[2 * part * stride];
    double* block = total + stride;
    for (Index first = begin; first < end; first += kBlock) {
      for_kinds(block, [&](bool absolute, double* sum) {
        detail::host_combine(view, first, std::min(first + kBlock, end), data(weights), absolute, sum);
      });
      for (Index j = 0; j < size; ++j) total[j] += std::exchange(block[j], 0.0);
    }
  });
  for (Index part = 0; part < parts; ++part) {
    for (Index j = 0; j < size; ++j) data(out)[j] += sums[2 * part * stride + j];
  }
}

}  // namespace

void combine(const Normals& normals, const Vector& weights, Vector& out, bool absolute) {
  combine_each(normals, weights, out, {absolute});
}

void combine_with_terms(const Normals& normals, const Vector& weights, Vector& out) {
  combine_each(normals, weights, out, {false, true});
}

void multiply_with_terms(const Matrix& rows, const Vector& x, const Vector& wanted, Vector& product, Vector& terms) {
  fill(product, rows.rows, 0);
  fill(terms, rows.rows, 0);
  const Index n = rows.columns;
  const double* entries = data(rows.entries);
  const double* point = data(x);
  const double* want = data(wanted);
  double* sums = data(product);
  double* sizes = data(terms);
  if (!detail::use_teams()) {
    return detail::for_host_parts("insphere::terms::host", rows.rows, detail::host_parts(rows.rows * n),
                                  [&](Index, Index begin, Index end) {
                                    for (Index i = begin; i < end; ++i) {
                                      if (want != nullptr && want[i] == 0) continue;
                                      detail::host_terms(entries + i * n, point, n, sums[i], sizes[i]);
                                    }
                                  });
  }
  detail::for_each_row(
      "insphere::terms::team", rows.rows, KOKKOS_LAMBDA(const Team& team, Index i) {
        const auto columns = Kokkos::ThreadVectorRange(team, want != nullptr && want[i] == 0 ? 0 : n);
        double sum = 0;
        double size = 0;
        Kokkos::parallel_reduce(
            columns, [&](Index j, double& part) { part += entries[i * n + j] * point[j]; }, sum);
        Kokkos::parallel_reduce(
            columns, [&](Index j, double& part) { part += fabs(entries[i * n + j] * point[j]); }, size);
        Kokkos::single(Kokkos::PerThread(team), [&] {
          sums[i] = sum;
          sizes[i] = size;
        });
      });
}

void survey(const Normals& rows, const Vector& x, const Vector& column_scale, Survey& out) {
  const NormalsView view(rows);
  out.product.resize(view.count);
  out.norm.resize(view.count);
  out.scaled_norm.resize(column_scale.empty() ? 0 : view.count);
  const double* point = data(x);
  const double* scale = data(column_scale);
  double* product = data(out.product);
  double* norm = data(out.norm);
  double* scaled_norm = data(out.scaled_norm);
  if (!detail::use_teams()) {
    return detail::for_host_parts("insphere::survey::host", view.count, detail::host_parts(view.count * view.columns),
                                  [&](Index, Index begin, Index end) {
                                    detail::host_survey(view, begin, end, point, scale, product, norm, scaled_norm);
                                  });
  }
  detail::for_each_row(
      "insphere::survey::team", view.count, KOKKOS_LAMBDA(const Team& team, Index i) {
        const double* row = view.row(i);
        const auto columns = Kokkos::ThreadVectorRange(team, view.columns);
        double sum = 0;
        double squares = 0;
        double scaled_squares = 0;
        Kokkos::parallel_reduce(
            columns, [&](Index j, double& part) { part += row[j] * point[j]; }, sum);
        Kokkos::parallel_reduce(
            columns, [&](Index j, double& part) { part += row[j] * row[j]; }, squares);
        if (scale != nullptr) {
          Kokkos::parallel_reduce(
              columns, [&](Index j, double& part) { part += (row[j] * scale[j]) * (row[j] * scale[j]); },
              scaled_squares);
        }
        Kokkos::single(Kokkos::PerThread(team), [&] {
          product[i] = sum;
          norm[i] = sqrt(squares);
          if (scale != nullptr) scaled_norm[i] = sqrt(scaled_squares);
        });
      });
}

void gather_rows(const Normals& normals, const Vector& weights, Index first, Index count, Vector& out) {
  const NormalsView view(normals);
  out.resize(count * view.dimension);
  const double* weight = data(weights);
  double* panel = data(out);
  if (!detail::use_teams()) {
    return detail::for_host_parts("insphere::gather_rows::host", count, detail::host_parts(count * view.columns),
                                  [&](Index, Index begin, Index end) {
                                    detail::host_gather(view, first + begin, first + end, weight,
                                                        panel + begin * view.dimension);
                                  });
  }
  detail::for_each_row(
      "insphere::gather_rows::team", count, KOKKOS_LAMBDA(const Team& team, Index i) {
        const double scale = weight != nullptr ? weight[first + i] : 1.0;
        Kokkos::parallel_for(Kokkos::ThreadVectorRange(team, view.dimension),
                             [&](Index j) { panel[i * view.dimension + j] = scale * view.entry(first + i, j); });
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
