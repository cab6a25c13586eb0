#pragma once

#include "reformulation/tall_form.hpp"
#include "reformulation/working_model.hpp"

namespace insphere::reformulation {

/// The simplest folding of slack columns, which keeps every row and bound as it is: a column with one entry, one bound
/// at zero and a cost that discourages it becomes the penalty of that row's side. It is what `convert --fold` writes,
/// and what checkpoints that name no rewrite were made on.
struct PlainSlacks {
  PlainSlacks(const Model& model, const SparseRows& a);

  /// This rank's rows of the folded matrix.
  kernels::Matrix matrix(Share rows) const;

  /// The model's x and y from those of the folded problem. A basis is not restored.
  Solution restore(const Values& x, Values y, Part part) const;

  Indices columns;  ///< Those that stay.
  Values lower_penalty;
  Values upper_penalty;
  WorkingModel working;
};

}  // namespace insphere::reformulation
