// The model's equations are  A x - r = 0.
#include "vertex/sparse_tableau.hpp"

namespace insphere::vertex {

using kernels::Entries;

SparseTableau::SparseTableau(const SparseRows& a, std::vector<Variable>& variables)
    : a_(a), by_columns_(a.transposed()), variables_(variables), places_(variables.size()), sum_(length(variables)) {
  factor();
}

Entries SparseTableau::column_of(Index q) const {
  if (q >= a_.columns) return {{q - a_.columns, -1}};
  Entries column;
  for (Index k = by_columns_.starts[q]; k < by_columns_.starts[q + 1]; ++k)
    column.emplace_back(by_columns_.indices[k], by_columns_.values[k]);
  return column;
}

void SparseTableau::factor() {
  Indices candidates;
  std::vector<Entries> columns;
  for (Index q = length(variables_) - 1; q >= 0; --q) {
    if (variables_[q].status != 0) continue;
    candidates.push_back(q);
    columns.push_back(column_of(q));
  }
  basic_ = factors_.emplace(a_.rows, columns).origins();
  for (const Index q : candidates) variables_[q].status = variables_[q].nearer_side();
  for (Index place = 0; place < length(basic_); ++place) {
    const Index q = basic_[place] = basic_[place] >= 0 ? candidates[basic_[place]] : a_.columns - 1 - basic_[place];
    variables_[q].status = 0;
    places_[q] = place;
  }
}

void SparseTableau::solve_for_values() {
  Entries pushes;
  for (Index q = 0; q < length(variables_); ++q) {
    Variable& variable = variables_[q];
    variable.value = variable.status != 0 ? variable.bound_at(variable.status) : 0;
    if (variable.value == 0) continue;
    for (const auto& [i, entry] : column_of(q)) pushes.emplace_back(i, -entry * variable.value);
  }
  for (const auto& [place, value] : factors_->solve(pushes)) variables_[basic_[place]].value = value;
}

Entries SparseTableau::rates_of(Index q) {
  kernels::Alarm::heed();
  Entries rates;
  if (variables_[q].status != 0) {
    for (const auto& [place, value] : factors_->solve(column_of(q))) rates.emplace_back(basic_[place], -value);
    return rates;
  }
  for (const auto& [i, weight] : factors_->solve_transposed({{places_[q], 1}})) {
    if (variables_[a_.columns + i].status != 0) rates.emplace_back(a_.columns + i, weight);
    for (Index k = a_.starts[i]; k < a_.starts[i + 1]; ++k) {
      if (variables_[a_.indices[k]].status != 0) sum_.add(a_.indices[k], -weight * a_.values[k]);
    }
  }
  sum_.drain([&](Index j, double rate) { rates.emplace_back(j, rate); });
  return rates;
}

}  // namespace insphere::vertex
