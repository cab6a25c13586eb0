#include "vertex/pushes.hpp"

#include "vertex/sparse_tableau.hpp"

namespace insphere::vertex {
namespace {

using kernels::Entries;

// How far a push goes, and the variable that stops it at one of its limits, unless it reaches its own.
struct Stop {
  double step;
  Index blocker = -1;
  double limit = 0;
  double rate = 0;

  // Of those that tie, the steepest makes the soundest basis.
  void meet(Index q, double at, double own_rate, Variable::Limits limits) {
    const double end = own_rate > 0 ? limits.second : limits.first;
    const double room = std::max(0.0, (end - at) / own_rate);
    if (room < step || (room == step && blocker >= 0 && std::abs(own_rate) > rate))
      *this = {room, q, end, std::abs(own_rate)};
  }
};

class Pushes {
 public:
  Pushes(Model& model, const Answer& vertex, double tolerance)
      : columns_(model.columns()),
        tolerance_(tolerance),
        variables_(variables_of(model, vertex)),
        allowed_(columns_, kRounding * max_abs(vertex.x)),
        tableau_(*model.whole(), variables_) {
    // Each exchange costs a factorisation.
    constexpr Index kFewExchanges = 20;
    constexpr Index kMostEntriesFactored = 30'000'000;
    exchanges_left_ = kFewExchanges + kMostEntriesFactored / (model.whole()->entries() + length(variables_));
    append(allowed_, allowed_misses(model, vertex, {}, tolerance).to_host());
  }

  // Multipliers come first: a push of a value needs the stretches that they name.
  bool run() {
    for (Index q = 0; q < length(variables_) && exchanges_left_ >= 0; ++q) {
      Variable& variable = variables_[q];
      if (!is_at_bound(q)) {
        variable.multiplier = Variable{variable.sides, 0, variable.multiplier, 0}.fitting_multiplier();
      } else if (variable.status != 0) {
        variable.multiplier = variable.fitting_multiplier();
      }
    }
    for (Index q = 0; q < length(variables_) && exchanges_left_ >= 0; ++q) {
      if (variables_[q].status == 0) push_multiplier(q);
    }
    // A row that lies on a line hands it to a column.
    for (Index q = length(variables_) - 1; q >= 0 && exchanges_left_ >= 0; --q) {
      if (variables_[q].status != 0 && !is_at_bound(q)) push_value(q);
    }
    if (has_moved_) tableau_.solve_for_values();  // A long push leaves its rounding in them.
    return exchanges_left_ >= 0;
  }

  void write(Answer& vertex) const {
    Values y;
    for (Index q = 0; q < length(variables_); ++q) {
      const Variable& variable = variables_[q];
      (q < columns_ ? vertex.col_status[q] : vertex.row_status[q - columns_]) = variable.status;
      if (q < columns_) vertex.x[q] = variable.value;
      if (q >= columns_) y.push_back(variable.multiplier);
    }
    vertex.y.assign(y);
  }

 private:
  bool is_at_bound(Index q) const {
    const Variable& variable = variables_[q];
    const std::int8_t side = variable.nearer_side();
    const double bound = variable.bound_at(side);
    return side != kOnALine && std::abs(variable.value - bound) <= allowed_[q] + tolerance_ * std::abs(bound);
  }

  void exchange(Index leaving, Index entering) {
    variables_[leaving].status = variables_[leaving].nearer_side();
    variables_[entering].status = 0;
    --exchanges_left_;
    tableau_.factor();
  }

  void push_multiplier(Index q) {
    const double wanted = variables_[q].fitting_multiplier();
    const double change = wanted - variables_[q].multiplier;
    if (std::abs(change) <= kRounding * std::abs(wanted)) return;
    const Entries rates = tableau_.rates_of(q);
    Stop stop{1};
    for (const auto& [other, rate] : rates) {
      const double at = variables_[other].multiplier;
      stop.meet(other, at, -rate * change, is_at_bound(other) ? variables_[other].multipliers() : std::pair(at, at));
    }
    for (const auto& [other, rate] : rates) variables_[other].multiplier -= stop.step * rate * change;
    variables_[q].multiplier = stop.blocker < 0 ? wanted : variables_[q].multiplier + stop.step * change;
    if (stop.blocker < 0) return;
    variables_[stop.blocker].multiplier = stop.limit;
    exchange(q, stop.blocker);
  }

  Stop stop_along(Index q, const Entries& rates, double way) const {
    Stop stop{kInfinity};
    stop.meet(q, variables_[q].value, way, variables_[q].values());
    for (const auto& [other, rate] : rates)
      stop.meet(other, variables_[other].value, way * rate, variables_[other].values());
    return stop;
  }

  // The objective is the same both ways, so it takes the shorter.
  void push_value(Index q) {
    const Entries rates = tableau_.rates_of(q);
    const Stop down = stop_along(q, rates, -1);
    const Stop up = stop_along(q, rates, 1);
    const Stop& stop = down.step < up.step ? down : up;
    if (stop.blocker < 0 && q >= columns_) {
      const auto is_column = [&](const auto& entry) { return entry.first < columns_; };
      if (const auto found = std::find_if(rates.begin(), rates.end(), is_column); found != rates.end())
        exchange(found->first, q);
      return;
    }
    const double change = stop.blocker < 0 ? -variables_[q].value : (&stop == &down ? -stop.step : stop.step);
    for (const auto& [other, rate] : rates) variables_[other].value += change * rate;
    variables_[q].value += change;
    has_moved_ = has_moved_ || change != 0;
    if (stop.blocker >= 0) variables_[stop.blocker].value = stop.limit;
    variables_[q].status = variables_[q].nearer_side();
    if (stop.blocker >= 0 && stop.blocker != q) exchange(stop.blocker, q);
  }

  Index columns_;
  double tolerance_;
  std::vector<Variable> variables_;
  Values allowed_;  // How far each may be from a bound and count as at it.
  SparseTableau tableau_;
  Index exchanges_left_;
  bool has_moved_ = false;
};

}  // namespace

bool push_to_basis(Model& model, Answer& vertex, double tolerance) {
  Pushes pushes(model, vertex, tolerance);
  if (!pushes.run()) return false;
  pushes.write(vertex);
  return true;
}

}  // namespace insphere::vertex
