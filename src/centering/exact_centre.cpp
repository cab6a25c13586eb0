// The ball centre is the LP  max delta  with  normal . x - delta >= rhs,  solved here by projecting the gradient on the
// touching facets. In the space of (x, delta) that is LSCPD's own direction, and the projection's weights are the
// multipliers that tell which facet to release.
#include "centering/centering.hpp"
#include "model/stopwatch.hpp"

namespace insphere::centering {
namespace {

constexpr double kNegligible = 1e-11;

// The last piece of the path ends at the optimum, where there is no ball. The move stops this share short of it.
constexpr double kKeptRadius = 1e-3;

// The share of the radius that rounding may take over many centres, before the factors are made anew.
constexpr double kDrift = 1e-6;

enum class Plane { none, at_or_below, exactly };

class ActiveSet {
 public:
  ActiveSet(Context& context, Point& point, Plane plane)
      : context_(context), region_(context.region), point_(point), plane_(plane), n_(region_.dimension()), up_(n_ + 1) {
    up_.back() = 1;
    refresh_residual();
    ++meter().factorizations;
    const Candidate nearest = region_.polytope().radius(point.slack);
    radius_ = nearest.value;
    if (plane != Plane::none) hold_plane();
    hold(nearest);
  }

  // `point` is that centre.
  ActiveSet(Context& context, Point& point, CentreUnderCut last)
      : context_(context),
        region_(context.region),
        point_(point),
        plane_(Plane::none),
        n_(region_.dimension()),
        up_(n_ + 1),
        radius_(last.radius),
        qr_(std::move(last.held.qr)),
        held_(std::move(last.held.facets)) {
    up_.back() = 1;
    refresh_residual();
  }

  // Keeps the centre exact while the cut comes down by `fall`. False if that takes longer than a climb would.
  bool follow_cut(double fall) {
    for (Index step = 0; step <= n_; ++step) {
      ++meter().steps["release"];
      const Values per_fall = on_root(n_ + 1, [&] { return path_per_fall(); });
      const double speed = norm(per_fall);
      const Values direction = unit(per_fall);
      const Line line = region_.line(slice(direction, 0, n_));
      const Candidate blocker = blocker_along(line, direction.back());
      advance(line, direction.back(), std::min(blocker.value, fall * speed));
      if (!(blocker.value < fall * speed)) return radius_ > 0;
      fall -= blocker.value / speed;
      const Values normal = lifted_normal(blocker);
      if (region_.comm().is_root()) pivot(blocker, normal);
    }
    return false;
  }

  // Whether the ball is as large as the steps have made out.
  bool is_exact() const { return region_.radius(point_) >= (1 - kDrift) * radius_; }

  // Ends this set's life.
  CentreUnderCut as_centre() { return {point_.x, radius_, region_.level(), {std::move(qr_), std::move(held_)}}; }

  // True if the centre was reached.
  bool climb() {
    for (Index step = 0; step % 8 != 0 || !context_.out_of_time(); ++step) {
      if (step > 100 * n_ + 1000) {
        ++meter().safeguards["cycling"];
        break;
      }
      ++meter().steps[plane_ == Plane::exactly ? "exact" : "release"];
      const Values direction = on_root(n_ + 1, [&] { return ascent(); });
      if (direction.back() == 0) return true;
      const Line line = region_.line(slice(direction, 0, n_));
      const Candidate blocker = blocker_along(line, direction.back());
      const double rise = dot(line.direction, region_.c());
      const double to_plane =
          plane_ != Plane::none && rise > kNegligible ? std::max(level_ - point_.objective, 0.0) / rise : kInfinity;
      if (region_.is_endless(std::min(blocker.value, to_plane), point_)) {
        region_.note_ray(plus(line.direction, -0.5 * direction.back(), region_.c()));
        return false;
      }
      advance(line, direction.back(), std::min(blocker.value, to_plane));
      if (!(to_plane < blocker.value ? hold_plane() : hold(blocker))) return false;
    }
    return false;
  }

