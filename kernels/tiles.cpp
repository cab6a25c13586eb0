#include "kernels/tiles.hpp"

#include "kernels/detail/launch.hpp"

namespace insphere::kernels {
namespace detail {

/// Calls body(i, j) for each entry of a matrix that lies by columns.
template <class Body>
void for_each_entry(const char* label, Index rows, Index columns, const Body& body) {
  if (use_teams()) {
    return for_each(
        label, rows * columns, KOKKOS_LAMBDA(Index k) { body(k % rows, k / rows); });
  }
  if constexpr (!kOnGpu) {
    for_host_parts(label, columns, pass_parts(rows * columns), [&](Index, Index begin, Index end) {
      const Body local = body;
      for (Index j = begin; j < end; ++j) {
        for (Index i = 0; i < rows; ++i) local(i, j);
      }
    });
  }
}

/// Copies the listed tiles out of a matrix, or adds them to it.
template <bool Packing>
void move_tiles(const TileList& list, const double* from, double* to) {
  const Index* table = data(list.table);
  const Index tile = list.tile;
  const Index stride = list.stride;
  const Index lines = list.table.size() / 3 * tile;
  if (use_teams()) {
    return for_each(
        "insphere::move_tiles::team", lines * tile, KOKKOS_LAMBDA(Index k) {
          const Index* entry = table + 3 * (k / (tile * tile));
          const bool is_inside = k % tile < entry[1] && k / tile % tile < entry[2];
          const Index place = entry[0] + k / tile % tile * stride + k % tile;
          if (Packing) to[k] = is_inside ? from[place] : 0;
          if (!Packing && is_inside) to[place] += from[k];
        });
  }
  for_host_parts("insphere::move_tiles::host", lines, pass_parts(lines * tile), [&](Index, Index begin, Index end) {
    for (Index line = begin; line < end; ++line) {
      const Index* entry = table + 3 * (line / tile);
      const Index count = line % tile < entry[2] ? entry[1] : 0;
      const Index place = entry[0] + line % tile * stride;
      for (Index i = 0; i < count && !Packing; ++i) to[place + i] += from[line * tile + i];
      if (Packing && count > 0) std::copy_n(from + place, count, to + line * tile);
      if (Packing) std::fill_n(to + line * tile + count, tile - count, 0.0);
    }
  });
}

}  // namespace detail

using detail::data;

void scale_entries(Vector& entries, const Vector& of_rows, const Vector& of_columns) {
  double* entry = data(entries);
  const double* row = data(of_rows);
  const double* column = data(of_columns);
  const Index stride = of_rows.size();
  detail::for_each_entry(
      "insphere::scale_entries", stride, of_columns.size(),
      KOKKOS_LAMBDA(Index i, Index j) { entry[j * stride + i] = entry[j * stride + i] * row[i] * column[j]; });
}

void clear_upper(Vector& entries, const Buffer<Index>& rows, const Buffer<Index>& columns) {
  double* entry = data(entries);
  const Index* row = data(rows);
  const Index* column = data(columns);
  const Index stride = rows.size();
  detail::for_each_entry(
      "insphere::clear_upper", stride, columns.size(), KOKKOS_LAMBDA(Index i, Index j) {
        if (row[i] < column[j]) entry[j * stride + i] = 0;
      });
}

void pack_tiles(const Vector& matrix, const TileList& list, Vector& packed) {
  packed.resize(list.table.size() / 3 * list.tile * list.tile);
  detail::move_tiles<true>(list, data(matrix), data(packed));
}

void add_packed_tiles(const Vector& packed, const TileList& list, Vector& matrix) {
  detail::move_tiles<false>(list, data(packed), data(matrix));
}

}  // namespace insphere::kernels
