#pragma once

#include "methods/first_order/list.hpp"
#include "methods/first_order/steps.hpp"

namespace insphere::first_order {

/// What a finish from the end of a round would be like. Its figures are over all ranks.
struct Outlook {
  Outlook(const Steps& steps, const Settings& settings);

  /// For each quantity: positive for a row that is surely tight and a column that is surely loose, and larger the surer
  /// that is.
  Values keys;
  List doubts;
  /// The most rows that it would eliminate.
  Index order = 0;
  /// Whether so many sure rows, or columns, would be left over that they must stay as the steps have left them, and the
  /// steps are still too rough for that.
  bool is_too_early = false;
  double work_on_factors = 0;
  double work_on_doubts = 0;  ///< More steps would lessen this.
  double work_on_pivots = 0;  ///< The part of it that one core of rank 0 does.
  double doubles = 0;         ///< That a rank would hold.
};

struct Finished {
  std::optional<Answer> answer;  ///< Not yet checked.
  /// Nothing but the small LP was wrong, and that has no optimum within reach. So more steps would not find one.
  bool is_hopeless = false;
};

/// Eliminates what the steps have left in no doubt, with one LU factorisation, and solves the small LP that is left.
/// All else is priced, and what is wrong joins the small LP. Takes its work off `work_left`, and gives no answer if
/// that runs out. Collective.
Finished finish(const Steps& steps, const Outlook& outlook, double& work_left, const Settings& settings);

}  // namespace insphere::first_order
