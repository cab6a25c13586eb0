#include "grid/gram_sum.hpp"

#include "grid/even_shares.hpp"
#include "kernels/vectors.hpp"

namespace insphere::grid {

using kernels::Stretch;

TiledMatrix& GramSum::of(const kernels::Normals& normals, Index count, const Vector& weights, const Values& diagonal,
                         const Basis& basis, bool in_single_precision) {
  const Grid& grid = basis.grid();
  Communicator& comm = grid.comm();
  const Index order = basis.order();
  const Tiling& tiling = Tiling::in_use();
  if (!grid.is_shared()) {
    block_.reset(order);
  } else if (sum_.grid().is_shared() && sum_.rows() == order) {
    kernels::fill(sum_.entries(), sum_.entries().size(), 0);
  } else {
    sum_ = TiledMatrix(grid, order, order);
  }

  const auto add = in_single_precision ? &kernels::Gram::add_in_single_precision : &kernels::Gram::add;
  Vector of_rates = diagonal.empty() ? Vector() : basis.weigh_rate_rows(diagonal);
  const auto sum_share = [&](Stretch own, const kernels::Matrix& borrowed) {
    const std::function<void()> add_own_rows = [&] {
      (block_.*add)(kernels::Normals(basis.rate_rows()), {0, of_rates.size()}, of_rates, {});
      if (basis.local() == nullptr) return;
      (block_.*add)(normals, own, weights, *basis.local());
      (block_.*add)(kernels::Normals(borrowed), {0, borrowed.rows}, {}, *basis.local());
    };
    // Below that order the sum costs a few passes, and is not worth a message.
    const auto add_rows = [&] { order < tiling.least_order ? add_own_rows() : comm.deadline().watch(add_own_rows); };
    grid.is_shared() ? sum_in_blocks(add_rows) : add_rows();
    of_rates = Vector();
  };
  const kernels::Matrix none{0, normals.dimension(), {}};
  if (basis.local() == nullptr) {
    sum_by_library(normals, count, weights, basis);
    if (basis.has_rate_rows()) sum_share({}, none);
  } else if (order < tiling.least_order) {
    sum_share({0, count}, none);
  } else {
    const Index room = std::max(order * order / comm.size(), tiling.whole_order * tiling.whole_order / 2);
    in_even_shares(normals, count, weights, std::max<Index>(1, room / normals.dimension()), comm, sum_share);
  }
  if (!grid.is_shared()) sum_on_root(grid, order);
  if (!diagonal.empty()) basis.add_rest_of(diagonal, sum_);
  return sum_;
}

// In panels of half the matrix's size. Dealing them out evens the work too.
void GramSum::sum_by_library(const kernels::Normals& normals, Index count, const Vector& weights, const Basis& basis) {
  const Index panel = std::max(basis.order() / 2, Tiling::in_use().whole_order);
  const Index panels = (basis.grid().comm().sum(count) + panel - 1) / panel;
  for (Index k = 0; k < panels; ++k) {
    const Index first = count * k / panels;
    sum_.add_gram(basis.deal_reduced(normals, {first, count * (k + 1) / panels - first}, weights));
  }
}

void GramSum::sum_on_root(const Grid& grid, Index order) {
  if (grid.comm().size() > 1) {
    block_.pack(packed_);
    grid.comm().sum_to_root(packed_);
    if (grid.is_member()) block_.unpack(packed_);
  }
  sum_ = TiledMatrix(grid, order, order, block_.entries().view(0, grid.is_member() ? order * order : 0));
}

// Every rank sums its own rows into one block after another, so none ever holds the whole matrix.
void GramSum::sum_in_blocks(const std::function<void()>& add_rows) {
  const Index order = sum_.rows();
  const Index side = Tiling::in_use().block_side(order, sum_.grid().comm().size());
  for (Index j = 0; j < order; j += side) {
    for (Index i = j; i < order; i += side) {
      const Stretch rows{i, std::min(side, order - i)};
      const Stretch columns{j, std::min(side, order - j)};
      block_.reset(rows, columns);
      add_rows();
      send_to_owners(rows, columns);
    }
  }
}

void GramSum::send_to_owners(Stretch rows, Stretch columns) {
  const Grid& grid = sum_.grid();
  Communicator& comm = grid.comm();
  const Index tile = grid.rows().tile;
  std::vector<Indices> in_block(comm.size());
  Indices in_sum;
  std::size_t longest = 0;
  for (Index j = columns.first; j < columns.end(); j += tile) {
    for (Index i = std::max(j, rows.first); i < rows.end(); i += tile) {
      const int owner = grid.rank_at(grid.rows().owner(i), grid.columns().owner(j));
      const Index height = std::min(tile, rows.end() - i);
      const Index width = std::min(tile, columns.end() - j);
      Indices& list = in_block[owner];
      list.insert(list.end(), {(j - columns.first) * rows.count + i - rows.first, height, width});
      longest = std::max(longest, list.size());
      if (owner == comm.rank())
        in_sum.insert(in_sum.end(),
                      {grid.columns().place(j) * sum_.local_rows() + grid.rows().place(i), height, width});
    }
  }
  // A few tiles go at a time, and stay in the cache. All ranks' parts are equal, so empty tiles fill the shorter lists.
  constexpr std::size_t kTilesAtATime = 32;
  const std::size_t step = 3 * std::max<std::size_t>(1, kTilesAtATime / comm.size());
  for (std::size_t first = 0; first < longest; first += step) {
    const auto add_part = [&](const Indices& list, Indices& table) {
      for (std::size_t k = first; k < std::min(first + step, longest); ++k)
        table.push_back(k < list.size() ? list[k] : 0);
    };
    Indices sent;
    Indices coming;
    for (const Indices& list : in_block) add_part(list, sent);
    add_part(in_sum, coming);
    kernels::pack_tiles(block_.entries(), {kernels::Buffer<Index>(sent), tile, rows.count}, packed_);
    comm.sum_and_scatter(packed_, received_);
    kernels::add_packed_tiles(received_, {kernels::Buffer<Index>(coming), tile, sum_.local_rows()}, sum_.entries());
  }
}

}  // namespace insphere::grid
