// Models that no method solves as they are. They are what the answer to their rewritten form is checked on.
#pragma once

#include "certificate/model.hpp"
#include "kernels/row_blocks.hpp"
#include "model/sparse_rows.hpp"

namespace insphere {

/// Remembers its last two products, since restoring an answer and checking it ask for the same ones.
class StoredModel : public Model {
 public:
  using Model::Model;

  const kernels::Vector& multiply(const Values& x) final;
  Combination combine(const kernels::Vector& y, Index used) final;

  /// How often A has been read.
  Index passes() const { return passes_; }

 protected:
  virtual Values product_with(const Values& x) = 0;
  virtual Combination combination_of(const Values& y) = 0;

  Index passes_ = 0;

 private:
  Values x_;
  kernels::Vector product_;
  Values y_;
  Combination combination_;
};

/// Held whole by one process. `alone` must have no other rank.
class SparseModel final : public StoredModel {
 public:
  SparseModel(const Problem& problem, const SparseRows& a, Communicator& alone)
      : StoredModel(problem, Split::rows, alone), a_(a) {}

  kernels::Vector row_terms(const Values& x, const kernels::Vector& wanted) override;

 private:
  Values product_with(const Values& x) override { return a_.multiply(x); }
  Combination combination_of(const Values& y) override;

  const SparseRows& a_;
};

/// Dense, with the columns split over the ranks. `columns` has a row for each of this rank's.
class WideModel final : public StoredModel {
 public:
  WideModel(const Problem& problem, const kernels::Matrix& columns, Communicator& comm)
      : StoredModel(problem, Split::columns, comm), columns_(columns) {}

  kernels::Vector row_terms(const Values& x, const kernels::Vector& wanted) override;

 private:
  Values product_with(const Values& x) override { return slice(sums_with(x), 0, rows()); }
  Combination combination_of(const Values& y) override;
  Values sums_with(const Values& x);

  kernels::RowBlocks columns_;
};

}  // namespace insphere
