#include <fmt/format.h>

#include "reformulation/rewrite.hpp"

namespace insphere::reformulation {
namespace {

// A column's cost and bounds make a function with one kink in the dual, so each column is exactly one row there.
class Dual final : public Rewrite {
 public:
  Dual(const Model& model, const kernels::Matrix& columns) : model_(model), matrix_(columns) {
    is_dual_ = true;
    rows_ = model.rows();
    columns_ = model.columns();
    notes_ = {dual_note(model.rows(), model.comm().sum(model.columns()))};
  }

  Piecewise row(Index i) const override { return Piecewise::of_row(model_.row(i)); }
  Piecewise column(Index j) const override {
    return Piecewise::of_column(model_.c()[j], model_.col_lower()[j], model_.col_upper()[j]);
  }
  kernels::RowBlocks matrix(const Indices& /*origins*/, const Indices& axes) const override {
    return with_unit_rows(matrix_, axes);
  }

 private:
  const Model& model_;
  const kernels::Matrix& matrix_;
};

}  // namespace

std::string dual_note(Index rows, Index columns) { return fmt::format("solved as   its dual, {} x {}", columns, rows); }

std::unique_ptr<Rewrite> dualise(const Model& model, const kernels::Matrix& columns) {
  return std::make_unique<Dual>(model, columns);
}

}  // namespace insphere::reformulation
