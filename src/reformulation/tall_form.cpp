#include "reformulation/tall_form.hpp"

namespace insphere::reformulation {
namespace {

// The same function inside its domain, continued in straight lines.
Piecewise without_bounds(const Piecewise& f) {
  if (f.is_point()) return Piecewise(0).close(f.at[0], f.value);
  Piecewise open(f.slope[std::isinf(f.slope[0]) ? 1 : 0]);
  for (int k = 0; k < f.kinks && f.slope[k + 1] < kInfinity; ++k) open.bend(f.at[k], f.slope[k + 1]);
  return open.close(f.at[0], f.value);
}

}  // namespace

// Returns the slope that is taken out, so that the rest is least between the middle kinks.
double TallForm::add_rows(const Piecewise& g, Index origin) {
  const double tilt = g.kinks > 1 ? g.slope[g.kinks / 2] : std::clamp(0.0, g.slope[0], g.slope[1]);
  int left = g.kinks > 1 ? g.kinks / 2 - 1 : 0;
  int right = g.kinks / 2;
  constant_ += g(g.at[right]) - tilt * g.at[right];
  do {
    const double fall = left >= 0 ? std::min(g.slope[left + 1], tilt) - g.slope[left] : 0;
    const double rise = right < g.kinks ? g.slope[right + 1] - std::max(g.slope[right], tilt) : 0;
    sides_[0].push_back(fall > 0 ? g.at[left] : -kInfinity);
    sides_[1].push_back(rise > 0 ? g.at[right] : kInfinity);
    sides_[2].push_back(fall > 0 ? fall : kInfinity);
    sides_[3].push_back(rise > 0 ? rise : kInfinity);
    origins_.push_back(origin);
    --left;
  } while (++right < g.kinks);
  return tilt;
}

Values TallForm::tilts_of_rows(Index rows) const {
  Values weights(rows);
  for (Index i = 0; i < long_rows_; ++i)
    weights[i] = i == 0 || origins_[i] != origins_[i - 1] ? tilts_[origins_[i]] : 0;
  return weights;
}

Values TallForm::with_tilts(const kernels::RowBlocks& a, Communicator& comm, Values c) const {
  kernels::Vector both;
  a.combine_with_terms(kernels::Vector(tilts_of_rows(a.rows())), both);
  comm.sum(both);
  const Values sums = both.to_host();
  if (!all_finite(sums)) return c;  // The Lp will name the bad entry.
  for (Index j = 0; j < short_side_; ++j) {
    c[j] += sums[j];
    if (std::abs(c[j]) <= 0.1 * kRounding * sums[length(c) + j]) c[j] = 0;
  }
  return c;
}

TallForm::TallForm(const Rewrite& source, Part part, double far, const Model& original, Communicator& comm)
    : is_dual_(source.is_dual()),
      short_side_(is_dual_ ? source.rows() : source.columns()),
      tilts_(is_dual_ ? source.columns() : source.rows()) {
  const auto seen = [&](const Piecewise& f) { return seen_by(part, far < kInfinity ? without_far_bounds(f, far) : f); };
  const auto long_function = [&](Index k) {
    return is_dual_ ? conjugate(seen(source.column(k))) : seen(source.row(k));
  };
  const auto short_function = [&](Index k) {
    return is_dual_ ? scaled(conjugate(seen(source.row(k))), -1) : seen(source.column(k));
  };

  for (Values& side : sides_) side.reserve(tilts_.size() + short_side_);
  origins_.reserve(tilts_.size() + short_side_);
  comm.deadline().watch([&] {
    constexpr Index kRowsAtATime = 4096;
    for (Index k = 0; k < length(tilts_); ++k) {
      if (k % kRowsAtATime == kRowsAtATime - 1) kernels::Alarm::heed();
      tilts_[k] = add_rows(long_function(k), k);
    }
  });
  long_rows_ = length(origins_);
  double constant = comm.sum(std::exchange(constant_, 0.0));

  const Index n = std::max<Index>(short_side_, 1);  // One column, fixed at zero, stands in for none.
  Values c(n);
  Values lower(n);
  Values upper(n);
  for (Index j = 0; j < short_side_; ++j) {
    const Piecewise f = short_function(j);
    const Piecewise open = without_bounds(f);
    lower[j] = f.lower();
    upper[j] = f.upper();
    constant_ += open.is_linear() ? open(0) : 0;
    c[j] += open.is_linear() ? open.slope[0] : add_rows(open, j);  // Never -0, which has another fingerprint.
  }
  constant += constant_ + (part == Part::proof ? 0 : (is_dual_ ? -source.constant() : source.constant()));

  // The last rank holds the rows of one entry.
  const Index rows = comm.rank() == comm.size() - 1 ? length(origins_) : long_rows_;
  Indices axes(origins_.begin() + long_rows_, origins_.begin() + rows);
  const kernels::RowBlocks a = source.matrix({origins_.begin(), origins_.begin() + long_rows_}, axes);
  const bool is_tilted = comm.any(max_abs(tilts_) > 0);

  const double sign = is_dual_ ? -original.sign() : original.sign();
  const Values costs = times(sign, is_tilted ? with_tilts(a, comm, c) : c);
  lp_.emplace(
      Problem{rows, n, nullptr, costs.data(), sides_[0].data(), sides_[1].data(), lower.data(), upper.data(),
              sides_[2].data(), sides_[3].data(), sign < 0 ? Sense::maximize : Sense::minimize, original.offset()},
      a, comm, is_dual_);
  if (is_tilted) lp_->set_cost_parts(c, tilts_of_rows(rows));
  lp_->set_constant(constant);
  lp_->set_unit_rows(std::move(axes));
}

Solution TallForm::restore(const Answer& answer, Part part) const {
  // The dual's ray is a proof of infeasibility, and its proof a ray.
  const bool has_long = part == Part::optimum || (part == Part::ray) == is_dual_;
  const bool has_short = part == Part::optimum || !has_long;
  Values long_side;
  if (has_long) {
    long_side = part == Part::optimum ? times(is_dual_ ? 1 : -1, tilts_) : Values(tilts_.size());
    const Values y = answer.y.to_host();
    for (Index i = 0; i < long_rows_; ++i) long_side[origins_[i]] += is_dual_ ? -y[i] : y[i];
  }
  Values short_side = has_short ? slice(part == Part::optimum ? answer.x : answer.ray, 0, short_side_) : Values();
  Solution solution{std::move(is_dual_ ? long_side : short_side), std::move(is_dual_ ? short_side : long_side)};
  solution.has_basis = part == Part::optimum && !answer.col_status.empty();
  if (!solution.has_basis) return solution;

  // What is tight in the dual is basic in the model.
  std::vector<bool> long_tight(tilts_.size(), is_dual_);
  Indices short_counts(answer.col_status.begin(), answer.col_status.end());
  for (Index& count : short_counts) count = count != 0 && lp_->comm().is_root() ? 1 : 0;
  for (Index i = 0; i < lp_->local_rows(); ++i) {
    if (answer.row_status[i] != 0 && i < long_rows_) long_tight[origins_[i]] = !is_dual_;
    if (answer.row_status[i] != 0 && i >= long_rows_) ++short_counts[origins_[i]];
  }
  lp_->comm().sum(short_counts);
  std::vector<bool> short_tight(short_side_);
  for (Index j = 0; j < short_side_; ++j) short_tight[j] = (short_counts[j] > 0) != is_dual_;
  solution.tight_rows = std::move(is_dual_ ? short_tight : long_tight);
  solution.tight_columns = std::move(is_dual_ ? long_tight : short_tight);
  return solution;
}

}  // namespace insphere::reformulation
