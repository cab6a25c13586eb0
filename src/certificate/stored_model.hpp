#pragma once

#include "certificate/model.hpp"

namespace insphere {

/// A model that no method solves as it is: what the answer to its rewritten form is checked on. It remembers its last
/// two products, since restoring an answer and checking it ask for the same ones.
class StoredModel final : public Model {
 public:
  /// Sparse, and held whole by one process. `alone` must have no other rank.
  StoredModel(const Problem& problem, const SparseRows& a, Communicator& alone)
      : Model(problem, Split::rows, alone), sparse_(&a) {}
  /// Dense, with the columns split over the ranks. `columns` has a row for each of this rank's.
  StoredModel(const Problem& problem, const kernels::Matrix& columns, Communicator& comm)
      : Model(problem, Split::columns, comm), columns_(columns) {
    is_streamed_ = comm.any(columns_.is_streamed());
  }

  const kernels::Vector& multiply(const Values& x) override;
  kernels::Vector row_terms(const Values& x, const kernels::Vector& wanted) override;
  Combination combine(const kernels::Vector& y, Index used) override;

  const kernels::RowBlocks& lines() const override { return columns_; }
  const SparseRows* whole() const override { return sparse_; }

  /// How often A has been read.
  Index passes() const { return passes_; }

 private:
  Values product_with(const Values& x, bool absolute);

  const SparseRows* sparse_ = nullptr;
  kernels::RowBlocks columns_{kernels::Matrix()};
  Index passes_ = 0;
  Values x_;
  kernels::Vector product_;
  Values y_;
  Combination combination_;
};

}  // namespace insphere
