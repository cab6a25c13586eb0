#include "methods/first_order/elimination.hpp"

#include <set>

#include "grid/deal.hpp"
#include "model/stopwatch.hpp"

namespace insphere::first_order {

using grid::TiledMatrix;
using kernels::Stretch;

std::optional<Elimination> Elimination::of(const Frame& frame, Values keys, Index count) {
  // Where more than this share of the rows was dependent, others take their places.
  constexpr double kFewDependent = 0.1;
  constexpr int kMostFactorisations = 5;
  Indices columns;
  for (Index j = 0; j < frame.columns(); ++j) {
    if (std::exchange(keys[j], 0.0) > 0) columns.push_back(j);
  }

  for (int tried = 0; tried < kMostFactorisations; ++tried) {
    List rows = List::of_largest(frame, keys, count);
    const Values lengths = rows.whole([&](Index q) { return 1 / frame.factor(q); });
    const Stopwatch watch = frame.lp().watch(&Meter::root_seconds);
    grid::Lu factors(grid::deal(grid::Grid::for_order(rows.total(), frame.comm()), length(columns), rows.own_count(),
                                [&](Stretch which) { return rows.own_rows(which, columns).entries; }),
                     lengths);
    ++frame.lp().meter().factorizations;
    const Indices& independent = factors.independent_rows();
    if (length(independent) == rows.total()) {
      const Indices order = pick(columns, factors.columns());
      return Elimination(frame, std::move(rows), order, std::move(factors));
    }
    for (Index k = 0; k < length(rows.local()); ++k)
      keys[rows.local()[k]] = std::binary_search(independent.begin(), independent.end(), rows.place(k)) ? kInfinity : 0;
    if (tried + 2 >= kMostFactorisations ||
        static_cast<double>(rows.total() - length(independent)) <= kFewDependent * static_cast<double>(rows.total()))
      count = length(independent);
  }
  return std::nullopt;
}

Elimination::Elimination(const Frame& frame, List rows, const Indices& columns, grid::Lu factors)
    : frame_(&frame),
      rows_(std::move(rows)),
      columns_(columns),
      factors_(std::move(factors)),
      is_position_(frame.size()) {
  std::fill_n(is_position_.begin(), frame.columns(), true);
  for (const Index j : columns_) is_position_[j] = false;
  for (const Index q : rows_.local()) is_position_[q] = true;
}

Values Elimination::solve(bool transpose, const Values& rhs) const {
  const Stopwatch watch = frame_->lp().watch(&Meter::root_seconds);
  TiledMatrix vector = TiledMatrix::of(factors_.grid(), rhs);
  factors_.solve(transpose, vector);
  Values solution = vector.whole();
  factors_.grid().publish(solution);
  return solution;
}

void Elimination::settle(Point& point) const {
  const Point wanted = point;
  frame_->find_values(point);
  const Values moves =
      solve(false, rows_.whole([&](Index q) { return (wanted.values[q] - point.values[q]) / frame_->factor(q); }));
  for (Index k = 0; k < order(); ++k) point.values[columns_[k]] += moves[k];
  frame_->find_values(point);

  frame_->find_multipliers(point);
  const Values changes = solve(true, plus(pick(point.multipliers, columns_), -1, pick(wanted.multipliers, columns_)));
  for (Index k = 0; k < length(rows_.local()); ++k) {
    const Index q = rows_.local()[k];
    point.multipliers[q] += changes[rows_.place(k)] / frame_->factor(q);
    point.values[q] = wanted.values[q];
  }
  frame_->find_multipliers(point);
  for (const Index j : columns_) point.multipliers[j] = wanted.multipliers[j];
}

void Elimination::find_edges(const List& positions, const Values& names) {
  const Index n = frame_->columns();
  const Values factors = positions.whole([&](Index q) { return frame_->factor(q); });
  std::set<double> known;
  for (const Edges& batch : edges_) known.insert(batch.names.begin(), batch.names.end());
  Indices missing = sequence(positions.total());
  missing.erase(std::remove_if(missing.begin(), missing.end(), [&](Index k) { return known.count(names[k]) > 0; }),
                missing.end());
  Indices columns;
  for (const Index k : missing) {
    if (k < positions.columns()) columns.push_back(positions.local()[k]);
  }
  const Index count = length(missing);
  if (count == 0) return;
  // For each eliminated row, what each of those positions asks of it.
  TiledMatrix moves = grid::deal(factors_.grid(), count, rows_.own_count(), [&](Stretch which) {
    const Values pushes = rows_.own_rows(which, columns).entries.to_host();
    Values asked(which.count * count);
    for (Index i = 0; i < which.count; ++i) {
      for (Index k = 0; k < length(columns); ++k) asked[i * count + k] = -pushes[i * length(columns) + k];
    }
    for (Index k = length(columns); k < count; ++k) {
      const Index i = static_cast<Index>(names[missing[k]]) - n - rows_.place(which.first);
      if (i >= 0 && i < which.count) asked[i * count + k] = 1 / factors[missing[k]];
    }
    return kernels::Vector(asked);
  });
  factors_.solve_rows(moves);
  edges_.push_back({pick(names, missing), std::move(moves)});
}

// How some of the listed columns, which rank 0 names, and then all listed rows depend on the eliminated columns.
TiledMatrix Elimination::in_eliminated_columns(const List& quantities, const Indices& listed) const {
  const Index axes = length(listed);
  return grid::deal(factors_.grid(), order(), axes + quantities.own_count(), [&](Stretch which) {
    const Index own_axes = std::clamp<Index>(axes - which.first, 0, which.count);
    Values entries(own_axes * order());
    for (Index k = 0; k < own_axes; ++k) {
      const Index column = quantities.local()[listed[which.first + k]];
      entries[k * order() + (std::find(columns_.begin(), columns_.end(), column) - columns_.begin())] = 1;
    }
    const Stretch rows{std::max<Index>(which.first - axes, 0), which.count - own_axes};
    append(entries, quantities.own_rows(rows, columns_).entries.to_host());
    return kernels::Vector(entries);
  });
}

Values Elimination::tableau(const List& quantities, const List& positions) {
  const Index n = frame_->columns();
  const Index count = positions.total();
  const Indices& eliminated = rows_.local();
  const Values names = positions.whole([&](Index q) {
    return static_cast<double>(
        q < n ? q : n + rows_.place(std::lower_bound(eliminated.begin(), eliminated.end(), q) - eliminated.begin()));
  });
  const Stopwatch watch = frame_->lp().watch(&Meter::root_seconds);
  find_edges(positions, names);
  Communicator& comm = frame_->comm();
  const Index columns = quantities.columns();
  const Indices free(positions.local().begin(), positions.local().begin() + positions.columns());
  Values direct;
  comm.agree([&] { direct = quantities.own_rows({0, quantities.own_count()}, free).entries.to_host(); });
  direct = comm.gather(direct);
  const Values factors = quantities.whole([&](Index q) { return frame_->factor(q); });

  // First what a position does to a quantity by itself, and then what it does through the eliminated columns.
  Values rates(comm.is_root() ? quantities.total() * count : 0);
  Indices following;
  for (Index i = 0; i < quantities.total() && comm.is_root(); ++i) {
    if (i >= columns) {
      std::copy_n(direct.begin() + (i - columns) * length(free), free.size(), rates.begin() + i * count);
    } else if (!is_position(quantities.local()[i])) {
      following.push_back(i);
    } else if (const auto own = std::lower_bound(free.begin(), free.end(), quantities.local()[i]);
               own != free.end() && *own == quantities.local()[i]) {
      rates[i * count + (own - free.begin())] = 1;
    }
  }
  const TiledMatrix normals = in_eliminated_columns(quantities, following);
  for (Index i = columns; i < quantities.total() && comm.is_root(); ++i) following.push_back(i);
  for (const Edges& batch : edges_) {
    const Values through = product(batch.moves, normals).whole();
    for (Index e = 0; e < length(batch.names); ++e) {
      const Index k = std::lower_bound(names.begin(), names.end(), batch.names[e]) - names.begin();
      if (k == count || names[k] != batch.names[e]) continue;
      for (Index f = 0; f < length(following); ++f)
        rates[following[f] * count + k] += through[f * length(batch.names) + e];
    }
  }
  for (Index k = columns * count; k < length(rates); ++k) rates[k] *= factors[k / count];
  return rates;
}

}  // namespace insphere::first_order
