#include "vertex/pivoting.hpp"

#include "certificate/basis.hpp"
#include "kernels/slacks.hpp"
#include "kernels/vectors.hpp"
#include "polytope/scaling.hpp"
#include "polytope/selection.hpp"

namespace insphere::vertex {
namespace {

using State = Constraint::State;

// A multiplier below this share of the largest is the noise of an interior point.
constexpr double kLeastMultiplier = 1e-6;

constexpr double kLeastPositive = std::numeric_limits<double>::denorm_min();

Basis first_basis(const Lp& lp, const Values& x) {
  if (!lp.comm().is_root()) return {{}, {}, {}};
  return {in_scale(lp, x, -1), in_scale(lp, lp.col_lower(), -1), in_scale(lp, lp.col_upper(), -1)};
}

Values entries_at(const Vector& values, const Indices& rows) {
  Vector picked;
  kernels::gather(values, kernels::Buffer<Index>(rows), picked);
  return picked.to_host();
}

// Beyond the fixed ones, if there are any.
Indices rows_with_multipliers(Lp& lp, Vector weights, const Vector* fixed) {
  if (fixed != nullptr) kernels::axpby(weights, 1, weights, -1, *fixed);
  kernels::minus_products(weights, weights, lp.scaled_norms());
  const double significant = kLeastMultiplier * lp.comm().min(std::min(0.0, kernels::least(weights).value));
  return kernels::select(weights, {significant, significant, 0, 0}, {});
}

}  // namespace

FirstRows::FirstRows(Lp& lp, const Answer& start) {
  const Index n = lp.columns();
  const Vector& product = lp.multiply(start.x);
  if (lp.has_soft_rows()) {
    const auto multipliers = std::make_shared<Vector>();
    kernels::penalty_multipliers(lp.sides(), product, *multipliers);
    fixed = multipliers;
  }
  Vector keys;
  kernels::distances(lp.sides(), lp.scaled_norms(), product, fixed ? *fixed : Vector(), {}, keys);
  const Indices nearest = kernels::select(keys, cutoff_for(lp.comm(), keys, 2 * n + 20, 0), {}, lp.first_row());
  // A few rows at random keep a long step from running off.
  rows = merged(nearest, sample_rows(lp, n + 20, 4));
  if (fixed || !has_basis(start)) rows = merged(rows, rows_with_multipliers(lp, start.y, fixed.get()));
  if (fixed)
    rows = merged(rows, kernels::select(keys, {kLeastPositive, kLeastPositive, 0, 0}, {}));  // Right at a kink.
  // One that is not tight stands for a free column on a line, so it must depend on the tight ones.
  if (lp.is_dual()) rows = merged(rows, lp.local_equalities());
  for (Index i = 0; i < length(start.row_status); ++i) {
    if (start.row_status[i] != 0) rows.push_back(i);
  }
  std::sort(rows.begin(), rows.end());
  rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
}

Pivoting::Pivoting(Lp& lp, const Answer& start, const FirstRows& first)
    : lp_(&lp), fixed_(first.fixed), aggregate_(lp.columns()), basis_(first_basis(lp, start.x)), point_(start.x) {
  list(first.rows);
  sum_unlisted();
  const Basis::Candidates candidates = candidates_for(start, first.rows);
  lp.comm().deadline().watch([&] {
    if (lp.comm().is_root()) basis_.crash(candidates);
  });
  set_costs(lp.c());
}

Values Pivoting::sum_unlisted() {
  if (!fixed_) return Values(lp_->columns());
  Vector unlisted = *fixed_;
  kernels::scatter(unlisted, kernels::Buffer<Index>(rows_), 0.0);
  const Combination found = lp_->combine(unlisted, lp_->local_rows());
  aggregate_ = in_scale(*lp_, found.sum, 1);
  return in_scale(*lp_, found.terms, 1);
}

void Pivoting::add_sample() {
  const Indices sample =
      sample_rows(*lp_, static_cast<Index>(0.4 * std::sqrt(static_cast<double>(lp_->rows() * lp_->columns()))), 6);
  Indices rows;
  std::set_difference(sample.begin(), sample.end(), rows_.begin(), rows_.end(), std::back_inserter(rows));
  list(rows);
}

void Pivoting::set_costs(const Values& c) {
  costs_ = in_scale(*lp_, c, 1);
  pivots_ = {};
}

void Pivoting::list(const Indices& rows) {
  const Index n = lp_->columns();
  const Values entries = lp_->a().gather(rows).entries.to_host();
  const Values fixed = fixed_ ? entries_at(*fixed_, rows) : Values(rows.size());
  const Values norms = entries_at(lp_->scaled_norms(), rows);
  Values owners;
  Values records;
  records.reserve(rows.size() * (n + 5));
  for (Index k = 0; k < length(rows); ++k) {
    const Row row = lp_->row(rows[k]);
    // A power of two, like the columns' scales, so that the vertex is that of the user's own numbers.
    const double size = norms[k] > 0 ? std::ldexp(1.0, std::ilogb(std::sqrt(2.0) * norms[k])) : 1;
    owners.insert(owners.end(), {static_cast<double>(lp_->comm().rank()), static_cast<double>(rows[k]), size});
    records.insert(records.end(), {row.lower / size, row.upper / size, row.lower_penalty * size,
                                   row.upper_penalty * size, fixed[k] * size});
    for (Index j = 0; j < n; ++j) records.push_back(entries[k * n + j] * lp_->column_scale()[j] / size);
  }
  rows_ = merged(rows_, rows);
  owners = lp_->comm().gather_everywhere(owners);
  for (Index k = 0; k < length(owners); k += 3)
    owners_.push_back({static_cast<int>(owners[k]), static_cast<Index>(owners[k + 1]), owners[k + 2]});
  if (lp_->comm().size() > 1) records = lp_->comm().gather(records);
  for (Index k = 0; k < length(records); k += n + 5) {
    const double* record = &records[k];
    basis_.add_row(record + 5, {record[0], record[1], record[2], record[3]},
                   record[4] > 0 ? 0 : (record[4] < 0 ? 2 : 1));
    basis_.add_normal(aggregate_, -record[4], basis_.size() - 1);
  }
}

// Equalities come first, and then the constraints whose multiplier most outweighs their slack.
Basis::Candidates Pivoting::candidates_for(const Answer& start, const Indices& rows) {
  const Index n = lp_->columns();
  const bool has_basis = insphere::has_basis(start);
  Values pulls = in_scale(*lp_, start.z, 1);
  Values row_pulls = entries_at(start.y, rows);
  for (Index j = 0; j < n && has_basis; ++j) pulls[j] = std::abs(start.col_status[j]) == 1 ? start.col_status[j] : 0;
  for (Index k = 0; k < length(rows) && has_basis; ++k) row_pulls[k] = start.row_status[rows[k]];
  append(pulls, lp_->comm().gather(row_pulls));
  if (!lp_->comm().is_root()) return {};

  for (Index k = n; k < basis_.size() && !has_basis; ++k) {
    const auto& multiplier = basis_.constraints[k].multiplier;
    const double y = pulls[k] * owners_[k - n].norm;
    const bool has_middle = basis_.constraints[k].bound[0] < basis_.constraints[k].bound[1];
    pulls[k] = std::max(0.0, std::min({multiplier[0] - y, y - multiplier[2], has_middle ? std::abs(y) : kInfinity}));
    if (std::isinf(pulls[k])) pulls[k] = y;
  }
  const double exchange_rate = max_abs(basis_.x) / max_abs(pulls);
  std::vector<std::tuple<double, Index, int>> ranked;
  for (Index k = 0; k < basis_.size(); ++k) {
    const Constraint& constraint = basis_.constraints[k];
    const auto slack_to = [&](int kink) { return std::abs(constraint.value - constraint.bound[kink]); };
    const int kink = has_basis && pulls[k] != 0 ? (pulls[k] > 0 ? 1 : 0) : (slack_to(1) < slack_to(0) ? 1 : 0);
    if (std::isinf(constraint.bound[kink])) continue;
    const bool is_equality = constraint.bound[0] == constraint.bound[1] && std::isinf(constraint.multiplier[0]) &&
                             std::isinf(constraint.multiplier[2]);
    if (is_equality) {
      ranked.emplace_back(k < n ? -2 : -1, k, kink);
    } else if (has_basis ? pulls[k] != 0 : slack_to(kink) < std::abs(pulls[k]) * exchange_rate) {
      ranked.emplace_back(has_basis ? 0 : 1 / std::abs(pulls[k]), k, kink);
    }
  }
  std::sort(ranked.begin(), ranked.end());
  Basis::Candidates candidates;
  candidates.reserve(ranked.size());
  for (const auto& [rank, k, kink] : ranked) candidates.emplace_back(k, kink);
  return candidates;
}

Faults Pivoting::faults() {
  std::vector<Faults> found(1);
  if (lp_->comm().is_root()) {
    basis_.costs = plus(costs_, -1, aggregate_);
    found[0] = faults_of(basis_);
  }
  lp_->comm().broadcast_records(found);
  return found[0];
}

void Pivoting::pivot(Index most) {
  if (!lp_->comm().is_root()) return;
  basis_.costs = plus(costs_, -1, aggregate_);
  pivots_.left = most - pivots_.made;
  ending_ = optimise(basis_, pivots_);
}

Ending Pivoting::ending() {
  const Index n = lp_->columns();
  Values message(2 * n + 2);
  if (lp_->comm().is_root()) {
    message = in_scale(*lp_, basis_.x, 1);
    append(message, ending_ == Ending::ray ? in_scale(*lp_, pivots_.ray, 1) : message);
    message.insert(message.end(), {static_cast<double>(ending_), static_cast<double>(pivots_.made)});
  }
  lp_->comm().broadcast(message);
  point_ = slice(message, 0, n);
  probe_ = slice(message, n, n);
  pivots_.made = static_cast<Index>(message.back());
  return ending_ = static_cast<Ending>(message[2 * n]);
}

// False if no unlisted row has a key below the limit.
bool Pivoting::list_entering(const Pricing& pricing, double limit) {
  const Indices rows = pricing.entering(10 + (fixed_ ? size() : 3 * lp_->columns() + size() / 8), limit);
  if (!lp_->comm().any(!rows.empty())) return false;
  list(rows);
  return true;
}

bool Pivoting::list_contradicted(const Vector& product, double limit) {
  Pricing pricing(*lp_);
  pricing.of_contradicted(product, fixed_ ? fixed_->view(0, fixed_->size()) : Vector(), rows_);
  return list_entering(pricing, limit);
}

bool Pivoting::extend(const Vector& product) {
  if (ending_ != Ending::ray)
    return list_contradicted(product, -0.1 * kRounding * max_abs(in_scale(*lp_, point_, -1))) || extend_along_lines();
  // NOLINTNEXTLINE(performance-unnecessary-copy-initialization): the next product may overwrite it
  const Vector change = product;
  Pricing pricing(*lp_);
  pricing.along_ray(lp_->multiply(point_), change, fixed_ ? fixed_->view(0, fixed_->size()) : Vector(), rows_);
  return list_entering(pricing, std::numeric_limits<double>::max());
}

// A column stays held only if no row at all would stop it. One mixture of the lines tells.
bool Pivoting::extend_along_lines() {
  Values mixture(lp_->columns());
  for (Index p = 0; p < basis_.dimension(); ++p) {
    if (basis_.constraints[basis_.positions[p]].state != State::held) continue;
    add(mixture, 1 + uniform(5, p), {basis_.edge(p), basis_.edge(p) + basis_.dimension()});
  }
  lp_->comm().broadcast(mixture);
  if (max_abs(mixture) == 0) return false;
  Vector keys;
  kernels::reciprocals(lp_->scaled_norms(), keys);
  kernels::minus_products(keys, keys, lp_->multiply(in_scale(*lp_, mixture, 1)));
  Pricing pricing(*lp_);
  pricing.by_keys(std::move(keys), rows_);
  return list_entering(pricing, -kLeastPivot * norm(mixture));
}

Answer Pivoting::answer() const {
  Values found(basis_.size());
  const Values tight = basis_.refined_multipliers();
  for (Index k = 0; k < basis_.size(); ++k) {
    if (basis_.constraints[k].state == State::loose)
      found[k] = basis_.constraints[k].multiplier[basis_.constraints[k].place];
  }
  for (Index p = 0; p < basis_.dimension(); ++p) {
    const Constraint& constraint = basis_.constraints[basis_.positions[p]];
    found[basis_.positions[p]] =
        std::clamp(tight[p], constraint.multiplier[constraint.above()], constraint.multiplier[constraint.below()]);
  }
  return answer_with(std::move(found), true);
}

Answer Pivoting::answer_with(Values multipliers, bool with_unlisted) const {
  const Index n = lp_->columns();
  const Index count = n + size();
  Values found = std::move(multipliers);
  found.resize(2 * count);  // The statuses follow.
  for (const Index k : basis_.positions) {
    const Constraint& constraint = basis_.constraints[k];
    const bool is_upper = constraint.bound[0] == constraint.bound[1] ? found[k] < 0 : constraint.place == 1;
    found[count + k] = constraint.state == State::held ? kOnALine : (is_upper ? 1 : -1);
  }
  lp_->comm().broadcast(found);

  const bool has_fixed = fixed_ && with_unlisted;
  Answer answer{point_, has_fixed ? *fixed_ : Vector(), in_scale(*lp_, slice(found, 0, n), -1), {}, {}};
  if (!has_fixed) kernels::fill(answer.y, lp_->local_rows(), 0);
  answer.col_status.assign(found.begin() + count, found.begin() + count + n);
  answer.row_status.resize(lp_->local_rows());
  Indices rows;
  Values y;
  for (Index k = 0; k < size(); ++k) {
    if (owners_[k].rank != lp_->comm().rank()) continue;
    const Row row = lp_->row(owners_[k].row);
    rows.push_back(owners_[k].row);
    y.push_back(std::clamp(found[n + k] / owners_[k].norm, -row.upper_penalty, row.lower_penalty));
    answer.row_status[owners_[k].row] = static_cast<std::int8_t>(found[count + n + k]);
  }
  kernels::scatter(answer.y, kernels::Buffer<Index>(rows), Vector(y));
  return answer;
}

std::optional<Answer> crossover(Lp& lp, Pivoting& set, const std::function<Index()>& most_pivots) {
  for (int round = 0; round < kMostRounds; ++round) {
    const Index most = most_pivots();
    lp.comm().deadline().watch([&] { set.pivot(most); });
    const Ending ending = set.ending();
    if (ending == Ending::failed) break;
    if (set.extend(lp.multiply(set.probe()))) continue;
    if (ending == Ending::optimal) return set.answer();
    break;
  }
  return std::nullopt;
}

}  // namespace insphere::vertex
