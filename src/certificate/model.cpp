#include "certificate/model.hpp"

#include "kernels/errors.hpp"
#include "kernels/host_threads.hpp"

namespace insphere {
namespace {

double entry_or(const double* values, Index i, double absent) { return values != nullptr ? values[i] : absent; }

void check_bounds(const char* kind, const char* array, Index i, double lower, double upper) {
  if (std::isnan(lower)) throw input_error("{}_lower is NaN in {} {}", array, kind, i);
  if (std::isnan(upper)) throw input_error("{}_upper is NaN in {} {}", array, kind, i);
  if (lower >= kInfiniteBound) throw input_error("{}_lower is +infinity in {} {}", array, kind, i);
  if (upper <= -kInfiniteBound) throw input_error("{}_upper is -infinity in {} {}", array, kind, i);
  if (lower > upper) {
    throw input_error("{} {} has its lower bound {} above its upper bound {}", kind, i, lower, upper);
  }
}

void check_row(Index i, const Row& row) {
  for (const auto& [name, penalty] :
       {std::pair{"lower_penalty", row.lower_penalty}, {"upper_penalty", row.upper_penalty}}) {
    if (std::isnan(penalty)) throw input_error("{} is NaN in row {}", name, i);
    if (penalty < 0) throw input_error("{} is negative ({}) in row {}", name, penalty, i);
  }
  check_bounds("row", "row", i, row.lower, row.upper);
}

}  // namespace

std::array<Values, 4> arrays_of(const std::vector<Row>& rows) {
  std::array<Values, 4> arrays;
  auto* array = arrays.begin();
  for (const auto field : {&Row::lower, &Row::upper, &Row::lower_penalty, &Row::upper_penalty}) {
    for (const Row& row : rows) array->push_back(row.*field);
    ++array;
  }
  return arrays;
}

Model::Model(const Problem& problem, Split split, Communicator& comm) : problem_(problem), split_(split), comm_(comm) {
  const Span span = comm.span(split == Split::rows ? problem.rows : problem.columns);
  first_row_ = split == Split::rows ? span.first : 0;
  rows_ = split == Split::rows ? span.total : problem.rows;
  const Index first_column = split == Split::columns ? span.first : 0;
  comm.agree([&] {
    if (!std::isfinite(problem.offset)) throw input_error("the offset is NaN or infinite");
    for (Values* values : {&c_, &col_lower_, &col_upper_}) values->resize(problem.columns);
    for (Index j = 0; j < problem.columns; ++j) {
      c_[j] = sign() * problem.c[j];
      col_lower_[j] = as_lower_bound(entry_or(problem.col_lower, j, -kInfinity));
      col_upper_[j] = as_upper_bound(entry_or(problem.col_upper, j, kInfinity));
      if (!std::isfinite(c_[j])) {
        throw input_error("c is {} in column {}", std::isnan(c_[j]) ? "NaN" : "infinite", first_column + j);
      }
      check_bounds("column", "col", first_column + j, col_lower_[j], col_upper_[j]);
    }
    const auto borrow = [&](const double* values) { return kernels::Vector::borrow(values, problem.rows); };
    sides_ = {borrow(problem.row_lower), borrow(problem.row_upper), borrow(problem.lower_penalty),
              borrow(problem.upper_penalty)};
    const kernels::SideFaults faults = kernels::scan_sides(sides_, problem.rows);
    for (const Index i : {faults.first_bad_row, faults.first_crossed_row}) {
      if (i >= 0) check_row(first_row_ + i, row(i));
    }
    has_soft_rows_ = faults.soft_rows > 0;
    local_equalities_ = faults.equalities;
  });
  has_soft_rows_ = comm.any(has_soft_rows_);
}

Row Model::row(Index local) const {
  return {as_lower_bound(entry_or(problem_.row_lower, local, -kInfinity)),
          as_upper_bound(entry_or(problem_.row_upper, local, kInfinity)),
          entry_or(problem_.lower_penalty, local, kInfinity), entry_or(problem_.upper_penalty, local, kInfinity)};
}

// Scattered rows miss the cache, and a tight loop lets those misses overlap.
std::vector<Row> Model::rows_at(const Indices& locals) const {
  std::vector<Row> found(locals.size());
  kernels::in_host_parts(length(locals), kernels::host_parts_for(length(locals)), [&](Index, Index begin, Index end) {
    for (Index k = begin; k < end; ++k) found[k] = row(locals[k]);
  });
  return found;
}

Indices Model::local_equalities() const {
  Indices found;
  for (Index i = 0; length(found) < local_equalities_; ++i) {
    if (row(i).is_equality()) found.push_back(i);
  }
  return found;
}

}  // namespace insphere
