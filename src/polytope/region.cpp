#include "polytope/region.hpp"

#include "kernels/vectors.hpp"
#include "polytope/scaling.hpp"

namespace insphere {
namespace {

// A lifted cut stays in the list, out of reach. Infinity itself would turn sums of slacks into NaN.
constexpr double kOutOfReach = 1e200;

Polytope with_cut(Lp& lp, std::vector<Facet> facets, const Values& c) {
  const bool lifted = length(c) > lp.columns();
  if (lp.comm().is_root()) {
    facets.push_back(
        {Region::kCutId, kernels::Normals::kExtra, -1, -kOutOfReach, kInfinity, 0, lifted ? -c.back() : 0});
  }
  return Polytope(lp, std::move(facets), lifted, c);
}

}  // namespace

Region::Region(Lp& lp, std::vector<Facet> facets, const Values& c, std::shared_ptr<const Flat> flat)
    : flat_(std::move(flat)),
      c_(unit(c)),
      polytope_(with_cut(lp, std::move(facets), c_)),
      downhill_(line(times(-1, c_))),
      near_(lp) {
  Values distances;
  for (const Facet& facet : polytope_.facets()) distances.push_back(facet.id == kCutId ? 0 : facet.rhs);
  extent_ = typical_magnitude(comm(), distances);
  farthest_ = comm().max(max_abs(distances));
}

void Region::cut_at(double level, Point& point) {
  level_ = level;
  if (!comm().is_root()) return;
  const double slack = std::min(level, kOutOfReach) - point.objective;
  polytope_.set_rhs(polytope_.size() - 1, -std::min(level, kOutOfReach));
  point.slack.upload(&slack, 1, polytope_.size() - 1);
}

void Region::blow_up(double delta, double level, Point& point) {
  kernels::axpby(point.slack, 1, point.slack, 0, point.slack, delta);
  cut_at(level, point);
}

Point Region::at(const Values& x) const {
  Point point{within(x), {}, dot(c_, x)};
  polytope_.slack_at(point.x, point.slack);
  return point;
}

Line Region::line(const Values& direction) const {
  Line line{within(direction), {}};
  polytope_.multiply(line.direction, line.change);
  return line;
}

void Region::move(Point& point, const Line& line, double step) const {
  add(point.x, step, line.direction);
  kernels::axpby(point.slack, 1, point.slack, step, line.change);
  point.objective = dot(c_, point.x);
}

Ball Region::ball(const Point& point) const {
  const double size = radius(point);
  const double reach = std::nextafter(size + tolerances_.touching * std::abs(size), kInfinity);
  Indices places = polytope_.touching(point.slack, reach);
  const Index most = 2 * dimension() + 2;
  if (comm().sum(length(places)) > 2 * most) {
    places = polytope_.nearest(point.slack, most);
    ++meter().safeguards["touching-set"];
  }
  Ball found = describe(point, places);
  found.radius = size;
  return found;
}

Ball Region::describe(const Point& point, const Indices& places) const {
  const Index n = dimension();
  Vector gathered;
  kernels::gather(point.slack, kernels::Buffer<Index>(places), gathered);
  const Values slacks = gathered.to_host();
  const Values normals = polytope_.local_normals(places);
  Values records;  // Id (or -1 for the cut), slack, normal.
  for (Index k = 0; k < length(places); ++k) {
    const Index id = polytope_.facets()[places[k]].id;
    records.insert(records.end(), {id == kCutId ? -1 : static_cast<double>(id), slacks[k]});
    records.insert(records.end(), &normals[k * n], &normals[k * n] + n);
  }
  records = comm().gather_everywhere(records);
  Indices order = sequence(length(records) / (n + 2));
  std::sort(order.begin(), order.end(), [&](Index a, Index b) { return records[a * (n + 2)] < records[b * (n + 2)]; });
  Ball ball;
  for (const Index k : order) {
    const double* record = &records[k * (n + 2)];
    ball.touches_cut = ball.touches_cut || record[0] < 0;
    if (record[0] < 0) continue;
    ball.ids.push_back(static_cast<Index>(record[0]));
    ball.slacks.push_back(record[1]);
    ball.normals.emplace_back(record + 2, record + 2 + n);
  }
  if (flat_) project_normals(ball);
  return ball;
}

// Mostly the same few facets are asked for, again and again.
void Region::project_normals(Ball& ball) const {
  if (length(projected_) > 4 * dimension() + 1000) projected_.clear();
  for (Index k = 0; k < length(ball.ids); ++k) {
    if (projected_.count(ball.ids[k]) == 0) {
      comm().deadline().watch(kernels::Alarm::heed, Deadline::kGraceSeconds);
      projected_[ball.ids[k]] = flat_->along(ball.normals[k]);
    }
    ball.normals[k] = projected_[ball.ids[k]];
  }
}

// Where normals cancel, what is left may be rounding that leads out of the flat.
void Region::note_ray(const Values& direction) {
  const Values projected = within(direction);
  if (!flat_ || norm(plus(projected, -1, direction)) <= 1e-6 * norm(direction)) ray_ = unit(projected);
}

}  // namespace insphere
