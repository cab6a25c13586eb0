#include "grid/tiled_matrix.hpp"

#include "kernels/errors.hpp"
#include "kernels/vectors.hpp"

namespace insphere::grid {
namespace {

Index local_size(const Grid& grid, Index rows, Index columns) {
  const Index most = grid.rows().count(rows, 0) * grid.columns().count(columns, 0);
  if (grid.is_shared() && !kernels::on_gpu() && most > std::numeric_limits<int>::max()) {
    throw Error(
        Error::Kind::input,
        fmt::format("a rank's share of a {} x {} matrix is past ScaLAPACK's limit of 2^31 entries; use more ranks",
                    rows, columns),
        true);
  }
  return std::max<Index>(1, grid.rows().count(rows) * grid.columns().count(columns));
}

double places_of(const TiledMatrix& matrix) { return static_cast<double>(matrix.rows() * matrix.columns()); }

Vector factors_of(const Values& all, const Indices& lines) {
  return Vector(all.empty() ? Values(lines.size(), 1) : pick(all, lines));
}

// Calls copy(place in the whole matrix, place in this rank's part, count) for each run of entries that both have.
template <class Copy>
void for_each_run(const Grid& grid, Index rows, Index columns, const Copy& copy) {
  const Cycle& cycle = grid.rows();
  Index local = 0;
  for (const Index j : grid.columns().lines(columns)) {
    for (Index i = cycle.own * cycle.tile; i < rows; i += cycle.ranks * cycle.tile) {
      const Index count = std::min(cycle.tile, rows - i);
      copy(j * rows + i, local, count);
      local += count;
    }
  }
}

}  // namespace

TiledMatrix::TiledMatrix(const Grid& grid, Index rows, Index columns) : grid_(grid), rows_(rows), columns_(columns) {
  kernels::fill(entries_, local_size(grid, rows, columns), 0);
}

TiledMatrix::TiledMatrix(const Grid& grid, Index rows, Index columns, Vector entries)
    : grid_(grid), rows_(rows), columns_(columns), entries_(std::move(entries)) {
  if (entries_.empty()) kernels::fill(entries_, 1, 0);
}

TiledMatrix TiledMatrix::identity(const Grid& grid, Index order) {
  TiledMatrix matrix(grid, order, order);
  matrix.add_to_diagonal(Values(order, 1));
  return matrix;
}

TiledMatrix TiledMatrix::of(const Grid& grid, Index rows, Index columns, const Values& entries) {
  if (!grid.is_shared()) return {grid, rows, columns, grid.is_member() ? Vector(entries) : Vector()};
  Values mine(local_size(grid, rows, columns));
  for_each_run(grid, rows, columns,
               [&](Index whole, Index local, Index count) { std::copy_n(&entries[whole], count, &mine[local]); });
  return {grid, rows, columns, Vector(mine)};
}

kernels::Tiles TiledMatrix::tiles() const {
  return {rows_, columns_, grid_.rows().tile, std::max<Index>(1, local_rows()),
          static_cast<double*>(entries_.address())};
}

Values TiledMatrix::whole() const {
  if (is_idle()) return Values(rows_ * columns_);
  Values mine = entries_.to_host();
  if (!grid_.is_shared()) return mine;
  Values all(rows_ * columns_);
  for_each_run(grid_, rows_, columns_,
               [&](Index whole, Index local, Index count) { std::copy_n(&mine[local], count, &all[whole]); });
  grid_.sum(all);
  return all;
}

Vector TiledMatrix::replicated() const {
  if (grid_.is_shared() || empty()) return Vector(whole());
  Vector all = grid_.is_member() ? entries_.view(0, rows_ * columns_) : Vector(rows_ * columns_);
  grid_.comm().broadcast(all);
  return all;
}

Indices TiledMatrix::diagonal_lines() const {
  Indices lines = grid_.columns().lines(std::min(rows_, columns_));
  const auto is_elsewhere = [&](Index line) { return grid_.rows().owner(line) != grid_.rows().own; };
  lines.erase(std::remove_if(lines.begin(), lines.end(), is_elsewhere), lines.end());
  return lines;
}

kernels::Buffer<Index> TiledMatrix::diagonal_places(const Indices& lines) const {
  Indices places;
  const Index stride = local_rows();
  for (const Index line : lines) places.push_back(grid_.columns().place(line) * stride + grid_.rows().place(line));
  return kernels::Buffer<Index>(places);
}

kernels::Download TiledMatrix::own_diagonal() const {
  Vector picked;
  kernels::gather(entries_, diagonal_places(diagonal_lines()), picked);
  return kernels::Download(picked);
}

Values TiledMatrix::diagonal(kernels::Download own) const {
  const Indices lines = diagonal_lines();
  const Values mine = own.take();
  Values all(std::min(rows_, columns_));
  for (Index k = 0; k < length(lines); ++k) all[lines[k]] = mine[k];
  grid_.sum(all);
  return all;
}

void TiledMatrix::add_to_diagonal(const Values& terms, double kept) {
  const Indices lines = diagonal_lines();
  const kernels::Buffer<Index> places = diagonal_places(lines);
  Vector picked;
  kernels::gather(entries_, places, picked);
  kernels::axpby(picked, kept, picked, 1, Vector(terms.empty() ? Values(lines.size()) : pick(terms, lines)));
  kernels::scatter(entries_, places, picked);
}

void TiledMatrix::scale(const Values& of_rows, const Values& of_columns) {
  kernels::scale_entries(entries_, factors_of(of_rows, grid_.rows().lines(rows_)),
                         factors_of(of_columns, grid_.columns().lines(columns_)));
}

void TiledMatrix::clear_upper() {
  kernels::clear_upper(entries_, kernels::Buffer<Index>(grid_.rows().lines(rows_)),
                       kernels::Buffer<Index>(grid_.columns().lines(columns_)));
}

void TiledMatrix::add_product(double factor, const TiledMatrix& a, bool transposed, const TiledMatrix& b) {
  if (empty() || a.empty()) return;
  grid_.run(columns_ > 1 ? 2 * places_of(a) * static_cast<double>(columns_) : 0,
            [&] { grid_.library().add_product(factor, a.tiles(), transposed, b.tiles(), tiles()); });
}

void TiledMatrix::add_gram(const TiledMatrix& a, bool transposed) {
  if (a.empty()) return;
  grid_.run(places_of(a) * static_cast<double>(rows_),
            [&] { grid_.library().add_gram(a.tiles(), transposed, tiles()); });
}

void TiledMatrix::solve(const TiledMatrix& t, kernels::Inverse inverse) {
  if (empty()) return;
  grid_.run(std::min(rows_, columns_) > 1 ? places_of(*this) * static_cast<double>(t.columns_) : 0,
            [&] { grid_.library().solve(t.tiles(), inverse, tiles()); });
}

TiledMatrix product(const TiledMatrix& a, const TiledMatrix& b, bool transposed) {
  TiledMatrix out(a.grid(), transposed ? a.columns() : a.rows(), b.columns());
  out.add_product(1, a, transposed, b);
  return out;
}

}  // namespace insphere::grid
