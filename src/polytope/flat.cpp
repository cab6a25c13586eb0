#include "polytope/flat.hpp"

#include "kernels/vectors.hpp"

namespace insphere {
namespace {

// A vector lies in the flat when its rows miss by this share of its length, on average: a few roundings of a product.
constexpr double kMiss = 1e-14;

// What a projection leaves is rounding if it is shorter than this share of the vector.
constexpr double kNothingLeft = 1e-13;

// A facet whose normal has less than this left is parallel to the flat. Scaling it up would scale up the misses too.
constexpr double kParallel = 1e-8;

// The length of each facet's projected normal, from its products with the projected axes, a few of them at a time.
Values projected_lengths(const Flat& flat, const Polytope& facets) {
  constexpr Index kAxesAtOnce = 8;
  const Index n = facets.dimension();
  Vector squares;
  Vector part;
  kernels::fill(squares, facets.size(), 0);
  for (Index first = 0; first < n; first += kAxesAtOnce) {
    facets.comm().deadline().check();
    Values axes;
    for (Index j = first; j < std::min(n, first + kAxesAtOnce); ++j) {
      Values axis(n);
      axis[j] = 1;
      append(axes, flat.along(axis));
    }
    facets.lengths_along(axes, part);
    kernels::add_products(squares, 1, part, part);
  }
  kernels::take_roots(squares);
  return squares.to_host();
}

}  // namespace

bool has_equalities(const Lp& lp) {
  bool has_any = !lp.local_equalities().empty();
  for (Index j = 0; j < lp.columns(); ++j) has_any = has_any || lp.col_lower()[j] == lp.col_upper()[j];
  return lp.comm().any(has_any);
}

bool is_of_equality(const Lp& lp, const Facet& facet) {
  if (facet.source >= 0) return lp.row(facet.source).is_equality();
  const Index column = kernels::Normals::axis(facet.source);
  return lp.col_lower()[column] == lp.col_upper()[column];
}

Flat::Flat(Lp& lp, std::vector<Facet> equalities)
    : equalities_(lp, std::move(equalities)),
      // Without rounding, conjugate gradients would need a step for each independent row.
      usual_steps_(3 * std::min(equalities_.total(), lp.columns()) + 20),
      origin_(lp.columns()) {}

std::shared_ptr<const Flat> Flat::of(Lp& lp) {
  if (!has_equalities(lp)) return nullptr;
  std::vector<Facet> equalities;
  std::vector<Facet> others;
  for (const Facet& facet : facets_of(lp, sequence(lp.local_rows()), true)) {
    // An equality keeps its first side. An empty row has none if it holds, and else only the one that it breaks.
    const bool is_second_side = !equalities.empty() && equalities.back().id / 2 == facet.id / 2;
    if (!is_second_side) (is_of_equality(lp, facet) ? equalities : others).push_back(facet);
  }
  if (!lp.comm().any(!equalities.empty())) return nullptr;
  const auto flat = std::make_shared<Flat>(lp, std::move(equalities));
  Values trial(lp.columns());
  for (Index j = 0; j < lp.columns(); ++j) trial[j] = uniform(11, j) - 0.5;
  if (!flat->project(flat->origin_, true, flat->usual_steps_) || !flat->project(trial, false, flat->usual_steps_))
    return nullptr;
  flat->restrict(others);
  return flat;
}

void Flat::restrict(const std::vector<Facet>& facets) {
  const Polytope whole(equalities_.lp(), facets);
  const Values lengths = projected_lengths(*this, whole);
  const Values at_origin = whole.multiply(origin_);
  for (Index k = 0; k < length(facets); ++k) {
    Facet facet = facets[k];
    facet.rhs -= at_origin[k];
    if (lengths[k] > kParallel) {
      facet.factor /= lengths[k];
      facet.rhs /= lengths[k];
    } else if (facet.rhs <= kNothingLeft * norm(origin_)) {
      continue;
    }
    facets_.push_back(facet);
  }
}

// Conjugate gradients on E E' y = E x - b, carried out on x - E' y. For a direction b is zero. False if the steps ran
// out.
bool Flat::project(Values& x, bool is_point, Index most_steps, Vector* multipliers) const {
  const double nothing = is_point ? 0 : kNothingLeft * norm(x);
  const double allowed = kMiss * kMiss * static_cast<double>(equalities_.total());
  Values move(x.size());
  Vector direction;
  if (multipliers != nullptr) kernels::fill(direction, equalities_.size(), 0);
  double last = kInfinity;
  for (Index step = 0; step < most_steps; ++step) {
    if (!is_point && norm(x) <= nothing) return x.assign(x.size(), 0), true;
    is_point ? equalities_.slack_at(x, misses_) : equalities_.multiply(x, misses_);
    double square = kernels::inner_product(misses_, misses_);
    const Values gradient = equalities_.combine(misses_, equalities_.dense(), [&] { return Figures{{&square}, {}}; });
    if (square <= allowed * dot(x, x)) return true;
    const double carry = square / std::exchange(last, square);
    move = plus(times(carry, std::move(move)), 1, gradient);
    const double size = square / dot(move, move);
    if (!std::isfinite(size)) return false;
    add(x, -size, move);
    if (multipliers == nullptr) continue;
    kernels::axpby(direction, carry, direction, 1, misses_);
    kernels::axpby(*multipliers, 1, *multipliers, size, direction);
  }
  return false;
}

Values Flat::along(Values vector) const {
  Values columns = slice(vector, 0, length(origin_));
  project(columns, false, 2 * usual_steps_);
  std::copy(columns.begin(), columns.end(), vector.begin());
  return vector;
}

void Flat::complete(Answer& answer, const Values& costs) const {
  Lp& lp = equalities_.lp();
  Values left = plus(plus(costs, -1, lp.combine(answer.y, lp.local_rows()).sum), -1, answer.z);
  Vector multipliers;
  kernels::fill(multipliers, equalities_.size(), 0);
  project(left, false, 2 * usual_steps_, &multipliers);
  add_multipliers(lp, equalities_.facets(), multipliers.to_host(), answer);
}

}  // namespace insphere
