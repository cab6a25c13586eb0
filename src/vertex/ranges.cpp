#include "vertex/ranges.hpp"

#include "vertex/leeways.hpp"

namespace insphere::vertex {
namespace {

// A basic row's bound can move until it meets the row, unless that side is free to violate.
Leeway of_basic_bound(const Variable& row, int side) {
  const Row& sides = row.sides;
  const bool is_lower = side < 0;
  const auto [low, high] = row.values();
  const bool ends_below = std::isfinite(low) && (sides.lower == sides.upper || is_lower == (row.multiplier == 0));
  const bool ends_above = std::isfinite(high) && (sides.lower == sides.upper || is_lower != (row.multiplier == 0));
  const Leeway own = own_leeway(row);
  return {ends_above ? own.up : kInfinity, ends_below ? own.down : kInfinity};
}

// The two bounds of an equality move together. Any other cannot pass its partner.
Variable::Limits range_of_bound(const Variable& row, Leeway leeway) {
  const int side =
      row.status != 0 ? row.status : (row.multiplier != 0 ? (row.multiplier > 0 ? -1 : 1) : row.nearer_side());
  if (side == kOnALine) return {-kInfinity, kInfinity};
  if (row.status == 0) leeway = of_basic_bound(row, side);
  Variable::Limits range{row.bound_at(side) - leeway.down, row.bound_at(side) + leeway.up};
  if (row.sides.lower == row.sides.upper) return range;
  if (side < 0) range.second = std::min(range.second, row.sides.upper);
  if (side > 0) range.first = std::max(range.first, row.sides.lower);
  return range;
}

}  // namespace

std::optional<Ranges> find_ranges(Model& model, const Answer& vertex) {
  std::vector<Variable> variables = variables_of(model, vertex);
  const std::optional<std::vector<Leeway>> leeways = leeways_of(model, variables);
  if (!leeways) return std::nullopt;
  Ranges ranges;
  for (Index j = 0; j < model.columns(); ++j) {
    Leeway leeway = variables[j].status == 0 ? (*leeways)[j] : own_leeway(variables[j]);
    if (model.sign() < 0) std::swap(leeway.down, leeway.up);
    ranges.cost_lower.push_back(model.sign() * model.c()[j] - leeway.down);
    ranges.cost_upper.push_back(model.sign() * model.c()[j] + leeway.up);
  }
  for (Index q = model.columns(); q < length(variables); ++q) {
    const auto [low, high] = range_of_bound(variables[q], (*leeways)[q]);
    ranges.bound_lower.push_back(low);
    ranges.bound_upper.push_back(high);
  }
  return ranges;
}

}  // namespace insphere::vertex
