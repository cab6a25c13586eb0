#include "cli/explanation.hpp"

#include <fmt/format.h>

#include <sstream>

#include "kernels/row_blocks.hpp"
#include "kernels/row_stream.hpp"
#include "solver/solver.hpp"

namespace insphere::cli {
namespace {

constexpr Index kMostNamed = 10;
constexpr double kNegligible = 1e-7;

// Past these sizes the search for a smaller conflict would cost more than a message is worth.
constexpr Index kMostColumns = 1000;
constexpr Index kMostEntries = 10'000'000;

using Weighted = std::vector<std::pair<double, std::string>>;

std::string name_of(const io::Names& names, const char* kind, Index local, Index first) {
  return names.empty() ? fmt::format("{} {}", kind, first + local) : names[local];
}

Indices places_that_matter(const Values& values, double largest) {
  Indices places;
  for (Index k = 0; k < length(values); ++k) {
    if (std::abs(values[k]) > kNegligible * largest) places.push_back(k);
  }
  return places;
}

io::Names heaviest(Weighted items, Communicator& comm) {
  const Index count = comm.sum(length(items));
  const auto keep_heaviest = [&] {
    std::stable_sort(items.begin(), items.end(), [](const auto& a, const auto& b) { return a.first > b.first; });
    items.resize(std::min(length(items), kMostNamed));
  };
  keep_heaviest();
  std::string lines;
  for (const auto& [weight, label] : std::exchange(items, {})) lines += fmt::format("{} {}\n", weight, label);
  comm.pass_to_root(lines, [&](std::string_view received) {
    std::istringstream text{std::string(received)};
    double weight = 0;
    for (std::string label; text >> weight && std::getline(text.ignore(), label);) items.emplace_back(weight, label);
  });
  keep_heaviest();
  io::Names names;
  for (const auto& item : items) names.push_back(item.second);
  if (count > kMostNamed && comm.is_root()) names.push_back(fmt::format("and {} more", count - kMostNamed));
  return names;
}

Values entries_of(const io::StoredProblem& problem, const Indices& rows) {
  if (problem.layout == Layout::rows) return kernels::RowBlocks(problem.a).gather(rows).entries.to_host();
  const SparseRows& a = problem.sparse;
  Values entries(length(rows) * a.columns);
  for (Index k = 0; k < length(rows); ++k) {
    for (Index e = a.starts[rows[k]]; e < a.starts[rows[k] + 1]; ++e)
      entries[k * a.columns + a.indices[e]] = a.values[e];
  }
  return entries;
}

// A proof from inside the cone of proofs also leans on rows that have no part in the conflict. At a vertex of the
// problem "move the proof's rows out until they meet", the rows with multipliers are a set of which none can be spared.
void thin_out(const io::StoredProblem& problem, Values& y, Values& z, Communicator& comm) {
  const Index n = problem.columns;
  Indices rows;
  for (Index i = 0; i < length(y); ++i) {
    if (y[i] != 0) rows.push_back(i);
  }
  if (problem.layout == Layout::columns || n > kMostColumns || comm.sum(length(rows)) * n > kMostEntries) return;
  if (comm.any(problem.a.source && length(rows) > problem.a.source->most_gathered)) return;
  const Values entries = entries_of(problem, rows);
  Values lifted;
  Values bounds;
  for (Index k = 0; k < length(rows); ++k) {
    const double sign = y[rows[k]] > 0 ? 1 : -1;
    const Values row = times(sign, slice(entries, k * n, n));
    append(lifted, row);
    lifted.push_back(norm(row) > 0 ? norm(row) : 1);
    bounds.push_back(sign * (sign > 0 ? problem.row_lower : problem.row_upper)[rows[k]]);
  }
  Values c(n + 1);
  c[n] = 1;
  Values lower = problem.col_lower;
  Values upper = problem.col_upper;
  lower.resize(n + 1, -kInfinity);
  upper.resize(n + 1, kInfinity);
  Options options;
  options.vertex = "on";
  options.as_given = true;
  const Problem relaxed{length(rows), n + 1, nullptr, c.data(), bounds.data(), nullptr, lower.data(), upper.data()};
  const kernels::Matrix a{length(rows), n + 1, kernels::Vector(lifted)};
  const Result found = solve(Task{relaxed, a}, options, comm);
  if (!found.is_vertex || !(found.objective > 0)) return;
  for (Index k = 0; k < length(rows); ++k) y[rows[k]] = std::copysign(found.y[k] * lifted[k * (n + 1) + n], y[rows[k]]);
  z = slice(found.z, 0, n);
}

}  // namespace

io::Names causes_of(const io::StoredProblem& problem, const Result& result, Communicator& comm) {
  const bool lists_columns = problem.layout == Layout::columns || comm.is_root();
  const auto column = [&](Index j) { return name_of(problem.column_names, "column", j, problem.first_column); };
  Weighted items;
  if (result.status == Status::unbounded) {
    const Values& ray = result.ray;
    const double largest = comm.max(max_abs(ray));
    for (const Index j : lists_columns ? places_that_matter(ray, largest) : Indices())
      items.emplace_back(std::abs(ray[j]), column(j) + (ray[j] > 0 ? " up" : " down"));
    return heaviest(std::move(items), comm);
  }
  if (result.status != Status::infeasible) return {};
  Values y = problem.layout == Layout::rows || comm.is_root() ? result.y : Values();
  Values z = result.z;
  thin_out(problem, y, z, comm);
  const auto side = [](double multiplier, const Values& lower, const Values& upper, Index k) {
    return multiplier > 0 ? fmt::format(" >= {:g}", lower[k]) : fmt::format(" <= {:g}", upper[k]);
  };
  const double largest = comm.max(max_abs(y));
  for (const Index i : places_that_matter(y, largest)) {
    items.emplace_back(std::abs(y[i]), name_of(problem.row_names, "row", i, problem.first_row) +
                                           side(y[i], problem.row_lower, problem.row_upper, i));
  }
  for (const Index j : lists_columns ? places_that_matter(z, largest) : Indices())
    items.emplace_back(0, column(j) + side(z[j], problem.col_lower, problem.col_upper, j));
  return heaviest(std::move(items), comm);
}

}  // namespace insphere::cli
