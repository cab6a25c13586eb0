#include "ipm/snapshot.hpp"

#include "ipm/pairing.hpp"

namespace insphere::ipm {
namespace {

constexpr std::array<std::pair<const char*, double Snapshot::Figures::*>, 5> kFigures{
    {{"blow_up", &Snapshot::Figures::blow_up},
     {"length_scale", &Snapshot::Figures::length_scale},
     {"first_product", &Snapshot::Figures::first_complementarity},
     {"kappa", &Snapshot::Figures::kappa},
     {"residual_per_product", &Snapshot::Figures::residual_per_mu}}};

}  // namespace

Snapshot Snapshot::of(const Subproblem& problem, const Iterate& point) {
  const Lp& lp = problem.polytope.lp();
  const Values slacks = point.pairs.slack.to_host();
  const bool has_kappa = problem.mode == Mode::homogeneous && lp.comm().is_root();
  const double kappa = lp.comm().broadcast(has_kappa ? slacks.back() : 0);
  Snapshot snapshot{{point.blow_up, point.length_scale, point.first_complementarity, kappa}, point.x};
  const std::vector<Facet> near = pick(problem.polytope.facets(), point.near);
  const std::vector<Pairing> pairings = pairings_of(near, slacks, point.pairs.dual.to_host());
  for (Index k = 0; k < length(near); ++k) {
    const auto [slack, dual, violation, lack] = pairings[k];
    append(snapshot.near.cells, {static_cast<double>(near[k].row()), static_cast<double>(near[k].id), slack, dual,
                                 violation, near[k].is_soft() ? lack : 0});
  }
  return snapshot;
}

Iterate Snapshot::iterate(const Subproblem& problem) const {
  const Lp& lp = problem.polytope.lp();
  const State::Table& table = near;
  Iterate point{x, figures.blow_up, {}, {}, figures.length_scale, figures.first_complementarity};
  std::vector<Pairing> pairings;
  Indices records = sequence(table.records());
  std::sort(records.begin(), records.end(), [&](Index a, Index b) { return table.at(a, 1) < table.at(b, 1); });
  lp.comm().agree([&] {
    for (const Index record : records) {
      const auto id = static_cast<Index>(table.at(record, 1));
      const Index place = problem.polytope.place_of(id);
      if (place < 0) throw input_error("the checkpoint is damaged: no facet {}", id);
      point.near.push_back(place);
      pairings.push_back({table.at(record, 2), table.at(record, 3), table.at(record, 4),
                          problem.polytope.facets()[place].is_soft() ? table.at(record, 5) : kInfinity});
    }
  });
  const bool has_kappa = problem.mode == Mode::homogeneous && lp.comm().is_root();
  store(pairings, point.pairs, has_kappa ? std::optional(Pairing{figures.kappa, 1}) : std::nullopt);
  return point;
}

Snapshot Snapshot::load(const State& state, Index columns) {
  Snapshot snapshot{{}, state.vector("x", columns)};
  for (const auto& [name, figure] : kFigures) snapshot.figures.*figure = state.number(name);
  snapshot.near = state.table("near", snapshot.near.width);
  return snapshot;
}

void Snapshot::save(State& state) const {
  state.vectors["x"] = x;
  for (const auto& [name, figure] : kFigures) state.set(name, figures.*figure);
  state.tables["near"] = near;
}

}  // namespace insphere::ipm
