#include "methods/rounded/folded_rows.hpp"

#include "kernels/selection.hpp"
#include "kernels/vectors.hpp"

namespace insphere::rounded {

void FoldedRows::fold(const Values& x, const Indices& listed, kernels::Vector& work) {
  if (!sum_.empty()) std::swap(multipliers_, work);
  kernels::fold(lp_.sides(), lp_.multiply(x), multipliers_);
  kernels::scatter(multipliers_, kernels::Buffer<Index>(listed), 0.0);
  const kernels::MultiplierCheck all = kernels::check_multipliers(lp_.sides(), multipliers_);
  support_ = lp_.comm().sum(all.support);
  if (sum_.empty()) {
    sum_ = lp_.combine(multipliers_, all.used).sum;
    return;
  }
  kernels::blend(work, 1, multipliers_, -1, work);
  add(sum_, 1, lp_.combine(work, kernels::count_nonzero(work)).sum);
}

void FoldedRows::clear() {
  multipliers_.resize(0);
  sum_.clear();
}

void FoldedRows::add_to(Values& c, double& constant) const {
  if (sum_.empty()) return;
  add(c, -1, sum_);
  constant += support_;
}

}  // namespace insphere::rounded
