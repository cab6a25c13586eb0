#include "certificate/basis.hpp"

#include "kernels/selection.hpp"
#include "kernels/vectors.hpp"

namespace insphere {
namespace {

using kernels::Vector;

Variable column_of(const Model& model, const Answer& vertex, Index j) {
  return {Variable::sides_of_column(model, j), vertex.x[j], vertex.z[j], vertex.col_status[j]};
}

// A penalty may have been through other units.
bool fits(const Variable& variable) {
  const double fitting = variable.fitting_multiplier();
  return std::abs(variable.multiplier - fitting) <= kRounding * std::abs(fitting);
}

Indices tight_among(const Statuses& statuses) {
  constexpr Index kRun = 64;  // Nearly all are basic, and a run of those is passed over at once.
  Indices tight;
  for (Index first = 0; first < length(statuses); first += kRun) {
    const Index end = std::min(first + kRun, length(statuses));
    if (std::accumulate(&statuses[first], statuses.data() + end, std::int8_t{0}, std::bit_or<>()) == 0) continue;
    for (Index k = first; k < end; ++k) {
      if (statuses[k] != 0) tight.push_back(k);
    }
  }
  return tight;
}

Values entries_at(const Vector& values, const kernels::Buffer<Index>& places) {
  Vector picked;
  kernels::gather(values, places, picked);
  return picked.to_host();
}

Index faults_of_columns(const Model& model, const Answer& vertex) {
  Index faults = 0;
  for (Index j = 0; j < model.columns(); ++j) {
    const Variable column = column_of(model, vertex, j);
    const bool is_placed = column.status == 0 || (column.value == column.bound_at(column.status) &&
                                                  (column.status == kOnALine) == column.sides.is_free());
    faults += is_placed && fits(column) ? 0 : 1;
  }
  return faults;
}

Index faults_of_basic_rows(const Model& model, const Answer& vertex) {
  const Values y = vertex.y.to_host();
  Index faults = 0;
  for (Index i = 0; i < model.local_rows(); ++i)
    faults += vertex.row_status[i] != 0 || y[i] == 0 || fits({model.row(i), 0, y[i], 0}) ? 0 : 1;
  return faults;
}

}  // namespace

Variable::Limits Variable::values() const {
  const double lower = sides.lower_penalty > 0 ? sides.lower : -kInfinity;
  const double upper = sides.upper_penalty > 0 ? sides.upper : kInfinity;
  return multiplier > 0 ? Limits(-kInfinity, lower)
                        : (multiplier < 0 ? Limits(upper, kInfinity) : Limits(lower, upper));
}

Variable::Limits Variable::multipliers() const {
  if (status == kOnALine) return {0, 0};
  const bool has_both = sides.lower == sides.upper;
  return {status > 0 || has_both ? 0 - sides.upper_penalty : 0, status < 0 || has_both ? sides.lower_penalty : 0};
}

double Variable::fitting_multiplier() const {
  if (status != 0) return std::clamp(multiplier, multipliers().first, multipliers().second);
  const double penalty = multiplier > 0 ? sides.lower_penalty : -sides.upper_penalty;
  const bool has_side = std::isfinite(multiplier > 0 ? sides.lower : sides.upper);
  return has_side && 2 * std::abs(multiplier) > std::abs(penalty) ? 0 + penalty : 0;
}

std::int8_t Variable::nearer_side() const {
  if (std::isinf(sides.lower) && std::isinf(sides.upper)) return kOnALine;
  if (sides.lower == sides.upper) return multiplier < 0 ? 1 : -1;
  return std::abs(value - sides.lower) <= std::abs(sides.upper - value) ? -1 : 1;
}

std::vector<Variable> variables_of(Model& model, const Answer& vertex) {
  std::vector<Variable> variables;
  variables.reserve(model.columns() + model.local_rows());
  for (Index j = 0; j < model.columns(); ++j) variables.push_back(column_of(model, vertex, j));
  const Values activity = model.multiply(vertex.x).to_host();
  const Values y = vertex.y.to_host();
  for (Index i = 0; i < model.local_rows(); ++i)
    variables.push_back({model.row(i), activity[i], y[i], vertex.row_status[i]});
  return variables;
}

// A basic column that should be zero holds the rounding of the others.
Vector allowed_misses(Model& model, const Answer& vertex, const Vector& wanted, double tolerance) {
  const double noise = kRounding * model.comm().max(max_abs(vertex.x));
  Values errors(model.columns());
  for (Index j = 0; j < model.columns(); ++j)
    errors[j] = tolerance * std::abs(vertex.x[j]) + (vertex.col_status[j] == 0 ? noise : 0);
  return model.row_terms(errors, wanted);
}

bool is_basis(Model& model, const Answer& vertex, double tolerance) {
  const Indices tight = tight_among(vertex.row_status);
  const kernels::Buffer<Index> places(tight);
  const Values activity = entries_at(model.multiply(vertex.x), places);
  const Values y = entries_at(vertex.y, places);
  Index faults = faults_of_columns(model, vertex);
  Values misses;
  for (Index k = 0; k < length(tight); ++k) {
    const Variable row{model.row(tight[k]), activity[k], y[k], vertex.row_status[tight[k]]};
    const double bound = row.bound_at(row.status);
    faults += row.status != kOnALine && std::isfinite(bound) && fits(row) ? 0 : 1;
    misses.push_back(std::max(0.0, std::abs(row.value - bound) - tolerance * std::abs(bound)));
  }
  if (kernels::count_nonzero(vertex.y) != length(y) - std::count(y.begin(), y.end(), 0.0))
    faults += faults_of_basic_rows(model, vertex);
  const Index basic_columns = std::count(vertex.col_status.begin(), vertex.col_status.end(), 0);
  Indices totals{faults, (model.counts_rows() ? length(tight) : 0) - (model.counts_columns() ? basic_columns : 0),
                 max_abs(misses) > 0 ? 1 : 0};
  model.comm().sum(totals);
  if (totals[0] > 0 || totals[1] != 0) return false;
  if (totals[2] == 0) return true;

  Vector wanted;
  kernels::fill(wanted, model.local_rows(), 0);
  kernels::scatter(wanted, places, Vector(misses));
  const Values allowed = entries_at(allowed_misses(model, vertex, wanted, tolerance), places);
  const auto is_allowed = [](double miss, double most) { return miss == 0 || miss <= most; };
  return !model.comm().any(!std::equal(misses.begin(), misses.end(), allowed.begin(), is_allowed));
}

void round_to_basis(const Model& model, Answer& vertex) {
  for (Index j = 0; j < model.columns(); ++j) {
    const Variable column = column_of(model, vertex, j);
    if (column.status != 0) vertex.x[j] = column.bound_at(column.status);
    vertex.z[j] = column.fitting_multiplier();
  }
  Values y = vertex.y.to_host();
  for (Index i = 0; i < model.local_rows(); ++i) {
    if (y[i] != 0) y[i] = Variable{model.row(i), 0, y[i], vertex.row_status[i]}.fitting_multiplier();
  }
  vertex.y.assign(y);
}

}  // namespace insphere
