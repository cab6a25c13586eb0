#include "vertex/basis.hpp"

#include <optional>

#include "grid/lu.hpp"
#include "kernels/host_algebra.hpp"

namespace insphere::vertex {

using State = Constraint::State;

Basis::Basis(const Values& start, const Values& lower, const Values& upper)
    : positions(sequence(length(start))),
      x(start),
      costs(start.size()),
      gradient(start.size()),
      n_(length(start)),
      edges_(n_ * n_) {
  for (Index j = 0; j < n_; ++j) {
    constraints.emplace_back(Row{lower[j], upper[j], kInfinity, kInfinity});
    constraints[j].value = x[j];
    constraints[j].state = State::held;
    edges_[j * n_ + j] = 1;
  }
}

void Basis::add_row(const double* normal, const Row& sides, int stretch) {
  constexpr Index kPlacesPerEntry = 5;
  const Index filled = length(entries_) + n_ - std::count(normal, normal + n_, 0.0);
  if (is_sparse() && kPlacesPerEntry * (filled - n_) <= length(normals_)) {
    for (Index j = 0; j < n_; ++j) {
      if (normal[j] != 0) entries_.emplace_back(j, normal[j]);
    }
    starts_.push_back(filled);
  }
  normals_.insert(normals_.end(), normal, normal + n_);
  Constraint& added = constraints.emplace_back(sides);
  added.value = dot(x, normal);
  if (stretch < 0) stretch = added.value < added.kink[0] ? 0 : (added.value > added.kink[1] ? 2 : 1);
  if (std::isfinite(added.multiplier[stretch])) added.place = stretch;
}

bool Basis::is_sparse() const { return length(starts_) - 1 == size() - n_; }

double Basis::sparse_product(Index k, const double* vector) const {
  double sum = 0;
  for (Index e = starts_[k - n_]; e < starts_[k - n_ + 1]; ++e) sum += entries_[e].second * vector[entries_[e].first];
  return sum;
}

double Basis::product(Index k, const double* vector) const {
  if (k < n_) return vector[k];
  return is_sparse() ? sparse_product(k, vector) : dot(row(k), vector, n_);
}

double Basis::terms(Index k, const Values& vector) const {
  if (k < n_) return std::abs(vector[k]);
  double sum = 0;
  for (Index j = 0; j < n_; ++j) sum += std::abs(row(k)[j] * vector[j]);
  return sum;
}

void Basis::rates_along(Index p, double sign, Values& rates) const {
  rates.resize(size());
  for (Index j = 0; j < n_; ++j) rates[j] = sign * edge(p)[j];
  if (is_sparse()) {
    for (Index k = n_; k < size(); ++k) rates[k] = sparse_product(k, rates.data());
  } else {
    kernels::multiply_on_host(normals_, n_, rates.data(), rates.data() + n_);
  }
  for (const Index k : positions) rates[k] = 0;
  rates[positions[p]] = sign;
}

void Basis::add_normal(Values& vector, double factor, Index k) const {
  if (factor == 0) return;
  if (k < n_) vector[k] += factor;
  for (Index j = 0; j < n_ && k >= n_; ++j) vector[j] += factor * row(k)[j];
}

void Basis::express(Index k, Values& weights) const {
  weights.resize(n_);
  if (k >= n_ && !is_sparse()) return kernels::multiply_on_host(edges_, n_, row(k), weights.data());
  for (Index p = 0; p < n_; ++p) weights[p] = product(k, edge(p));
}

void Basis::change_stretch(Index k, int stretch) {
  Constraint& constraint = constraints[k];
  const double before = constraint.state == State::loose ? constraint.multiplier[constraint.place] : 0;
  add_normal(gradient, before - constraint.multiplier[stretch], k);
  constraint.state = State::loose;
  constraint.place = stretch;
}

void Basis::make_tight(Index p, int stretch, Index k, int kink) {
  change_stretch(positions[p], stretch);
  add_normal(gradient, constraints[k].multiplier[constraints[k].place], k);
  constraints[k].state = State::tight;
  constraints[k].place = kink;
  positions[p] = k;
}

void Basis::exchange(Index p, int stretch, Index k, int kink, const Values& weights) {
  const bool stays = positions[p] == k;
  make_tight(p, stretch, k, kink);
  if (stays) return;
  pivot_.resize(n_);
  for (Index j = 0; j < n_; ++j) pivot_[j] = edge(p)[j] / weights[p];
  kernels::subtract_outer_product(edges_, weights, pivot_);
  std::copy(pivot_.begin(), pivot_.end(), &edges_[p * n_]);
  ++exchanges_;
}

void Basis::move(const double* direction, double step, const Values& rates) {
  for (Index j = 0; j < n_; ++j) x[j] += step * direction[j];
  for (Index k = 0; k < size(); ++k) constraints[k].value += step * rates[k];
}

// The rows among at most n candidates are solved for columns that are none, and the edges follow from those factors.
// False, with nothing changed, if rows turn out dependent time after time.
bool Basis::crash_by_factors(const Candidates& first) {
  constexpr int kMostFactorisations = 3;
  Candidates rows;
  std::vector<bool> is_bound(n_);
  for (const auto& [k, kink] : first) {
    if (k < n_) is_bound[k] = true;
    if (k >= n_) rows.emplace_back(k, kink);
  }
  Indices free = sequence(n_);
  free.erase(std::remove_if(free.begin(), free.end(), [&](Index j) { return is_bound[j]; }), free.end());
  std::optional<grid::Lu> factors;
  for (int tried = 0; !factors || length(factors->independent_rows()) < length(rows); ++tried) {
    if (tried == kMostFactorisations) return false;
    if (factors) rows = pick(rows, factors->independent_rows());
    factors.reset();
    Values entries;
    entries.reserve(rows.size() * free.size());
    for (const auto& [k, kink] : rows) {
      for (const Index j : free) entries.push_back(row(k)[j]);
    }
    factors.emplace(grid::TiledMatrix::of({}, length(free), length(rows), entries), Values(rows.size(), 1));
  }

  const Index order = length(rows);
  const Indices columns = pick(free, factors->columns());
  for (const auto& [k, kink] : first) {
    if (k < n_) make_tight(k, 1, k, kink);
  }
  for (Index r = 0; r < order; ++r) make_tight(columns[r], 1, rows[r].first, rows[r].second);
  Values moves(n_ * order);
  for (Index p = 0; p < n_; ++p) {
    for (Index r = 0; r < order; ++r)
      moves[p * order + r] = positions[p] < n_ ? -row(rows[r].first)[p] : (columns[r] == p ? 1 : 0);
  }
  auto solved = grid::TiledMatrix::of({}, order, n_, moves);
  factors->solve(false, solved);
  solved.entries().download(moves.data(), length(moves));
  for (Index p = 0; p < n_; ++p) {
    for (Index r = 0; r < order; ++r) edges_[p * n_ + columns[r]] = moves[p * order + r];
  }
  return true;
}

void Basis::crash(const Candidates& candidates) {
  constexpr double kIndependent = 1e-7;
  // Below this order the edges stay in the cache, and exchanges are as fast as a blocked LU.
  constexpr Index kLeastFactored = 150;
  auto next = candidates.begin() + std::min(n_, length(candidates));
  if (n_ < kLeastFactored || !crash_by_factors({candidates.begin(), next})) next = candidates.begin();
  Indices held;
  for (Index p = 0; p < n_; ++p) {
    if (constraints[positions[p]].state == State::held) held.push_back(p);
  }
  Values weights;
  for (; next != candidates.end(); ++next) {
    kernels::Alarm::heed();
    const auto [k, kink] = *next;
    auto best = held.end();
    double largest = kIndependent;
    for (auto p = held.begin(); p != held.end(); ++p) {
      const double weight = std::abs(product(k, edge(*p)));
      if (weight > largest) largest = weight, best = p;
    }
    if (best == held.end() || largest < kIndependent * edge_length(*best)) continue;
    express(k, weights);
    exchange(*best, 1, k, kink, weights);
    held.erase(best);
  }
  exchanges_ = std::min<Index>(exchanges_, 1);
}

void Basis::multipliers(Values& out) const {
  out.resize(n_);
  kernels::multiply_on_host(edges_, n_, gradient.data(), out.data());
}

bool Basis::refactor(bool always) {
  if (exchanges_ < (always ? 1 : 100 + n_ / 2)) return true;
  exchanges_ = 0;
  Values normal(n_);
  for (Index p = 0; p < n_; ++p) {
    std::fill(normal.begin(), normal.end(), 0.0);
    add_normal(normal, 1, positions[p]);
    for (Index j = 0; j < n_; ++j) edges_[j * n_ + p] = normal[j];
  }
  return kernels::invert(edges_, n_);
}

// With the extra digits of long double, refinement also finds an entry of x that is tiny beside the row's other terms.
double Basis::exact_miss(Index k, double wanted) const {
  if (k < n_) return wanted - x[k];
  long double miss = wanted;
  for (Index j = 0; j < n_; ++j) miss -= static_cast<long double>(row(k)[j]) * x[j];
  return static_cast<double>(miss);
}

void Basis::refresh() {
  Values misses(n_);
  const auto wanted = [&](Index k) {
    return constraints[k].state == State::held ? constraints[k].value : constraints[k].kink[constraints[k].place];
  };
  std::fill(x.begin(), x.end(), 0.0);  // From the origin, so that a point that should be zero is.
  for (int round = 0; round < 3; ++round) {
    for (Index p = 0; p < n_; ++p) misses[p] = exact_miss(positions[p], wanted(positions[p]));
    for (Index p = 0; p < n_; ++p) {
      for (Index j = 0; j < n_ && misses[p] != 0; ++j) x[j] += misses[p] * edge(p)[j];
    }
  }
  for (const Index k : positions) {
    if (k < n_) x[k] = wanted(k);
  }
  // Blocks are summed apart. Rounding in one long sum of tied rows all goes one way.
  constexpr Index kBlock = 256;
  gradient = costs;
  for (Index first = 0; first < size(); first += kBlock) {
    Values block(n_);
    for (Index k = first; k < std::min(first + kBlock, size()); ++k) {
      Constraint& constraint = constraints[k];
      constraint.value = product(k, x.data());
      if (constraint.state == State::loose) add_normal(block, constraint.multiplier[constraint.place], k);
    }
    add(gradient, -1, block);
  }
}

Values Basis::refined_multipliers() const {
  Values found(n_);
  for (int round = 0; round < 3; ++round) {
    std::vector<long double> sums(gradient.begin(), gradient.end());
    for (Index p = 0; p < n_; ++p) {
      const Index k = positions[p];
      const long double multiplier = found[p];
      if (k < n_) sums[k] -= multiplier;
      for (Index j = 0; j < n_ && k >= n_; ++j) sums[j] -= multiplier * row(k)[j];
    }
    const Values left(sums.begin(), sums.end());
    for (Index p = 0; p < n_; ++p) found[p] += dot(left, edge(p));
  }
  return found;
}

}  // namespace insphere::vertex
