#include "ipm/gram_factor.hpp"

#include "kernels/blocks.hpp"
#include "kernels/vectors.hpp"
#include "model/stopwatch.hpp"

namespace insphere::ipm {

using kernels::Normals;
using kernels::Vector;

void sum_to_root(kernels::Gram& gram, Communicator& comm, Vector& work) {
  if (comm.size() == 1) return;
  gram.pack(work);
  comm.sum_to_root(work);
  if (comm.is_root()) gram.unpack(work);
}

// Returns the rcond.
double GramFactor::sum_and_factor(const Normals& rows, const Vector& roots, double diagonal, Communicator& comm) {
  constexpr double kFaintest = 1e-150;  // A direction that no row reaches still needs a pivot.
  const Index order = rows.dimension();
  {
    const Stopwatch watch(meter_.gram_seconds);
    gram_.reset(order);
    gram_.add(rows, rows.count, roots, has_two_ ? &inverse_ : nullptr);
    kernels::fence();
  }
  sum_to_root(gram_, comm, work_);
  double rcond = 0;
  if (comm.is_root()) {
    const Stopwatch watch(meter_.root_seconds);
    kernels::fill(work_, order, std::sqrt(diagonal));
    if (has_two_ && diagonal > 0) gram_.add(Normals(inverse_), order, work_);
    kernels::fill(work_, order, kFaintest + (has_two_ ? 0 : diagonal));
    gram_.add_diagonal(work_);
    rcond = (has_two_ ? second_ : first_).factor(gram_);
  }
  return comm.broadcast(rcond);
}

bool GramFactor::factor(const Normals& rows, const Vector& roots, double diagonal, Communicator& comm) {
  const Index order = rows.dimension();
  has_two_ = false;
  const double rcond = sum_and_factor(rows, roots, diagonal, comm);
  if (rcond == 0) return false;
  if (comm.is_root()) first_.copy_upper(upper_);
  if (rcond >= least_rcond_) return true;

  has_two_ = true;
  inverse_.rows = inverse_.columns = order;
  kernels::fill(inverse_.entries, order * order, 0);
  if (comm.is_root()) {
    const Stopwatch watch(meter_.root_seconds);
    kernels::fill(work_, order, 1);
    kernels::add_strided(inverse_.entries, order + 1, 1, work_);
    first_.solve_lower(inverse_.entries);
  }
  comm.broadcast(inverse_.entries);
  if (sum_and_factor(rows, roots, diagonal, comm) == 0) return false;
  if (comm.is_root()) {
    const Stopwatch watch(meter_.root_seconds);
    second_.copy_upper(inverse_);
    upper_ = kernels::product(inverse_, upper_);
  }
  return true;
}

void GramFactor::solve_lower(Vector& vector) const {
  first_.solve_lower(vector);
  if (has_two_) second_.solve_lower(vector);
}

void GramFactor::solve_upper(Vector& vector) const {
  if (has_two_) second_.solve_upper(vector);
  first_.solve_upper(vector);
}

}  // namespace insphere::ipm