  // False if the objective does not hold the ball down.
  bool publish_multipliers() {
    const Values records = region_.comm().gather_everywhere(region_.comm().is_root() ? multiplier_records() : Values());
    if (records.empty()) return false;
    std::vector<std::pair<Index, double>> mine;
    for (Index k = 0; k < length(records); k += 3) {
      if (static_cast<int>(records[k]) == region_.comm().rank()) mine.emplace_back(records[k + 1], records[k + 2]);
    }
    std::sort(mine.begin(), mine.end());
    Multipliers& multipliers = context_.multipliers.emplace();
    for (const auto& [place, value] : mine) {
      multipliers.places.push_back(place);
      multipliers.values.push_back(value);
    }
    return true;
  }

  // Down the path of centres until another facet touches. There one pivot gives the path's next direction.
  void slide_to_breakpoint() {
    Values direction = on_root(n_ + 1, [&] { return path_direction(); });
    const Line line = region_.line(slice(direction, 0, n_));
    const Candidate blocker = blocker_along(line, direction.back());
    const double to_end = direction.back() < 0 ? (1 - kKeptRadius) * radius_ / -direction.back() : kInfinity;
    context_.path = line.direction;
    if (region_.is_endless(std::min(blocker.value, to_end), point_)) return;
    advance(line, direction.back(), std::min(blocker.value, to_end));
    if (blocker.value >= to_end) return;
    const Values normal = lifted_normal(blocker);
    direction = on_root(n_ + 1, [&] {
      pivot(blocker, normal);
      return path_direction();
    });
    context_.path = slice(direction, 0, n_);
  }

 private:
  Meter& meter() const { return region_.meter(); }
  static bool is_objective(const Candidate& facet) { return facet.id == Region::kCutId; }

  template <class Work>
  Values on_root(Index size, const Work& work) {
    Values result(size);
    if (region_.comm().is_root()) {
      const Stopwatch watch(meter().root_seconds);
      result = work();
    }
    region_.comm().broadcast(result);
    return result;
  }

  Values lifted_normal(const Candidate& facet) const {
    Values normal = region_.normal(facet);
    normal.push_back(-1);
    return normal;
  }

  bool append_on_root(const Candidate& facet, const Values& normal) {
    const bool added = qr_.add(normal);
    if (!added) return false;
    held_.push_back(facet);
    qr_.update_residual(residual_);
    // An update is only as exact as the residual was long when it was last found afresh.
    if (norm(residual_) < 0.1 * fresh_length_) refresh_residual();
    return true;
  }

  bool hold(const Candidate& facet, const Values& normal) {
    return on_root(1, [&] { return Values{append_on_root(facet, normal) ? 1.0 : 0.0}; })[0] > 0;
  }
  bool hold(const Candidate& facet) { return facet.found() && hold(facet, lifted_normal(facet)); }

  bool hold_plane() {
    Values normal = region_.downhill().direction;
    normal.push_back(0);
    return hold({0, Region::kCutId, -1, -1, {}}, normal);
  }

  void release(Index place) {
    qr_.remove(place);
    held_.erase(held_.begin() + place);
    refresh_residual();
  }

  void refresh_residual() {
    residual_ = qr_.size() > n_ ? Values(n_ + 1) : qr_.residual(up_);
    fresh_length_ = norm(residual_);
  }

  Values multipliers() const { return times(-1, qr_.coefficients_of_last_axis()); }

  // The unit direction in which the ball grows fastest while the held facets keep touching. Zero at the centre.
  Values ascent() {
    for (;;) {
      Values weights = multipliers();
      if (plane_ == Plane::exactly) weights.front() = 0;
      const auto worst = std::min_element(weights.begin(), weights.end());
      if (worst != weights.end() && *worst < -std::max(kNegligible, 0.1 * norm(residual_))) {
        release(worst - weights.begin());
        if (norm(residual_) <= kNegligible) continue;
      }
      return norm(residual_) > kNegligible ? unit(residual_) : Values(n_ + 1);
    }
  }

