#include "polytope/factored_normals.hpp"

#include "kernels/vectors.hpp"

namespace insphere {

using kernels::Normals;
using kernels::Vector;

FactoredNormals::FactoredNormals(const Lp& lp, const std::vector<Facet>& facets)
    : lp_(&lp), factors_(lp.factors()), rows_(factors_->left), facets_(length(facets)) {
  Indices places;
  Indices lines;  // Negative for an axis.
  Values signs;
  auto place = factors_->rows.begin();
  for (const Facet& facet : facets) {
    const Index axis = facet.source < 0 ? Normals::axis(facet.source) : lp.axis_of(facet.source);
    if (axis < 0) {
      place = std::lower_bound(place, factors_->rows.end(), facet.source);
      if (places.empty() || places.back() != place - factors_->rows.begin())
        places.push_back(place - factors_->rows.begin());
    }
    lines.push_back(axis < 0 ? length(places) - 1 : Normals::axis(axis));
    signs.push_back(facet.factor);
  }
  for (Index& line : lines) line = line < 0 ? length(places) + Normals::axis(line) : line;
  rows_ = Normals(factors_->left, places);
  sides_ = kernels::Sides(lines, signs, length(places) + lp.columns());
}

void FactoredNormals::change_along(const double* direction, const Vector& image, Vector& change) const {
  lines_.resize(rows_.count + lp_->columns());
  lines_.upload(direction, lp_->columns(), rows_.count);
  Vector of_rows = lines_.view(0, rows_.count);
  kernels::multiply(rows_, image, of_rows);
  sides_.spread(lines_, change);
}

void FactoredNormals::multiply(const Values& directions, Vector& change) const {
  const Index n = lp_->columns();
  const Share mine = factors_->columns;
  change.resize(length(directions) / n * facets_);
  for (Index k = 0; k < length(directions) / n; ++k) {
    share_.assign(slice(directions, k * n + mine.first, mine.count));
    kernels::combine(Normals(factors_->right), share_, short_);
    lp_->comm().sum(short_);
    Vector out = change.view(k * facets_, facets_);
    change_along(&directions[k * n], short_, out);
  }
}

Values FactoredNormals::combine(const Vector& weights) const {
  const Share mine = factors_->columns;
  sides_.collect(weights, false, lines_);
  kernels::combine(rows_, lines_, short_);
  lp_->comm().sum(short_);
  kernels::multiply(Normals(factors_->right), short_, share_);
  Vector own = lines_.view(rows_.count + mine.first, mine.count);
  kernels::axpby(own, 1, own, 1, share_);
  Values all = lines_.view(rows_.count, lp_->columns()).to_host();
  lp_->comm().sum(all);
  return all;
}

Values FactoredNormals::split_weights(const Vector& weights, Vector& of_rows) const {
  sides_.collect(weights, true, lines_);
  of_rows = static_cast<const Vector&>(lines_.view(0, rows_.count));
  Values diagonal = lines_.view(rows_.count, lp_->columns()).to_host();
  lp_->comm().sum(diagonal);
  return diagonal;
}

}  // namespace insphere
