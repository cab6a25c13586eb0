#pragma once

#include "kernels/sides.hpp"
#include "polytope/facets.hpp"

namespace insphere {

/// Products with some facets' normals through the factors of A, which is not read. Both sides of a row share one
/// product. All members that take a vector are collective.
class FactoredNormals {
 public:
  FactoredNormals(const Lp& lp, const std::vector<Facet>& facets);

  /// As in `Polytope`.
  void multiply(const Values& directions, kernels::Vector& change) const;
  Values combine(const kernels::Vector& weights) const;

  /// The change along a direction of which V times it is known. `change` must have its size. Not collective.
  void change_along(const double* direction, const kernels::Vector& image, kernels::Vector& change) const;

  /// The rows of U that the facets are sides of.
  const kernels::Normals& rows() const { return rows_; }

  /// G' diag(weights) G, as a weight for each of those rows and a diagonal. The diagonal is summed over the ranks.
  Values split_weights(const kernels::Vector& weights, kernels::Vector& of_rows) const;

 private:
  const Lp* lp_;
  std::shared_ptr<const Factors> factors_;
  kernels::Normals rows_;
  kernels::Sides sides_;  // The lines are the rows, and then the n axes.
  Index facets_;
  mutable kernels::Vector lines_;
  mutable kernels::Vector short_;
  mutable kernels::Vector share_;
};

}  // namespace insphere
