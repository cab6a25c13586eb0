#include "polytope/border.hpp"

#include "kernels/host_threads.hpp"
#include "kernels/row_stream.hpp"
#include "polytope/lp.hpp"

namespace insphere {
namespace {

using kernels::kSparseSlowness;
using kernels::SparseMatrix;

// A column is dense if it is in this share of the rows, or in this many times the root of their number. The second is
// the rule of the minimum degree ordering.
constexpr double kDenseShare = 0.25;
constexpr double kDensePerRoot = 10;

// The passes over a dense part in an iteration take as long as this many operations for each of its entries.
constexpr double kPassesWork = 100;

// An iteration reads the sparse factor this often for its directions.
constexpr double kSolves = 20;

// While the ranks' rows are gathered, and in the border's own copies.
constexpr double kBytesPerEntry = 40;

struct Entry {
  double value;
  Index column;
};

// Null if there is no room for them, and away from rank 0.
std::shared_ptr<const SparseMatrix> whole_matrix(Lp& lp, double most_bytes) {
  Communicator& comm = lp.comm();
  const SparseMatrix* sparse = lp.a().sparse();
  if (sparse != nullptr && comm.size() == 1) return lp.a().plain()->sparse;
  std::vector<Entry> entries;
  Indices sizes;
  const auto fits = [&](Index count) { return kBytesPerEntry * static_cast<double>(count) <= most_bytes; };
  comm.agree([&] {
    for (Index i = 0; sparse != nullptr && i < sparse->rows(); ++i) {
      const SparseMatrix::Row row = sparse->row(i);
      for (Index k = 0; k < row.count; ++k) entries.push_back({row.values[k], row.columns[k]});
      sizes.push_back(row.count);
    }
    if (sparse != nullptr) return;
    const Index n = lp.columns();
    lp.a().in_panels(sequence(lp.local_rows()), kernels::chunk_rows(n), [&](const kernels::Matrix& panel, Index) {
      const Values values = panel.entries.to_host();
      for (Index i = 0; i < panel.rows && fits(length(entries)); ++i) {
        const Index before = length(entries);
        for (Index j = 0; j < n; ++j) {
          if (values[i * n + j] != 0) entries.push_back({values[i * n + j], j});
        }
        sizes.push_back(length(entries) - before);
      }
    });
  });
  if (comm.any(!fits(comm.sum(length(entries))))) return nullptr;
  sizes = comm.gather_records(sizes);
  entries = comm.gather_records(entries);
  const auto fill = [&](Index begin, Index end, const Index* starts, std::int32_t* columns, double* values) {
    for (Index k = starts[begin]; k < starts[end]; ++k)
      columns[k] = static_cast<std::int32_t>(entries[k].column), values[k] = entries[k].value;
  };
  std::shared_ptr<const SparseMatrix> whole;
  comm.agree([&] {
    if (comm.is_root()) whole = std::make_shared<SparseMatrix>(lp.columns(), std::move(sizes), fill);
  });
  return whole;
}

// The places of the lines that it makes rise.
Border::Lines transposed(const Border::Lines& lines, Index count) {
  Border::Lines turned{Indices(count + 1), std::vector<int>(lines.places.size()), Values(lines.places.size())};
  for (const int place : lines.places) ++turned.starts[place + 1];
  std::partial_sum(turned.starts.begin(), turned.starts.end(), turned.starts.begin());
  Indices next = turned.starts;
  for (Index line = 0; line + 1 < length(lines.starts); ++line) {
    for (Index k = lines.starts[line]; k < lines.starts[line + 1]; ++k) {
      const Index to = next[lines.places[k]]++;
      turned.places[to] = static_cast<int>(line);
      turned.values[to] = lines.values[k];
    }
  }
  return turned;
}

std::shared_ptr<double> doubles(Index count) {
  return std::static_pointer_cast<double>(kernels::host_memory(count * static_cast<Index>(sizeof(double))));
}

class Splitter {
 public:
  Splitter(const Lp& lp, const SparseMatrix& a, Border& border)
      : lp_(lp), a_(a), border_(border), places_(a.columns(), kNowhere) {}

