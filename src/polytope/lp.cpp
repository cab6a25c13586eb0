#include "polytope/lp.hpp"

#include "kernels/errors.hpp"
#include "kernels/selection.hpp"
#include "kernels/sparse_matrix.hpp"
#include "kernels/vectors.hpp"
#include "model/stopwatch.hpp"

namespace insphere {
namespace {

// Past this a row's squared norm could overflow.
constexpr double kLargestNorm = 1e150;

Error bad_entry(const Values& row, Index global, bool is_dual) {
  for (Index j = 0; j < length(row); ++j) {
    if (std::isfinite(row[j])) continue;
    return input_error("A is {} in row {}, column {}", std::isnan(row[j]) ? "NaN" : "infinite", is_dual ? j : global,
                       is_dual ? global : j);
  }
  return input_error("{} {} of A is too large: its norm exceeds {}", is_dual ? "column" : "row", global, kLargestNorm);
}

}  // namespace

void Meter::add(const Meter& other) {
  for (const auto field : {&Meter::rows_multiplied, &Meter::factorizations, &Meter::pivots})
    this->*field += other.*field;
  for (const auto field : {&Meter::pass_seconds, &Meter::gram_seconds, &Meter::root_seconds})
    this->*field += other.*field;
  for (const auto& [name, count] : other.remedies) remedies[name] += count;
}

Lp::Lp(const Problem& problem, const kernels::RowBlocks& a, Communicator& comm, bool is_dual)
    : Model(problem, Split::rows, comm), a_(a), is_dual_(is_dual), column_scale_(a.columns(), 1) {
  is_streamed_ = comm.any(a.is_streamed());
  if (a.sparse() == nullptr || rows() == 0) return;
  density_ = comm.sum(static_cast<double>(a.sparse()->entries())) / static_cast<double>(rows()) /
             static_cast<double>(columns());
}

void Lp::inherit(const Lp& other) {
  set_column_scale(other.column_scale_);
  if (rows() != other.rows()) return;
  pinned_rows_ = other.pinned_rows_;
  unit_axes_ = other.unit_axes_;
  survey_ = other.survey_;
  multiplied_ = other.multiplied_;
}

void Lp::set_unit_rows(Indices axes) {
  unit_axes_ = std::move(axes);
  pinned_rows_.resize(unit_axes_.size());
  std::iota(pinned_rows_.begin(), pinned_rows_.end(), local_rows() - length(unit_axes_));
}

void Lp::multiply_many(const Values& points, kernels::Vector& products) {
  const Stopwatch watch(meter_.pass_seconds);
  meter_.rows_multiplied += local_rows();
  operand_.assign(points);
  pass([&] { a_.multiply_many(operand_, products); });
  kernels::fence();
}

void Lp::lengths_along(const Values& directions, kernels::Vector& lengths) {
  const Stopwatch watch(meter_.pass_seconds);
  meter_.rows_multiplied += local_rows();
  operand_.assign(directions);
  pass([&] { a_.lengths_along(operand_, lengths); });
  kernels::fence();
}

void Lp::remember_product(const Values& x, const kernels::Vector& product) {
  norms();
  survey_.product = product;
  multiplied_ = x;
}

void Lp::forget_product() {
  if (!multiplied_.empty()) multiplied_[0] = kUnknown;
}

void Lp::set_column_scale(const Values& scale) {
  has_column_scale_ = true;
  column_scale_ = scale;
  const bool trivial = std::all_of(scale.begin(), scale.end(), [](double factor) { return factor == 1; });
  device_scale_.assign(trivial ? Values() : scale);
  multiplied_.clear();
}

void Lp::survey(const Indices* listed, const Values& x, kernels::Survey& out) {
  const auto work = [&] {
    const Stopwatch watch(meter_.pass_seconds);
    meter_.rows_multiplied += listed != nullptr ? length(*listed) : local_rows();
    operand_.assign(x);
    if (listed == nullptr) {
      a_.survey(operand_, device_scale_, out);
    } else {
      kernels::survey(kernels::Normals(resident(*listed)->matrix, resident(*listed)->places_of(*listed)), operand_,
                      device_scale_, out);
    }
    const Index bad = kernels::first_beyond(out.norm, kLargestNorm);
    if (bad < 0) return;
    const Index local = listed != nullptr ? (*listed)[bad] : bad;
    throw bad_entry(a_.gather({local}).entries.to_host(), first_row() + local, is_dual_);
  };
  is_streamed_ ? pass(work) : comm().agree(work);
}

Indices ResidentRows::places_of(Indices sources) const {
  if (rows.empty()) return sources;
  auto found = rows.begin();
  for (Index& source : sources) {
    if (source < 0) continue;
    if (*found != source && *++found != source) found = std::lower_bound(found, rows.end(), source);
    source = found - rows.begin();
  }
  return sources;
}

std::shared_ptr<const ResidentRows> Lp::resident(const Indices& rows) {
  if (const kernels::Matrix* plain = a_.plain()) return std::make_shared<ResidentRows>(ResidentRows{plain->view(), {}});
  if (!resident_ || !std::includes(resident_->rows.begin(), resident_->rows.end(), rows.begin(), rows.end())) {
    resident_.reset();
    resident_ = std::make_shared<ResidentRows>(ResidentRows{a_.gather(rows), rows});
  }
  return resident_;
}

const kernels::Vector& Lp::multiply(const Values& x) {
  if (multiplied_.empty()) {
    survey(nullptr, x, survey_);
  } else if (x != multiplied_) {
    const Stopwatch watch(meter_.pass_seconds);
    meter_.rows_multiplied += local_rows();
    operand_.assign(x);
    forget_product();
    pass([&] { a_.multiply(operand_, survey_.product); });
    kernels::fence();
  }
  multiplied_ = x;
  return survey_.product;
}

kernels::Vector Lp::row_terms(const Values& x, const kernels::Vector& wanted) {
  const Stopwatch watch(meter_.pass_seconds);
  meter_.rows_multiplied += wanted.empty() ? local_rows() : kernels::count_nonzero(wanted);
  kernels::Vector product;
  kernels::Vector terms;
  operand_.assign(x);
  pass([&] { a_.multiply_with_terms(operand_, wanted, product, terms); });
  return terms;
}

const kernels::Vector& Lp::norms() {
  if (multiplied_.empty()) multiply(Values(columns()));
  return survey_.norm;
}

const kernels::Vector& Lp::scaled_norms() {
  const kernels::Vector& plain = norms();
  return device_scale_.empty() ? plain : survey_.scaled_norm;
}

Combination Lp::combine(const kernels::Vector& y, Index used) {
  Values both;
  {
    const Stopwatch watch(meter_.pass_seconds);
    meter_.rows_multiplied += used;
    pass([&] { a_.combine_with_terms(y, operand_); });
    both = operand_.to_host();
  }
  comm().sum(both);
  return {slice(both, 0, columns()), slice(both, columns(), columns())};
}

std::pair<Values, Values> Lp::norms_of(const Indices& rows) {
  kernels::Survey found;
  if (multiplied_.empty()) {
    survey(&rows, Values(columns()), found);
  } else {
    const kernels::Buffer<Index> places(rows);
    kernels::gather(survey_.norm, places, found.norm);
    if (!device_scale_.empty()) kernels::gather(survey_.scaled_norm, places, found.scaled_norm);
  }
  return {found.norm.to_host(), (device_scale_.empty() ? found.norm : found.scaled_norm).to_host()};
}

void Lp::set_cost_parts(const Values& own, const Values& weights) {
  digest_of_parts_ = kernels::digest(kernels::Vector(weights), first_row()) +
                     (comm().is_root() ? kernels::digest(kernels::Vector(own), rows()) : 0);
}

Index Lp::fingerprint(bool by_parts) {
  const std::optional<Index> of_parts = by_parts ? digest_of_parts_ : std::nullopt;
  Index place = rows() * columns();
  Index digest = of_parts.value_or(0);
  pass([&] { digest += a_.digest(first_row() * columns()); });
  for (const auto field : {&Row::lower, &Row::upper, &Row::lower_penalty, &Row::upper_penalty}) {
    Values values(local_rows());
    for (Index i = 0; i < local_rows(); ++i) values[i] = row(i).*field;
    digest += kernels::digest(kernels::Vector(values), place + first_row());
    place += rows();
  }
  for (const Values& values : {of_parts ? Values() : c(), col_lower(), col_upper(), Values{sign(), offset()}}) {
    if (comm().is_root()) digest += kernels::digest(kernels::Vector(values), place);
    place += columns();
  }
  return comm().sum(digest % kernels::kDigestModulus) % kernels::kDigestModulus;
}

}  // namespace insphere
