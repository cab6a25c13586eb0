#include "methods/first_order/finish.hpp"

#include "methods/first_order/elimination.hpp"
#include "methods/first_order/small_lp.hpp"
#include "polytope/root_work.hpp"

namespace insphere::first_order {
namespace {

Values keys_of(const Steps& steps, const Settings& settings) {
  Values keys;
  for (const Standing& standing : steps.standings()) {
    const double depth = length(keys) < steps.frame().columns() ? -standing.depth : standing.depth;
    keys.push_back(depth - settings.doubtful_depth * steps.movement());
  }
  return keys;
}

List doubtful(const Steps& steps, const Settings& settings) {
  Indices found;
  for (Index q = 0; q < steps.frame().size(); ++q) {
    if (std::abs(steps.standings()[q].depth) <= settings.doubtful_depth * steps.movement()) found.push_back(q);
  }
  return {steps.frame(), std::move(found)};
}

double work_of_tableau(double order, double columns, double rows, double variables) {
  return 2 * variables * (order * order + rows * columns);
}

class Finish {
 public:
  Finish(const Steps& steps, const Outlook& outlook, Elimination& elimination, const Settings& settings);

  Finished run(double& work_left);

 private:
  bool join(Values keys, Index most);
  bool widen();
  void settle();
  Values faults() const;
  bool solve_small_lp(double& work_left);
  Answer answer() const;

