#include "reformulation/working_model.hpp"

namespace insphere::reformulation {

WorkingModel::WorkingModel(const Model& model, const SparseRows& a)
    : model_(model),
      a_(a),
      row_sizes_(a.rows),
      column_sizes_(a.columns),
      column_starts_(a.columns + 1),
      row_functions_(a.rows),
      column_functions_(a.columns),
      row_queue_{{}, std::vector<bool>(a.rows, true)},
      column_queue_{{}, std::vector<bool>(a.columns, true)} {
  for (Index i = 0; i < a.rows; ++i) {
    row_sizes_[i] = static_cast<std::int32_t>(a.starts[i + 1] - a.starts[i]);
    row_functions_[i] = -1 - 2 * i;
  }
  for (Index k = a.starts[0]; k < a.starts[a.rows]; ++k) ++column_sizes_[a.indices[k]];
  for (Index j = 0; j < a.columns; ++j) {
    column_functions_[j] = -2 - 2 * j;
    column_starts_[j + 1] = column_starts_[j] + (column_sizes_[j] <= kMostSlackEntries ? column_sizes_[j] : 0);
  }
  column_rows_.resize(column_starts_.back());
  Indices next(column_starts_.begin(), column_starts_.end() - 1);
  for (Index i = 0; i < a.rows && !column_rows_.empty(); ++i) {
    for (Index k = a.starts[i]; k < a.starts[i + 1]; ++k) {
      if (column_sizes_[a.indices[k]] <= kMostSlackEntries)
        column_rows_[next[a.indices[k]]++] = static_cast<std::int32_t>(i);
    }
  }
  steps_.reserve(a.rows + a.columns);
  store_.reserve(10 * column_rows_.size());
}

void WorkingModel::rows_of_column(Index j, Indices& rows) const {
  rows.clear();
  for (Index k = column_starts_[j]; k < column_starts_[j + 1]; ++k) {
    if (has_row(column_rows_[k])) rows.push_back(column_rows_[k]);
  }
}

double WorkingModel::entry(Index i, Index j) const {
  return a_.values[std::lower_bound(a_.indices + a_.starts[i], a_.indices + a_.starts[i + 1], j) - a_.indices];
}

Piecewise WorkingModel::function(Function kept) const {
  if (kept < 0) {
    const Index k = (-1 - kept) / 2;
    if (kept % 2 != 0) return Piecewise::of_row(model_.row(k));
    return Piecewise::of_column(model_.c()[k], model_.col_lower()[k], model_.col_upper()[k]);
  }
  const double* numbers = &store_[kept];
  Piecewise f(numbers[2]);
  f.kinks = static_cast<int>(numbers[0]);
  f.value = numbers[1];
  for (int k = 0; k < f.kinks; ++k) f.at[k] = numbers[3 + 2 * k], f.slope[k + 1] = numbers[4 + 2 * k];
  return f;
}

Index WorkingModel::keep(std::initializer_list<double> numbers) {
  const Index place = length(store_);
  for (const double number : numbers) store_.push_back(number);
  return place;
}

WorkingModel::Function WorkingModel::keep(const Piecewise& f) {
  const Index place = keep({static_cast<double>(f.kinks), f.value, f.slope[0]});
  for (int k = 0; k < f.kinks; ++k) keep({f.at[k], f.slope[k + 1]});
  return place;
}

void WorkingModel::set_row(Index i, const Piecewise& g) {
  row_functions_[i] = keep(g);
  row_queue_.add(i);
}

void WorkingModel::set_column(Index j, const Piecewise& f) {
  column_functions_[j] = keep(f);
  column_queue_.add(j);
}

void WorkingModel::strike_row(Index i) {
  row_sizes_[i] = -1;
  for (Index k = a_.starts[i]; k < a_.starts[i + 1]; ++k) {
    Index& size = column_sizes_[a_.indices[k]];
    if (size > 0 && --size <= kMostSlackEntries) column_queue_.add(a_.indices[k]);
  }
}

void WorkingModel::shorten_row(Index i, Index by) {
  row_sizes_[i] -= static_cast<std::int32_t>(by);
  row_queue_.add(i);
  // What is left of the row may now match another. A long row could be scanned once for each of its entries.
  if (a_.starts[i + 1] - a_.starts[i] > kMostSlackEntries) return;
  for (Index k = a_.starts[i]; k < a_.starts[i + 1]; ++k) {
    const Index size = column_sizes_[a_.indices[k]];
    if (size > 1 && size <= kMostSlackEntries) column_queue_.add(a_.indices[k]);
  }
}

Index WorkingModel::next(Queue& queue) {
  Index k = -1;
  if (!queue.waiting.empty()) {
    k = queue.waiting.back();
    queue.waiting.pop_back();
  } else if (queue.sweep < length(queue.is_waiting)) {
    k = queue.sweep++;
  }
  if (k >= 0) queue.is_waiting[k] = false;
  return k;
}

void WorkingModel::undo(Restoring& answer) const {
  if (answer.has_point()) answer.activity = a_.multiply(answer.x);
  if (answer.has_multipliers())
    answer.pull = needs_pull_ || answer.has_basis() ? a_.combine(answer.y) : Values(a_.columns);
  for (auto step = steps_.rbegin(); step != steps_.rend(); ++step) step->undo(*this, *step, answer);
}

}  // namespace insphere::reformulation
