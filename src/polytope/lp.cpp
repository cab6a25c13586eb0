#include "polytope/lp.hpp"

#include "kernels/errors.hpp"
#include "kernels/vectors.hpp"
#include "model/stopwatch.hpp"

namespace insphere {
namespace {

// Past this a row's squared norm could overflow.
constexpr double kLargestNorm = 1e150;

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

Error bad_entry(const kernels::Matrix& a, Index local, Index global) {
  Values row(a.columns);
  a.entries.download(row.data(), a.columns, local * a.columns);
  for (Index j = 0; j < a.columns; ++j) {
    if (std::isnan(row[j])) return input_error("A is NaN in row {}, column {}", global, j);
    if (std::isinf(row[j])) return input_error("A is infinite in row {}, column {}", global, j);
  }
  return input_error("row {} of A is too large: its norm exceeds {}", global, kLargestNorm);
}

}  // namespace

Lp::Lp(const Problem& problem, const kernels::Matrix& a, Communicator& comm, const Values& folded_costs)
    : problem_(problem), a_(a), comm_(comm), first_row_(comm.sum_before(a.rows)), rows_(comm.sum(a.rows)) {
  comm.agree([&] {
    for (Index j = 0; j < a.columns; ++j) {
      c_.push_back(sign() * problem.c[j]);
      col_lower_.push_back(as_lower_bound(entry_or(problem.col_lower, j, -kInfinity)));
      col_upper_.push_back(as_upper_bound(entry_or(problem.col_upper, j, kInfinity)));
    }
    check_columns();
    using kernels::Vector;
    sides_ = {Vector::borrow(problem.row_lower, a.rows), Vector::borrow(problem.row_upper, a.rows),
              Vector::borrow(problem.lower_penalty, a.rows), Vector::borrow(problem.upper_penalty, a.rows)};
    const kernels::SideFaults faults = kernels::scan_sides(sides_, a.rows);
    for (const Index i : {faults.first_bad_row, faults.first_crossed_row}) {
      if (i >= 0) check_row(first_row_ + i, row(i));
    }
    soft_rows_ = faults.soft_rows;
    local_equalities_ = faults.equalities;
  });
  soft_rows_ = comm.sum(soft_rows_);
  column_scale_.assign(a.columns, 1);
  largest_cost_ = std::max(max_abs(c_), max_abs(folded_costs));
  cost_norm_ = std::hypot(norm(c_), norm(folded_costs));
}

void Lp::check_columns() const {
  if (!std::isfinite(problem_.offset)) throw input_error("the offset is NaN or infinite");
  for (Index j = 0; j < columns(); ++j) {
    if (!std::isfinite(c_[j])) throw input_error("c is {} in column {}", std::isnan(c_[j]) ? "NaN" : "infinite", j);
    check_bounds("column", "col", j, col_lower_[j], col_upper_[j]);
  }
}

Row Lp::row(Index local) const {
  return {as_lower_bound(entry_or(problem_.row_lower, local, -kInfinity)),
          as_upper_bound(entry_or(problem_.row_upper, local, kInfinity)),
          entry_or(problem_.lower_penalty, local, kInfinity), entry_or(problem_.upper_penalty, local, kInfinity)};
}

Indices Lp::local_equalities() const {
  Indices found;
  for (Index i = 0; length(found) < local_equalities_; ++i) {
    if (row(i).is_equality()) found.push_back(i);
  }
  return found;
}

void Lp::set_column_scale(const Values& scale) {
  column_scale_ = scale;
  const bool trivial = std::all_of(scale.begin(), scale.end(), [](double factor) { return factor == 1; });
  device_scale_.assign(trivial ? Values() : scale);
  multiplied_.clear();
}

void Lp::survey(const kernels::Normals& rows, const Indices* listed, const Values& x, kernels::Survey& out) {
  comm_.agree([&] {
    const Stopwatch watch(meter_.pass_seconds);
    meter_.rows_multiplied += rows.count;
    operand_.assign(x);
    kernels::survey(rows, operand_, device_scale_, out);
    const Index bad = kernels::first_beyond(out.norm, kLargestNorm);
    if (bad < 0) return;
    const Index local = listed != nullptr ? (*listed)[bad] : bad;
    throw bad_entry(a_, local, first_row_ + local);
  });
}

const kernels::Vector& Lp::multiply(const Values& x) {
  if (multiplied_.empty()) {
    survey(kernels::Normals(a_), nullptr, x, survey_);
  } else if (x != multiplied_) {
    const Stopwatch watch(meter_.pass_seconds);
    meter_.rows_multiplied += a_.rows;
    operand_.assign(x);
    kernels::multiply(kernels::Normals(a_), operand_, survey_.product);
    kernels::fence();
  }
  multiplied_ = x;
  return survey_.product;
}

const kernels::Vector& Lp::norms() {
  if (multiplied_.empty()) multiply(Values(columns()));
  return survey_.norm;
}

const kernels::Vector& Lp::scaled_norms() {
  const kernels::Vector& plain = norms();
  return device_scale_.empty() ? plain : survey_.scaled_norm;
}

Values Lp::combine(const kernels::Vector& y, Index used, bool absolute) {
  {
    const Stopwatch watch(meter_.pass_seconds);
    meter_.rows_multiplied += used;
    kernels::combine(kernels::Normals(a_), y, operand_, absolute);
    kernels::fence();
  }
  comm_.sum(operand_);
  return operand_.to_host();
}

std::pair<Values, Values> Lp::norms_of(const Indices& rows) {
  kernels::Survey found;
  if (multiplied_.empty()) {
    survey(kernels::Normals(a_, rows), &rows, Values(columns()), found);
  } else {
    const kernels::Buffer<Index> places(rows);
    kernels::gather(survey_.norm, places, found.norm);
    if (!device_scale_.empty()) kernels::gather(survey_.scaled_norm, places, found.scaled_norm);
  }
  return {found.norm.to_host(), (device_scale_.empty() ? found.norm : found.scaled_norm).to_host()};
}

Index Lp::fingerprint() {
  Index place = rows_ * columns();
  Index digest = kernels::digest(a_.entries, first_row_ * columns());
  for (const auto field : {&Row::lower, &Row::upper, &Row::lower_penalty, &Row::upper_penalty}) {
    Values values(a_.rows);
    for (Index i = 0; i < a_.rows; ++i) values[i] = row(i).*field;
    digest += kernels::digest(kernels::Vector(values), place + first_row_);
    place += rows_;
  }
  for (const Values& values : {c_, col_lower_, col_upper_, Values{sign(), problem_.offset}}) {
    if (comm_.is_root()) digest += kernels::digest(kernels::Vector(values), place);
    place += columns();
  }
  return comm_.sum(digest % kernels::kDigestModulus) % kernels::kDigestModulus;
}

}  // namespace insphere