  const Frame& frame_;
  Elimination& elimination_;
  const Settings& settings_;
  std::vector<Standing> standings_;
  std::vector<bool> is_pinned_;  // Whether a quantity's value is given, and its multiplier follows, or the reverse.
  const Values& guess_;
  Point point_;
  List live_;  // Those of the small LP.
  Index most_joining_;
  double value_size_;
  double multiplier_size_;
  Limits limits_{};
};

// The rows and columns that are sure, but had no partner to be eliminated with, are needed in the small LP too. Only
// at a degenerate optimum are there many, and there they can stay as the steps have left them.
Finish::Finish(const Steps& steps, const Outlook& outlook, Elimination& elimination, const Settings& settings)
    : frame_(steps.frame()),
      elimination_(elimination),
      settings_(settings),
      standings_(steps.standings()),
      guess_(steps.point().values),
      point_(steps.point()),
      live_(outlook.doubts),
      most_joining_(live_.total() + settings.spare_doubts),
      value_size_(frame_.typical(point_.values)),
      multiplier_size_(frame_.typical(point_.multipliers)) {
  Values left_over = outlook.keys;
  for (Index q = 0; q < frame_.size(); ++q) {
    is_pinned_.push_back(elimination.is_position(q));
    if (is_pinned_[q] != (q < frame_.columns())) left_over[q] = 0;
  }
  join(std::move(left_over), 2 * most_joining_);
  limits_.blur = kRounding * value_size_;
  limits_.reach = settings.reach * std::max(steps.movement(), limits_.blur);
  limits_.dear = settings.reach * std::max(multiplier_size_, steps.weight() * steps.movement());
}

Finished Finish::run(double& work_left) {
  for (Index pricings = 0;; ++pricings) {
    settle();
    const Values wrong = faults();
    if (!frame_.comm().any(max_abs(wrong) > 0)) return {answer()};
    if (pricings == settings_.most_pricings) return {};
    frame_.comm().deadline().check();
    // Before the first small LP, most faults only echo those of the doubts.
    if (pricings > 0 && !join(wrong, most_joining_) && !widen()) return {std::nullopt, true};
    if (!solve_small_lp(work_left)) return {};
  }
}

// False if none was left out.
bool Finish::join(Values keys, Index most) {
  for (const Index q : live_.local()) keys[q] = 0;
  const List joining = List::of_largest(frame_, keys, most);
  live_ = List(frame_, merged(live_.local(), joining.local()));
  return joining.total() > 0;
}

// The box is narrow at first, since a point that runs to its edge along a flat direction stays there and loses digits.
// False if it was wide already.
bool Finish::widen() {
  const double wide = settings_.reach * value_size_;
  return std::exchange(limits_.reach, std::max(limits_.reach, wide)) < wide;
}

void Finish::settle() {
  const auto give = [&](Index q, bool value) {
    (value ? point_.values : point_.multipliers)[q] = value ? standings_[q].value : standings_[q].multiplier;
  };
  for (Index q = 0; q < frame_.size(); ++q) give(q, elimination_.is_position(q));
  elimination_.settle(point_);
  for (const Index q : live_.local()) give(q, is_pinned_[q]);  // This changes only their rounding.
}

Values Finish::faults() const {
  Values found(frame_.size());
  for (Index q = 0; q < frame_.size(); ++q) {
    const double value = point_.values[q];
    const double multiplier = point_.multipliers[q];
    const double miss = std::abs(is_pinned_[q] ? multiplier - multiplier_for(frame_.sides(q), value, multiplier)
                                               : value - value_for(frame_.sides(q), multiplier, value));
    const double size = is_pinned_[q] ? multiplier_size_ : value_size_;
    if (!(miss <= settings_.least_fault * size)) found[q] = miss / size < kInfinity ? miss / size : kInfinity;
  }
  return found;
}

bool Finish::solve_small_lp(double& work_left) {
  Indices positions;
  std::vector<Doubt> doubts;
  for (const Index q : live_.local()) {
    if (elimination_.is_position(q)) positions.push_back(q);
    const Standing standing{point_.values[q], point_.multipliers[q], standings_[q].depth, standings_[q].kink};
    if (frame_.counts(q)) doubts.push_back({frame_.sides(q), standing, guess_[q], elimination_.is_position(q)});
  }
  const List variables(frame_, std::move(positions));
  const auto rows = static_cast<double>(live_.total());
  const auto columns = static_cast<double>(variables.total());
  const double work_of_pivot = settings_.work_per_pivoted * (rows + 1) * (columns + 1);
  work_left -=
      work_of_tableau(static_cast<double>(elimination_.order()), static_cast<double>(frame_.columns()), rows, columns);
  limits_.pivots =
      std::min(settings_.pivots_per_doubt * (live_.total() + 1), static_cast<Index>(work_left / work_of_pivot));
  if (limits_.pivots <= 0) return false;

  const Values tableau = elimination_.tableau(live_, variables);
  Communicator& comm = frame_.comm();
  doubts = comm.gather_records(doubts);
  Resolution found;
  on_root(frame_.lp(), [&] { found = resolve(doubts, tableau, limits_); });
  Indices counts{found.pivots, length(found.standings)};
  comm.sum(counts);
  frame_.lp().meter().pivots += counts[0];
  work_left -= work_of_pivot * static_cast<double>(counts[0]);
  if (counts[1] != live_.total()) return false;
  found.standings.resize(live_.total());
  comm.broadcast_records(found.standings);
  for (Index k = 0; k < length(live_.local()); ++k) {
    const Index q = live_.local()[k];
    standings_[q] = found.standings[live_.place(k)];
    is_pinned_[q] = standings_[q].depth >= 0;
  }
  return true;
}

// It is a vertex if all that is pinned is at a kink, and all else has the multiplier of a stretch.
Answer Finish::answer() const {
  Point point = point_;
  Statuses statuses(frame_.size());
  bool is_vertex = true;
  for (Index q = 0; q < frame_.size(); ++q) {
    const Row& sides = frame_.sides(q);
    const double value = point.values[q];
    double& multiplier = point.multipliers[q];
    if (is_pinned_[q]) {
      multiplier = multiplier_for(sides, value, multiplier);
      statuses[q] = value == sides.upper && (value != sides.lower || multiplier < 0) ? 1 : -1;
      is_vertex = is_vertex && (value == sides.lower || value == sides.upper);
    } else if (multiplier != sides.lower_penalty && multiplier != -sides.upper_penalty) {
      is_vertex = is_vertex && multiplier == 0 && (sides.lower < sides.upper || sides.is_equality());
    }
  }
  Answer found = frame_.answer_at(point);
  if (frame_.comm().any(!is_vertex)) return found;
  found.col_status.assign(statuses.begin(), statuses.begin() + frame_.columns());
  found.row_status.assign(statuses.begin() + frame_.columns(), statuses.end());
  return found;
}

}  // namespace

Outlook::Outlook(const Steps& steps, const Settings& settings)
    : keys(keys_of(steps, settings)), doubts(doubtful(steps, settings)) {
  const auto most_left_over = static_cast<double>(2 * (doubts.total() + settings.spare_doubts));
  const Frame& frame = steps.frame();
  const auto count_sure = [](auto first, auto last) {
    return static_cast<double>(std::count_if(first, last, [](double key) { return key > 0; }));
  };
  const double columns = count_sure(keys.begin(), keys.begin() + frame.columns());
  const double tight = frame.comm().sum(count_sure(keys.begin() + frame.columns(), keys.end()));
  // Unless the optimum is degenerate, about half of the doubts are tight there, and each of those needs a variable.
  const Index lacking =
      tight - columns > most_left_over ? 0 : std::max<Index>(0, doubts.total() / 2 - doubts.columns());
  const double eliminated = std::clamp(columns - static_cast<double>(lacking), 0.0, tight);
  order = static_cast<Index>(eliminated);
  is_too_early =
      std::max(columns, tight) - eliminated > most_left_over && steps.pace() * eliminated > settings.pace_on_support;
  const auto n = static_cast<double>(frame.columns());
  const double free = std::min(columns - eliminated, most_left_over);
  const double rows = static_cast<double>(doubts.total()) + std::min(free + tight - eliminated, most_left_over);
  const double variables = static_cast<double>(doubts.columns()) + free;
  work_on_pivots = settings.work_per_pivoted * rows * rows * variables;
  work_on_doubts = work_of_tableau(eliminated, n, rows, variables) + work_on_pivots;
  work_on_factors = (columns - eliminated / 3) * eliminated * eliminated;
  const double listed = rows + static_cast<double>(settings.spare_doubts);
  doubles = eliminated * (columns + 3 * listed) / grid::holders_of(order, frame.comm()) + 4 * listed * listed;
}

Finished finish(const Steps& steps, const Outlook& outlook, double& work_left, const Settings& settings) {
  const Meter& meter = steps.frame().lp().meter();
  const Index before = meter.factorizations;
  std::optional<Elimination> elimination = Elimination::of(steps.frame(), outlook.keys, outlook.order);
  work_left -= static_cast<double>(meter.factorizations - before) * outlook.work_on_factors;
  return elimination ? Finish(steps, outlook, *elimination, settings).run(work_left) : Finished();
}

}  // namespace insphere::first_order
