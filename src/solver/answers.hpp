// From what a method found to what the user gets.
#pragma once

#include "insphere/options.hpp"
#include "reformulation/tall_form.hpp"

namespace insphere {

/// The model's solution from an LP's answer.
using Restore = std::function<reformulation::Solution(const Answer&, reformulation::Part)>;

/// Restores whatever the answer claims, adds the bounds' multipliers, and checks it on the model. An infeasible dual
/// gives only a ray, and its verdict is on that alone. If the model has a `ray` already, any feasible point completes
/// it. Past the deadline, a point that proved nothing is only measured. `comm` has all the ranks, as the model's may
/// not.
Answer restore_and_certify(Model& model, const Answer& found, const Restore& restore, bool is_dual,
                           const std::optional<Values>& ray, double tolerance, Communicator& comm);

/// Gives the last point of a solve that was cut short its figures, unless that takes too long as well. Collective.
Answer measured(Model& model, Answer answer, double tolerance);

/// Of a call that was cut short before it had a model to check anything on.
Result result_without_point(const Problem& problem, Status reason);

/// Adds the work on an LP to a result, and resets its meter. Collective.
void count_work(Lp& lp, Result& result);

/// `unproven` is the status if the answer does not hold. Collective.
void fill_result(Model& model, Answer answer, Status unproven, const Options& options, Communicator& comm,
                 Result& result);

/// The model's checked proof of infeasibility from its rows' multipliers.
Answer certify_conflict(Model& model, const Values& y, double tolerance);

}  // namespace insphere
