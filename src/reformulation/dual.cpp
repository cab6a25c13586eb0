#include <fmt/core.h>

#include "reformulation/rewrite.hpp"

namespace insphere::reformulation {
namespace {

// A column's cost and bounds make a function with one kink in the dual, so each column is exactly one row there.
class Dual final : public Rewrite {
 public:
  Dual(const Model& model, const kernels::Matrix& columns) {
    source_.is_dual = true;
    source_.rows = model.rows();
    source_.columns = model.columns();
    source_.row = [&model](Index i) { return Piecewise::of_row(model.row(i)); };
    source_.column = [&model](Index j) {
      return Piecewise::of_column(model.c()[j], model.col_lower()[j], model.col_upper()[j]);
    };
    source_.matrix = [&columns](const Indices&) { return columns.view(); };
    notes_ = {dual_note(model.rows(), model.comm().sum(model.columns()))};
  }
};

}  // namespace

std::string dual_note(Index rows, Index columns) { return fmt::format("solved as   its dual, {} x {}", columns, rows); }

std::unique_ptr<Rewrite> dualise(const Model& model, const kernels::Matrix& columns) {
  return std::make_unique<Dual>(model, columns);
}

}  // namespace insphere::reformulation
