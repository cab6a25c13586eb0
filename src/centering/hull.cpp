#include "centering/centering.hpp"
#include "centering/updated_qr.hpp"

namespace insphere::centering {

// Each corner weighs as the inverse of its height over the opposite face, which is the length of the gradient of its
// barycentric coordinate. Corners in the affine hull of earlier ones are left out.
Values simplex_centre(const std::vector<Values>& corners) {
  UpdatedQr qr;
  std::vector<Values> edges;
  for (Index k = 1; k < length(corners); ++k) {
    Values edge = plus(corners[k], -1, corners[0]);
    if (qr.add(edge)) edges.push_back(std::move(edge));
  }
  if (edges.empty()) return corners[0];
  double total = norm(qr.shortest_solution(Values(edges.size(), 1)));
  Values offset(corners[0].size());
  for (Index k = 0; k < length(edges); ++k) {
    Values coordinate(edges.size());
    coordinate[k] = 1;
    const double weight = norm(qr.shortest_solution(coordinate));
    add(offset, weight, edges[k]);
    total += weight;
  }
  return plus(corners[0], 1 / total, offset);
}

void in_hull(Context& context, Point& point) {
  if (context.spread.size() < 2) return;
  Region& region = context.region;
  ++region.meter().factorizations;
  Values centre = region.comm().is_root() ? simplex_centre(context.spread) : point.x;
  region.comm().broadcast(centre);
  Point candidate = region.at(centre);
  if (!(region.radius(candidate) > region.radius(point))) return;
  point = std::move(candidate);
  ++region.meter().steps["hull"];
}

}  // namespace insphere::centering