  Candidate blocker_along(const Line& line, double growth) const {
    return region_.polytope().min_ratio(point_.slack, line.change, radius_, growth, 10 * kNegligible);
  }

  void advance(const Line& line, double growth, double step) {
    region_.move(point_, line, step);
    radius_ += step * growth;
  }

  // (rank, place, multiplier) for each held facet. None unless the objective holds the ball down.
  Values multiplier_records() const {
    const Values weights = multipliers();
    const auto objective = std::find_if(held_.begin(), held_.end(), is_objective);
    const double scale = objective == held_.end() ? 0 : weights[objective - held_.begin()];
    Values records;
    for (Index k = 0; k < length(held_) && scale > kNegligible; ++k) {
      if (is_objective(held_[k]) || weights[k] <= 0) continue;
      append(records, {static_cast<double>(held_[k].rank), static_cast<double>(held_[k].place), weights[k] / scale});
    }
    return records;
  }

  // The change of x and of the radius as the objective's facet comes down by one.
  Values path_per_fall() const {
    Values products(held_.size());
    std::transform(held_.begin(), held_.end(), products.begin(), is_objective);
    return qr_.shortest_solution(products);
  }
  Values path_direction() const { return unit(path_per_fall()); }

  // The ratio test on the multipliers names the facet that gives way to a dependent newcomer.
  void pivot(const Candidate& entering, const Values& normal) {
    if (append_on_root(entering, normal)) return;
    const Values weights = multipliers();
    const Values shares = qr_.coefficients(normal);
    Index leaving = -1;
    for (Index k = 0; k < length(held_); ++k) {
      if (is_objective(held_[k])) continue;
      if (shares[k] > kNegligible && (leaving < 0 || weights[k] * shares[leaving] < weights[leaving] * shares[k]))
        leaving = k;
    }
    if (leaving < 0) return;
    release(leaving);
    append_on_root(entering, normal);
  }

  Context& context_;
  Region& region_;
  Point& point_;
  Plane plane_;
  Index n_;
  Values up_;
  double level_ = point_.objective;
  double radius_ = 0;

  // On rank 0.
  UpdatedQr qr_;
  std::vector<Candidate> held_;
  Values residual_;  // What the held normals leave of `up_`.
  double fresh_length_ = 1;
};

void finish(Context& context, ActiveSet& active, Freedom freedom) {
  if (active.publish_multipliers() && freedom == Freedom::anywhere) context.last_exact = active.as_centre();
}

bool follow_path_of_centres(Context& context, Point& point, CentreUnderCut last) {
  const double fall = last.level - context.region.level();
  if (!(fall > 0)) return false;
  Point centre = context.region.at(last.x);
  ActiveSet active(context, centre, std::move(last));
  if (!(active.follow_cut(fall) && active.climb() && active.is_exact())) return false;
  finish(context, active, Freedom::anywhere);
  point = std::move(centre);
  return true;
}

}  // namespace

void releasing_facets(Context& context, Point& point, Freedom freedom) {
  std::optional<CentreUnderCut> last = std::exchange(context.last_exact, std::nullopt);
  if (last && freedom == Freedom::anywhere && follow_path_of_centres(context, point, std::move(*last))) return;
  ActiveSet active(context, point, freedom == Freedom::anywhere ? Plane::none : Plane::at_or_below);
  if (active.climb()) finish(context, active, freedom);
}

void exactly_to_breakpoint(Context& context, Point& point) {
  ActiveSet active(context, point, Plane::exactly);
  if (!active.climb()) return;
  active.publish_multipliers();
  active.slide_to_breakpoint();
}

}  // namespace insphere::centering
