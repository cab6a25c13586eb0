#include "reformulation/plain_slacks.hpp"

#include "reformulation/rewrite.hpp"
#include "reformulation/rules.hpp"

namespace insphere::reformulation {

PlainSlacks::PlainSlacks(const Model& model, const SparseRows& a) : working(model, a) {
  for (Index i = 0; i < a.rows; ++i) {
    lower_penalty.push_back(model.row(i).lower_penalty);
    upper_penalty.push_back(model.row(i).upper_penalty);
  }
  SlackFolder folder(working);
  Indices rows;
  const auto fold = [&](Index j) {
    const bool nonnegative = model.col_lower()[j] == 0 && model.col_upper()[j] == kInfinity;
    const bool nonpositive = model.col_upper()[j] == 0 && model.col_lower()[j] == -kInfinity;
    const double side = nonnegative ? 1 : -1;
    if (working.column_size(j) != 1 || (!nonnegative && !nonpositive) || side * model.c()[j] < 0) return false;
    working.rows_of_column(j, rows);
    const Index i = rows.front();
    const double entry = working.entry(i, j);
    const bool relaxes_lower = side * entry > 0;
    double& penalty = (relaxes_lower ? lower_penalty : upper_penalty)[i];
    if (penalty < kInfinity || std::isinf(relaxes_lower ? model.row(i).lower : model.row(i).upper)) return false;
    if (!folder.fold(j)) return false;
    penalty = std::abs(model.c()[j] / entry);
    return true;
  };
  for (Index j = 0; j < a.columns; ++j) {
    if ((columns.empty() && j == a.columns - 1) || !fold(j)) columns.push_back(j);
  }
}

kernels::Matrix PlainSlacks::matrix(Share rows) const {
  Indices wanted(rows.count);
  std::iota(wanted.begin(), wanted.end(), rows.first);
  Indices places(working.a().columns, -1);
  for (Index k = 0; k < length(columns); ++k) places[columns[k]] = k;
  return densify(working.a(), wanted, places, length(columns));
}

Solution PlainSlacks::restore(const Values& x, Values y, Part part) const {
  Restoring answer{part, Values(working.a().columns), {}, std::move(y), {}};
  for (Index k = 0; k < length(x); ++k) answer.x[columns[k]] = x[k];
  working.undo(answer);
  return {std::move(answer.x), std::move(answer.y)};
}

}  // namespace insphere::reformulation