  bool split(double most_work, double most_bytes) {
    if (a_.rows() > std::numeric_limits<int>::max()) return false;
    sort_columns();
    if (border_.sparse_columns.empty()) return false;
    const double pairs = sort_rows();
    const auto m = static_cast<double>(border_.short_rows.size());
    const auto n = static_cast<double>(border_.sparse_columns.size());
    const auto k = static_cast<double>(border_.dense_columns.size());
    const auto r = static_cast<double>(border_.long_rows.size());
    const double dense_work =
        (m + n + k / 3) * k * k + (n + r / 3) * r * r + 2 * n * r * k + kPassesWork * ((m + n) * k + n * r);
    const double dense_bytes = 8 * ((2 * m + n + 6 * k) * k + (2 * n + 6 * r + 4 * k) * r);
    // An entry of the pattern takes this much while it is ordered, and an entry of the factor less.
    constexpr double kBytesPerPlace = 40;
    const double most_places =
        std::min((most_bytes - dense_bytes) / kBytesPerPlace, std::numeric_limits<int>::max() / 4.0);
    if (dense_work + kSparseSlowness * pairs > most_work) return false;

    copy_block();
    if (!find_pattern(most_places)) return false;
    reorder(kernels::sparing_order(border_.pattern));
    find_pattern(kInfinity);
    const std::optional<kernels::FactorSize> factor = kernels::size_of_factor(border_.pattern, 2 * most_places);
    if (!factor) return false;
    border_.work = dense_work + kSparseSlowness * (pairs + factor->operations + (k + r + kSolves) * factor->entries);
    border_.block_share = static_cast<double>(border_.by_rows.values.size()) / static_cast<double>(a_.entries());
    if (border_.work > most_work) return false;
    copy_dense_parts();
    return true;
  }

 private:
  static constexpr int kNowhere = std::numeric_limits<int>::min();

  void sort_columns() {
    // A run's columns are counted at its two ends.
    Indices changes(a_.columns() + 1);
    Indices counts(a_.columns());
    for (Index i = 0; i < a_.rows(); ++i) {
      const SparseMatrix::Row row = a_.row(i);
      for (Index k = 0; k < row.run_begin; ++k) ++counts[row.columns[k]];
      for (Index k = row.run_end; k < row.count; ++k) ++counts[row.columns[k]];
      if (row.run_end > 0) ++changes[row.columns[row.run_begin]], --changes[row.columns[row.run_end - 1] + 1];
    }
    const auto m = static_cast<double>(a_.rows());
    const double most = std::min(kDenseShare * m, kDensePerRoot * std::sqrt(m));
    for (Index j = 0, in_runs = 0; j < a_.columns(); ++j) {
      in_runs += changes[j];
      if (lp_.col_lower()[j] == lp_.col_upper()[j]) continue;
      const bool is_dense = static_cast<double>(counts[j] + in_runs) > most;
      Indices& columns = is_dense ? border_.dense_columns : border_.sparse_columns;
      places_[j] = static_cast<int>(is_dense ? -1 - length(columns) : length(columns));
      columns.push_back(j);
    }
  }

  // A short row makes all its columns meet in the sparse factor, and a long one adds to a dense matrix. The rows are
  // parted where the sum of both costs is least. Returns the pairs of entries in the short rows.
  double sort_rows() {
    Indices sizes(a_.rows());
    a_.in_parts([&](Index begin, Index end) {
      for (Index i = begin; i < end; ++i) {
        const SparseMatrix::Row row = a_.row(i);
        sizes[i] = std::count_if(row.columns, row.columns + row.count, [&](int j) { return places_[j] >= 0; });
      }
    });
    const Index n = length(border_.sparse_columns);
    Values rows_of_size(n + 1);
    for (const Index size : sizes) rows_of_size[size] += 1;
    auto long_rows = static_cast<double>(a_.rows());
    double pairs = 0;
    double least_work = kInfinity;
    double pairs_at_least = 0;
    Index longest = 0;
    for (Index size = 0; size <= n; ++size) {
      const auto s = static_cast<double>(size);
      long_rows -= rows_of_size[size];
      pairs += rows_of_size[size] * s * s;
      // Rows that overlap share their part of the factor.
      const double work = kSparseSlowness * (pairs + std::min(pairs, static_cast<double>(n) * s) * s / 3) +
                          (static_cast<double>(n) + long_rows / 3) * long_rows * (long_rows + kPassesWork);
      if (work < least_work) least_work = work, longest = size, pairs_at_least = pairs;
    }
    for (Index i = 0; i < a_.rows(); ++i) {
      (sizes[i] > longest ? border_.long_rows : border_.short_rows).push_back(i);
      if (sizes[i] <= longest) border_.by_rows.starts.push_back(border_.by_rows.starts.back() + sizes[i]);
    }
    return pairs_at_least;
  }

  void copy_block() {
    Border::Lines& lines = border_.by_rows;
    lines.places.resize(lines.starts.back());
    lines.values.resize(lines.starts.back());
    in_parts(border_.short_rows, [&](Index place, const SparseMatrix::Row& row) {
      Index to = lines.starts[place];
      for (Index k = 0; to < lines.starts[place + 1]; ++k) {
        if (places_[row.columns[k]] >= 0)
          lines.places[to] = places_[row.columns[k]], lines.values[to++] = row.values[k];
      }
    });
    border_.by_columns = transposed(lines, length(border_.sparse_columns));
  }

