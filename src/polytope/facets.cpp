#include "polytope/facets.hpp"

#include "kernels/vectors.hpp"

namespace insphere {
namespace {

void add_sides(std::vector<Facet>& facets, Index id, Index source, const Row& row, double norm, double scaled_norm) {
  const double factor = scaled_norm > 0 ? 1 / scaled_norm : 1;
  const auto add_side = [&](int side, double bound, double penalty, double shift) {
    const double signed_factor = side == 0 ? factor : -factor;
    const bool always_holds = norm == 0 && signed_factor * bound <= 0 && shift == 0;
    if (!std::isfinite(bound) || penalty == 0 || always_holds) return;
    facets.push_back({id + side, source, signed_factor, signed_factor * bound, penalty / factor, shift / factor, 0});
  };
  if (row.lower == row.upper && row.lower_penalty < kInfinity && row.upper_penalty < kInfinity) {
    add_side(0, row.lower, row.lower_penalty + row.upper_penalty, row.upper_penalty);
  } else {
    add_side(0, row.lower, row.lower_penalty, 0);
    add_side(1, row.upper, row.upper_penalty, 0);
  }
}

}  // namespace

std::vector<Facet> facets_of(Lp& lp, const Indices& rows, bool with_fixed_columns) {
  const auto [norms, scaled_norms] = lp.norms_of(rows);
  const std::vector<Row> sides = lp.rows_at(rows);
  std::vector<Facet> facets;
  facets.reserve(rows.size() + 2 * lp.columns() + 2);
  for (Index k = 0; k < length(rows); ++k) {
    const Index before = length(facets);
    add_sides(facets, 2 * (lp.first_row() + rows[k]), rows[k], sides[k], norms[k], scaled_norms[k]);
    if (!lp.border() || !sides[k].is_equality() || length(facets) != before + 2) continue;
    facets.pop_back();
    facets.back().is_equality = true;
  }
  for (Index j = 0; j < lp.columns() && lp.comm().is_root(); ++j) {
    const Row bounds{lp.col_lower()[j], lp.col_upper()[j], kInfinity, kInfinity};
    if (bounds.is_equality() && !with_fixed_columns) continue;
    add_sides(facets, 2 * (lp.rows() + j), kernels::Normals::axis(j), bounds, 1, lp.column_scale()[j]);
  }
  return facets;
}

Indices rows_of(const std::vector<Facet>& facets) {
  Indices rows;
  for (const Facet& facet : facets) {
    if (facet.source >= 0 && (rows.empty() || rows.back() != facet.source)) rows.push_back(facet.source);
  }
  return rows;
}

void add_multipliers(Lp& lp, const std::vector<Facet>& facets, const Values& multipliers, Answer& answer) {
  Indices rows;
  Values y;
  Values z(lp.columns());
  for (Index k = 0; k < length(facets); ++k) {
    const Facet& facet = facets[k];
    const double multiplier = facet.factor * (multipliers[k] - facet.shift);
    if (facet.source == kernels::Normals::kExtra || multiplier == 0) continue;
    if (facet.source < 0) {
      z[kernels::Normals::axis(facet.source)] += multiplier;
    } else if (!rows.empty() && rows.back() == facet.source) {
      y.back() += multiplier;
    } else {
      rows.push_back(facet.source);
      y.push_back(multiplier);
    }
  }
  kernels::scatter(answer.y, kernels::Buffer<Index>(rows), kernels::Vector(y));
  lp.comm().broadcast(z);
  add(answer.z, 1, z);
}

Answer blank_answer(const Lp& lp, const Values& x) {
  Answer answer{x, {}, Values(lp.columns()), {}, {}};
  kernels::fill(answer.y, lp.local_rows(), 0);
  return answer;
}

}  // namespace insphere
