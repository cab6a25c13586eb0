#include "vertex/precise_simplex.hpp"

namespace insphere::vertex {
namespace {

using State = Constraint::State;

// A rate or a slope below this share of its terms may be rounding in the data, and a violation below a few times that
// may come of such rates. A certificate excuses both.
constexpr double kNoise = 0.1 * kRounding;
constexpr double kExcusedViolation = 0.5 * kRounding;

// Every side is moved outwards by about this share of the point's size. That breaks all ties, and among the optimal
// multipliers it picks small ones. Sides with one entry move by its square, so that a large cost rests on them.
constexpr double kPerturbation = 1e-30;

// A sum in doubles that keeps this share of its terms is good to the next share, and needs no wide numbers.
constexpr double kPlainSum = 1e-7;
constexpr double kPlainError = 1e-6;

// A conflict past this share of its terms is no rounding.
constexpr double kMostWidening = 100 * kRounding;

// No flat edge is followed to a point this many times further out.
constexpr double kFar = 1e3;

std::vector<std::pair<Index, int>> tight_kinks(const Basis& basis) {
  std::vector<std::pair<Index, int>> found;
  for (const Index k : basis.positions) {
    if (basis.constraints[k].state == State::tight) found.emplace_back(k, basis.constraints[k].place);
  }
  std::sort(found.rbegin(), found.rend());
  return found;
}

}  // namespace

PreciseSimplex::PreciseSimplex(Basis& basis)
    : basis_(basis),
      n_(basis.dimension()),
      to_crash_(tight_kinks(basis)),
      wide_(basis),
      perturbation_(kPerturbation * size_of_point(basis)),
      gradient_(n_),
      costs_(n_),
      is_barred_(n_) {
  for (Index j = 0; j < n_; ++j) {
    Constraint& column = basis.constraints[j];
    column.value = std::clamp(basis.x[j], column.bound[0], column.bound[1]);
  }
}

// In place of the held column that it depends on most.
void PreciseSimplex::crash(Index k, int kink) {
  const std::vector<Wide>& weights = wide_.express(k);
  Index best = -1;
  double largest = 0;
  for (Index p = 0; p < n_; ++p) {
    const double weight = std::abs(weights[p].rough());
    if (basis_.constraints[basis_.positions[p]].state == State::held && weight > largest) largest = weight, best = p;
  }
  if (best < 0) return;
  basis_.constraints[basis_.positions[best]].state = State::loose;
  basis_.constraints[k].state = State::tight;
  basis_.constraints[k].place = kink;
  wide_.exchange(best, k);
}

void PreciseSimplex::perturb(Index first, double size) {
  for (Index k = first; k < wide_.size(); ++k) {
    const Constraint& constraint = basis_.constraints[k];
    const bool is_bound = k < n_ || std::count(basis_.row(k), basis_.row(k) + n_, 0.0) >= n_ - 1;
    const double room = size * (1 + uniform(0, k)) * (is_bound ? kPerturbation : 1);
    // A soft equality has no middle stretch to widen.
    const bool is_shifted = constraint.multiplier[1] != 0;
    for (const int kink : {0, 1}) {
      if (std::isfinite(constraint.bound.at(kink)))
        wide_.set_kink(k, kink, Wide(constraint.bound.at(kink)), kink == 0 && !is_shifted ? -room : room);
    }
  }
  perturbed_ = wide_.size();
  if (first > 0) return;
  wide_.place_point();
  forget_violations();
}

void PreciseSimplex::measure_point() {
  for (Index j = 0; j < n_; ++j) basis_.x[j] = wide_.x()[j].nearest();
  row_values_.resize(wide_.size());
  wide_.count_plain(4 * wide_.size() * n_);
  row_terms_.resize(wide_.size());
  for (Index k = 0; k < wide_.size(); ++k) {
    row_values_[k] = basis_.product(k, basis_.x.data());
    row_terms_[k] = basis_.terms(k, basis_.x);
  }
}

double PreciseSimplex::distance(Index k, int kink) {
  const double plain = row_values_[k] - wide_.kink_at(k, kink).rough();
  return std::abs(plain) > kPlainSum * row_terms_[k] ? plain : wide_.distance(k, kink).rough();
}

// Puts each loose constraint on the stretch where its value lies. If it misses its own by next to nothing, the kink
// gives way instead.
void PreciseSimplex::settle() {
  is_feasible_ = true;
  for (Index k = 0; k < wide_.size(); ++k) {
    Constraint& constraint = basis_.constraints[k];
    if (constraint.state != State::loose) continue;
    const auto is_past = [&](int kink, int way) {
      if (std::isinf(constraint.bound.at(kink))) return false;
      const double past = way * distance(k, kink);

      if (past <= 0 || constraint.is_violated() || past > kExcusedViolation * row_terms_[k]) return past > 0;
      const bool is_equality = wide_.is_equality(k) && constraint.multiplier[1] != 0;
      const Wide value = wide_.distance(k, kink) += wide_.kink_at(k, kink);
      for (const int moved : {kink, is_equality ? 1 - kink : kink})
        wide_.set_kink(k, moved, value, way * perturbation_ * (1 + uniform(1, k)));
      return false;
    };
    int& place = constraint.place;
    while (place > 0 && is_past(place - 1, -1)) --place;
    while (place < 2 && is_past(place, 1)) ++place;
    is_feasible_ = is_feasible_ && !constraint.is_violated();
  }
  if (focus_ >= 0 && !basis_.constraints[focus_].is_violated()) focus_ = -1;
}

// The next `settle` excuses all violations that it may.
void PreciseSimplex::forget_violations() {
  for (Constraint& constraint : basis_.constraints) {
    if (constraint.is_violated()) constraint.place = 1;
  }
}

// Until the point is feasible, the objective is the sum of the hard sides' violations, and no other side is crossed.
double PreciseSimplex::price(Index k, int stretch) const {
  const Constraint& constraint = basis_.constraints[k];
  const double multiplier = constraint.multiplier.at(stretch);
  if (is_feasible_) return multiplier;
  if (std::isfinite(multiplier)) return 0;
  if (!constraint.is_violated() || constraint.place != stretch) return multiplier;
  return focus_ < 0 || focus_ == k ? std::copysign(1.0, multiplier) : 0;
}

// A proof that rests on one violation holds nothing needless, such as a second conflict that dust ties to the first.
void PreciseSimplex::focus_on_worst() {
  double worst = -1;
  for (Index k = 0; k < wide_.size(); ++k) {
    if (!basis_.constraints[k].is_violated()) continue;
    const double violation = std::abs(distance(k, basis_.constraints[k].place / 2));
    const double share = violation > 0 ? violation / (violation + row_terms_[k]) : 0;
    if (share > worst) worst = share, focus_ = k;
  }
  is_barred_.assign(n_, false);
}

// The multipliers with which the constraint at position p has no reason to move.
std::pair<double, double> PreciseSimplex::range_at(Index p) const {
  const Index k = basis_.positions[p];
  const Constraint& constraint = basis_.constraints[k];
  if (constraint.state == State::held) return {0, 0};
  if (wide_.is_equality(k)) return {price(k, 2), price(k, 0)};
  return {price(k, constraint.place + 1), price(k, constraint.place)};
}

// The costs, less the loose constraints' multipliers times their normals.
void PreciseSimplex::update_gradient() {
  const auto replace = [&](Index k, double& held, double wanted) {
    if (held == wanted) return;
    wide_.add_normal(gradient_, -std::exchange(held, wanted), k);
    wide_.add_normal(gradient_, wanted, k);
  };
  prices_.resize(wide_.size());
  for (Index k = 0; k < wide_.size(); ++k) {
    const Constraint& constraint = basis_.constraints[k];
    if (k < n_) replace(k, costs_[k], is_feasible_ ? basis_.costs[k] : 0);
    replace(k, prices_[k], constraint.state == State::loose ? -price(k, constraint.place) : 0);
  }
}

// The steepest edge, of those whose multiplier is out of its range by enough to upset some column's balance.
PreciseSimplex::Release PreciseSimplex::choose(const Values& cost_terms, Index pivots) {
  multipliers_ = times(-1, prices_);
  Values excess(n_);
  for (Index p = 0; p < n_; ++p) {
    const Wide y = wide_.along_edge(p, gradient_);
    const auto [low, high] = range_at(p);
    const double allowed = multipliers_[basis_.positions[p]] = std::clamp(y.nearest(), low, high);
    if (allowed == low || allowed == high) excess[p] = (y - Wide(allowed)).rough();
    if ((excess[p] > 0 && allowed != high) || (excess[p] < 0 && allowed != low)) excess[p] = 0;
  }
  column_terms_ = is_feasible_ ? cost_terms : Values(n_);
  for (Index k = 0; k < wide_.size(); ++k) {
    if (k < n_) column_terms_[k] += std::abs(multipliers_[k]);
    for (Index j = 0; j < n_ && k >= n_ && multipliers_[k] != 0; ++j)
      column_terms_[j] += std::abs(multipliers_[k] * basis_.row(k)[j]);
  }

  Release best;
  double best_gain = -1;
  for (Index p = 0; p < n_; ++p) {
    if (excess[p] == 0 || is_barred_[p]) continue;
    const Index k = basis_.positions[p];
    bool matters = k < n_ && std::abs(excess[p]) > kNoise * column_terms_[k];
    for (Index j = 0; j < n_ && k >= n_ && !matters; ++j)
      matters = std::abs(excess[p] * basis_.row(k)[j]) > kNoise * column_terms_[j];
    if (!matters) continue;
    const int sign = excess[p] < 0 ? 1 : -1;
    Values direction = times(sign, wide_.rough_edge(p));
    // Chance keeps the method from cycling once the perturbation is gone.
    const double gain = std::abs(excess[p]) / norm(direction) * (1 + uniform(pivots, p));
    if (gain > best_gain) best_gain = gain, best = {p, sign, -std::abs(excess[p]), std::move(direction)};
  }
  return best;
}

bool PreciseSimplex::is_flat(const Release& release) const {
  double terms = 0;
  for (Index j = 0; j < n_; ++j) terms += column_terms_[j] * std::abs(release.direction[j]);
  return -release.slope <= kNoise * terms;
}

std::vector<PreciseSimplex::Crossing> PreciseSimplex::crossings(const Release& release, int stretch) {
  std::vector<Crossing> found;
  for (Index k = 0; k < wide_.size(); ++k) {
    const Constraint& constraint = basis_.constraints[k];
    const bool is_leaving = k == basis_.positions[release.position];
    if (constraint.state != State::loose && !is_leaving) continue;
    const double terms = basis_.terms(k, release.direction);
    double rate = basis_.product(k, release.direction.data());
    if (std::abs(rate) < kPlainSum * terms) rate = release.sign * wide_.rate(k, release.position).rough();
    if (std::abs(rate) <= kNoise * terms && !is_leaving) continue;
    const int way = rate > 0 ? 1 : -1;
    for (int kink = (is_leaving ? stretch : constraint.place) - (way > 0 ? 0 : 1); kink >= 0 && kink < 2; kink += way) {
      if (std::isinf(constraint.bound.at(kink))) break;
      if (price(k, kink) != price(k, kink + 1))
        found.push_back({std::max(0.0, -distance(k, kink) / rate), rate, k, kink});
    }
  }
  return found;
}

Wide PreciseSimplex::exact_step(const Release& release, const Crossing& crossing) {
  const Wide rate = wide_.rate(crossing.constraint, release.position);
  return wide_.distance(crossing.constraint, crossing.kink) /= release.sign > 0 ? -rate : rate;
}

// Sorts the crossings, and returns the place of the first after which the objective falls no more.
Index PreciseSimplex::find_stop(const Release& release, std::vector<Crossing>& met) {
  const auto scan = [&] {
    Index stop = 0;
    for (double slope = release.slope; stop < length(met); ++stop) {
      const auto& [step, rate, k, kink] = met[stop];
      slope += std::abs(rate) * (price(k, kink) - price(k, kink + 1));
      if (slope >= kNoise * release.slope) break;
    }
    return stop;
  };
  std::stable_sort(met.begin(), met.end(), [](const Crossing& a, const Crossing& b) { return a.step < b.step; });
  Index first = scan();
  if (first == length(met)) return first;

  // Doubles cannot order the crossings around that one.
  const auto ties_with_next = [&](Index place) { return met[place + 1].step <= (1 + kPlainError) * met[place].step; };
  Index last = first;
  while (first > 0 && ties_with_next(first - 1)) --first;
  while (last + 1 < length(met) && ties_with_next(last)) ++last;
  const std::vector<Crossing> tied(met.begin() + first, met.begin() + last + 1);
  std::vector<Wide> steps;
  steps.reserve(tied.size());
  for (const Crossing& crossing : tied) steps.push_back(exact_step(release, crossing));
  Indices order = sequence(length(tied));
  std::stable_sort(order.begin(), order.end(), [&](Index a, Index b) { return steps[a] < steps[b]; });
  for (Index k = 0; k < length(tied); ++k) met[first + k] = tied[order[k]];
  return scan();
}

// The slope of a flat edge is left as a residual, in the column that has the largest terms to hide it in.
void PreciseSimplex::hold(const Release& release) {
  const Index leaving = basis_.positions[release.position];
  const auto weight = [&](Index j) { return column_terms_[j] * std::abs(release.direction[j]); };
  Index heaviest = leaving;
  for (Index j = 0; j < n_; ++j) {
    const bool is_inside = basis_.constraints[j].state == State::loose && basis_.constraints[j].place == 1;
    if (is_inside && weight(j) > (heaviest < n_ ? weight(heaviest) : 0)) heaviest = j;
  }
  is_barred_[release.position] = true;
  if (heaviest == leaving) return;
  basis_.constraints[leaving].place = stretch_after(release);
  basis_.constraints[leaving].state = State::loose;
  basis_.constraints[heaviest].state = State::held;
  basis_.constraints[heaviest].value = basis_.x[heaviest];
  wide_.express(heaviest);
  wide_.exchange(release.position, heaviest);
}

// That which the released constraint enters.
int PreciseSimplex::stretch_after(const Release& release) const {
  const Index k = basis_.positions[release.position];
  if (basis_.constraints[k].state == State::held) return 1;
  return wide_.is_equality(k) ? 1 + release.sign : basis_.constraints[k].place + (release.sign > 0 ? 1 : 0);
}

// The ratio test, which goes on past kinks while the objective still falls. `optimal` stands for a pivot.
Ending PreciseSimplex::advance(const Release& release) {
  const Index leaving = basis_.positions[release.position];
  Constraint& left = basis_.constraints[leaving];
  const int stretch = stretch_after(release);
  std::vector<Crossing> met = crossings(release, stretch);
  const Index stop = find_stop(release, met);
  const bool is_endless = stop == length(met);
  const double size = max_abs(basis_.x);
  const double growth = is_endless ? kInfinity : (size > 0 ? met[stop].step * max_abs(release.direction) / size : 0);
  // What stops an edge only where the point itself is lost in rounding may be rounding too.
  const bool may_be_ray = is_endless || (growth > 1 / kRounding && !std::exchange(goes_far_, false));
  if (may_be_ray && is_feasible_ && !is_flat(release)) return is_stopped_ = !is_endless, Ending::ray;
  if (is_endless || (growth > kFar && is_flat(release))) {
    hold(release);
    return Ending::optimal;
  }

  const Crossing& entering = met[stop];
  const Wide step = exact_step(release, entering);
  wide_.move(release.position, release.sign > 0 ? step : -step);
  left.state = State::loose;
  left.place = stretch;
  for (Index k = 0; k < stop; ++k)
    basis_.constraints[met[k].constraint].place = met[k].kink + (met[k].rate > 0 ? 1 : 0);
  basis_.constraints[entering.constraint].state = State::tight;
  basis_.constraints[entering.constraint].place = entering.kink;
  wide_.express(entering.constraint);
  wide_.exchange(release.position, entering.constraint);
  is_barred_.assign(n_, false);
  return Ending::optimal;
}

Ending PreciseSimplex::run(const Values& cost_terms, double work_limit, Pivots& pivots) {
  for (; !to_crash_.empty(); to_crash_.pop_back()) {
    if (work() > work_limit) return Ending::paused;
    kernels::Alarm::heed();
    crash(to_crash_.back().first, to_crash_.back().second);
  }
  wide_.take_new_rows();
  perturb(perturbed_, perturbation_);
  for (;; --pivots.left) {
    kernels::Alarm::heed();
    measure_point();
    if (pivots.left < 0 || !all_finite(row_terms_)) return Ending::failed;
    if (work() > work_limit) return Ending::paused;
    const bool was_feasible = is_feasible_;
    settle();
    if (is_feasible_ != was_feasible) is_barred_.assign(n_, false);
    update_gradient();
    const Release release = choose(cost_terms, pivots.made);
    if (release.position >= 0 && advance(release) != Ending::ray) {
      ++pivots.made;
    } else if (!is_feasible_ && focus_ < 0) {
      focus_on_worst();
    } else if (perturbation_ > 0) {
      perturb(0, perturbation_ = 0);
    } else {
      last_release_ = release;
      pivots.ray = release.direction;
      return release.position >= 0 ? Ending::ray : (is_feasible_ ? Ending::optimal : Ending::infeasible);
    }
  }
}

// The sides that have multipliers are widened, each by one share of its terms: for a conflict until it is gone, and at
// an optimum so that no large multiplier magnifies the rounding in them.
void PreciseSimplex::overrule() {
  if (last_release_.position >= 0) {
    goes_far_ = is_stopped_;
    if (!goes_far_) hold(last_release_);
    return;
  }
  const auto side_of = [&](Index k) { return multipliers_[k] > 0 ? 0 : 1; };
  Indices sides;
  double conflict = 0;
  double terms = 0;
  for (Index k = 0; k < wide_.size(); ++k) {
    if (multipliers_[k] == 0 || std::isfinite(basis_.constraints[k].multiplier.at(2 * side_of(k)))) continue;
    sides.push_back(k);
    conflict -= multipliers_[k] * wide_.distance(k, side_of(k)).rough();
    terms += std::abs(multipliers_[k]) * row_terms_[k];
  }
  const double share = is_feasible_ || !(terms > 0) ? kNoise / 10 : std::min(2 * conflict / terms, kMostWidening);
  for (const Index k : sides) {
    const int side = side_of(k);
    if (k < n_ && is_feasible_) continue;  // A point is moved back into its bounds.
    if (basis_.constraints[k].state == State::tight) basis_.constraints[k].place = side;
    wide_.set_kink(k, side, Wide(wide_.kink_at(k, side)), (2 * side - 1) * share * row_terms_[k]);
  }
  wide_.place_point();
  forget_violations();
}

}  // namespace insphere::vertex