  bool find_pattern(double most_places) {
    const Border::Lines& rows = border_.by_rows;
    const Border::Lines& columns = border_.by_columns;
    kernels::Pattern& pattern = border_.pattern = {};
    std::vector<int> seen_by(border_.sparse_columns.size(), -1);
    for (int j = 0; j < length(seen_by); ++j) {
      for (Index k = columns.starts[j]; k < columns.starts[j + 1]; ++k) {
        for (Index e = rows.starts[columns.places[k]]; rows.places[e] < j; ++e) {
          if (std::exchange(seen_by[rows.places[e]], j) != j) pattern.rows.push_back(rows.places[e]);
        }
      }
      std::sort(pattern.rows.begin() + pattern.starts.back(), pattern.rows.end());
      pattern.rows.push_back(j);
      if (static_cast<double>(pattern.rows.size()) > most_places) return false;
      pattern.starts.push_back(static_cast<int>(pattern.rows.size()));
    }
    return true;
  }

  void reorder(const Indices& order) {
    border_.sparse_columns = pick(border_.sparse_columns, order);
    Indices moved(order.size());
    for (int k = 0; k < length(order); ++k) moved[order[k]] = places_[border_.sparse_columns[k]] = k;
    for (int& place : border_.by_rows.places) place = static_cast<int>(moved[place]);
    border_.by_columns = transposed(border_.by_rows, length(order));
    border_.by_rows = transposed(border_.by_columns, length(border_.short_rows));
  }

  void copy_dense_parts() {
    const Index k = length(border_.dense_columns);
    const Index r = length(border_.long_rows);
    const auto copy_dense_columns = [&](const Indices& rows, double* out) {
      in_parts(rows, [&](Index place, const SparseMatrix::Row& row) {
        std::fill_n(out + place * k, k, 0.0);
        for (Index e = 0; e < row.count; ++e) {
          const int to = places_[row.columns[e]];
          if (to < 0 && to != kNowhere) out[place * k - 1 - to] = row.values[e];
        }
      });
    };
    border_.beside = doubles(length(border_.short_rows) * k);
    border_.corner.resize(r * k);
    if (k > 0) copy_dense_columns(border_.short_rows, border_.beside.get());
    if (k > 0) copy_dense_columns(border_.long_rows, border_.corner.data());

    // A strip of the columns at a time, so that their rows of `below` stay in cache.
    constexpr Index kStrip = 256;
    border_.below = doubles(length(border_.sparse_columns) * r);
    double* const below = border_.below.get();
    kernels::in_host_parts(a_.columns(), kernels::host_parts_for(a_.columns() * r), [&](Index, Index begin, Index end) {
      for (Index first = begin; first < end && r > 0; first += kStrip) {
        const Index last = std::min(first + kStrip, end);
        for (Index j = first; j < last; ++j) {
          if (places_[j] >= 0) std::fill_n(below + places_[j] * r, r, 0.0);
        }
        for (Index place = 0; place < r; ++place) {
          const SparseMatrix::Row row = a_.row(border_.long_rows[place]);
          for (Index e = std::lower_bound(row.columns, row.columns + row.count, first) - row.columns;
               e < row.count && row.columns[e] < last; ++e) {
            if (places_[row.columns[e]] >= 0) below[places_[row.columns[e]] * r + place] = row.values[e];
          }
        }
      }
    });
  }

  template <class Visit>
  void in_parts(const Indices& rows, const Visit& visit) const {
    kernels::in_host_parts(length(rows), kernels::host_parts_for(a_.entries()), [&](Index, Index begin, Index end) {
      for (Index place = begin; place < end; ++place) visit(place, a_.row(rows[place]));
    });
  }

  const Lp& lp_;
  const SparseMatrix& a_;
  Border& border_;
  std::vector<int> places_;  // Among the sparse columns, or -1 less that among the dense ones.
};

}  // namespace

std::shared_ptr<const Border> find_border(Lp& lp, double most_work, double most_bytes) {
  const auto a = whole_matrix(lp, most_bytes);
  const auto border = std::make_shared<Border>();
  bool is_found = false;
  lp.comm().agree([&] { is_found = a && Splitter(lp, *a, *border).split(most_work, most_bytes); });
  if (!lp.comm().any(is_found)) return nullptr;
  Values long_rows(border->long_rows.begin(), border->long_rows.end());
  lp.comm().broadcast_any_size(long_rows);
  border->long_rows.assign(long_rows.begin(), long_rows.end());
  lp.comm().sum({&border->work, &border->block_share});
  return border;
}

}  // namespace insphere
