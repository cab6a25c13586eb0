#include "solver/run.hpp"

#include "certificate/noise.hpp"
#include "certificate/plain_errors.hpp"
#include "certificate/stored_models.hpp"
#include "kernels/vectors.hpp"
#include "methods/methods.hpp"
#include "reformulation/plain_slacks.hpp"
#include "reformulation/rewrite.hpp"

namespace insphere {
namespace {

using reformulation::Part;

// The model's x and y from an LP's answer.
using Restore = std::function<std::pair<Values, Values>(const Answer&, Part)>;

// What y leaves of each cost goes to the bound that it points at, unless it is noise and that bound is far.
Values bound_multipliers(Model& model, const Answer& answer, bool with_costs, double tolerance) {
  Combination balance = model.combine(answer.y, model.local_rows());
  for (Index j = 0; j < model.columns(); ++j) {
    const double cost = with_costs ? model.c()[j] : 0;
    const double left = cost - balance.sum[j];
    const double bound = left > 0 ? model.col_lower()[j] : model.col_upper()[j];
    const bool is_near = std::abs(answer.x[j] - bound) <= std::abs(answer.x[j]);
    const bool is_needed = relative_residual(left, cost, balance.terms[j]) > tolerance;
    balance.sum[j] = std::isfinite(bound) && (is_near || is_needed) ? left : 0;
  }
  return std::move(balance.sum);
}

class Run {
 public:
  Run(const Options& options, Communicator& comm, Checkpoints checkpoints, double began)
      : options_(options), comm_(comm), checkpoints_(std::move(checkpoints)), began_(began) {}

  Result as_given(Lp& lp) { return finish(lp, run_on(lp, {})); }

  Result rewritten(StoredModel& model, const reformulation::Rewrite& rewrite) {
    const bool is_dual = rewrite.source().is_dual;
    result_.rewrites = rewrite.notes();
    if (!options_.start.empty()) options_.start = rewrite.start_from(options_.start);
    const auto solve_form = [&](Part seen) {
      reformulation::TallForm form(rewrite.source(), seen, model, comm_);
      return through(model, form.lp(), is_dual, [&](const Answer& answer, Part part) {
        auto [x, y] = form.restore(answer, part);
        return rewrite.restore(std::move(x), std::move(y), part);
      });
    };
    Answer answer = solve_form(Part::optimum);
    // An infeasible dual gives a ray. Whether there is a point to go with it is a problem without costs.
    if (is_dual && answer.verdict.claim == Status::unbounded && answer.verdict.holds()) {
      ray_ = std::move(answer.ray);
      answer = solve_form(Part::proof);
    }
    result_.passes += static_cast<double>(model.passes());
    return finish(model, std::move(answer));
  }

  Result with_plain_slacks(StoredModel& model, const Problem& whole, const SparseRows& a) {
    const reformulation::PlainSlacks slacks(model, a);
    const Share rows = comm_.share_of(whole.rows);
    const Values c = pick(times(model.sign(), model.c()), slacks.columns);
    const Values lower = pick(model.col_lower(), slacks.columns);
    const Values upper = pick(model.col_upper(), slacks.columns);
    require_memory(rows.count, length(c), squares_needed(options_), false, comm_);
    Lp lp({rows.count, length(c), nullptr, c.data(), whole.row_lower + rows.first, whole.row_upper + rows.first,
           lower.data(), upper.data(), slacks.lower_penalty.data() + rows.first,
           slacks.upper_penalty.data() + rows.first, whole.sense, whole.offset},
          slacks.matrix(rows), comm_);
    options_.start.clear();
    return finish(model, through(model, lp, false, [&](const Answer& answer, Part part) {
                    return slacks.restore(part == Part::ray ? answer.ray : answer.x,
                                          comm_.gather_everywhere(answer.y.to_host()), part);
                  }));
  }

 private:
  Answer run_on(Lp& lp, Translation translation) {
    translation.iterations = result_.iterations;
    // Only the first LP of a solve is saved; a resumed solve comes to any second one again.
    Monitor monitor(lp, options_, std::exchange(checkpoints_, {}), began_, std::move(translation));
    Answer answer = run_method(lp, options_, monitor);
    lp.norms();  // A NaN in a row that the proof does not use is still bad input.
    const Meter& meter = lp.meter();
    stop_reason_ = monitor.stop_reason();
    result_.iterations = monitor.iterations();
    result_.resumed_at = std::max(result_.resumed_at, monitor.resumed_at());
    result_.factorizations += meter.factorizations;
    result_.passes +=
        static_cast<double>(comm_.sum(meter.rows_multiplied)) / static_cast<double>(std::max<Index>(lp.rows(), 1));
    result_.seconds.passes += meter.pass_seconds;
    result_.seconds.gram += meter.gram_seconds;
    result_.seconds.rank0 += meter.root_seconds;
    return answer;
  }

  // Solves an LP that stands for the model.
  Answer through(Model& model, Lp& lp, bool is_dual, const Restore& restore) {
    std::optional<Answer> accepted;
    const auto accepts = [&](const Answer& found) {
      Answer answer = restored(model, found, is_dual, restore);
      const bool holds = on_all(answer.verdict.holds());
      const bool is_only_a_ray = is_dual && found.verdict.claim == Status::infeasible;
      const bool is_plain = holds && (is_only_a_ray || on_all(is_plainly_right(model, answer, options_.tolerance)));
      if (holds) accepted = std::move(answer);
      return is_plain;
    };
    const auto point = [&](Answer found) {
      if (!is_dual) kernels::fill(found.y, lp.local_rows(), 0);
      return restore(found, Part::optimum).first;
    };
    const Answer found = run_on(lp, {accepts, point, is_dual, result_.rewrites});
    return accepted ? std::move(*accepted) : restored(model, found, is_dual, restore);
  }

  Answer restored(Model& model, const Answer& found, bool is_dual, const Restore& restore) const {
    const Status claim = found.verdict.claim;
    const double tolerance = claim_tolerance(options_.tolerance);
    const double strict = std::min(options_.tolerance, 5 * proof_tolerance(options_.tolerance));
    Answer answer{Values(model.columns()),
                  kernels::Vector(Values(model.local_rows())),
                  Values(model.columns()),
                  ray_.value_or(Values()),
                  {}};
    if (claim == (is_dual ? Status::unbounded : Status::infeasible)) {
      answer.y.assign(restore(found, Part::proof).second);
      answer.z = bound_multipliers(model, answer, false, 0);
      certify(model, answer, Status::infeasible, strict);
    } else if (is_dual && claim == Status::infeasible) {
      answer.ray = restore(found, Part::ray).first;
      certify_ray(model, answer.ray, strict);
      answer.verdict = check_ray(model, answer.ray, strict);
      // Without costs the dual is feasible, so this would be no proof of anything.
      if (ray_) answer.verdict = Verdict();
    } else {
      auto [x, y] = restore(found, Part::optimum);
      answer.x = std::move(x);
      if (claim == Status::unbounded) answer.ray = restore(found, Part::ray).first;
      const bool has_ray = claim == Status::unbounded || ray_;
      if (!has_ray) {
        answer.y.assign(y);
        answer.z = bound_multipliers(model, answer, true, tolerance);
      }
      certify(model, answer, has_ray ? Status::unbounded : Status::optimal, tolerance);
    }
    return answer;
  }

  // Each rank checks a sparse model for itself.
  bool on_all(bool holds) const { return !comm_.any(!holds); }

  Result finish(const Model& model, Answer answer) {
    const Verdict& verdict = answer.verdict;
    const bool holds = &model.comm() == &comm_ ? verdict.holds() : on_all(verdict.holds());
    result_.status = holds ? verdict.claim : stop_reason_.value_or(Status::stalled);
    const double sign = result_.status == Status::infeasible ? 1 : model.sign();
    result_.x = std::move(answer.x);
    result_.y = answer.y.to_host();
    if (sign < 0) result_.y = times(sign, std::move(result_.y));
    result_.z = times(sign, std::move(answer.z));
    if (result_.status == Status::unbounded) result_.ray = std::move(answer.ray);
    result_.objective = model.to_user(verdict.objective);
    // Otherwise the multipliers bound nothing.
    if (verdict.claim == Status::optimal && verdict.dual_violation <= options_.tolerance) {
      result_.dual_bound = model.to_user(verdict.bound);
      result_.gap = verdict.gap;
    }
    result_.primal_violation = verdict.primal_violation;
    result_.dual_violation = verdict.dual_violation;
    return std::move(result_);
  }

  Options options_;
  Communicator& comm_;
  Checkpoints checkpoints_;
  double began_;
  std::optional<Values> ray_;  // Of the model. With it, any feasible point completes the answer.
  std::optional<Status> stop_reason_;
  Result result_;
};

}  // namespace

void with_model(const Task& task, Communicator& comm, const std::function<void(Model&)>& work) {
  if (task.layout == Layout::rows) {
    Lp lp(task.problem, task.a, comm);
    return work(lp);
  }
  if (task.layout == Layout::columns) {
    WideModel model(task.problem, task.a, comm);
    return work(model);
  }
  Communicator alone;
  SparseModel model(task.problem, *task.sparse, alone);
  work(model);
}

Result run(const Task& task, const Options& options, Communicator& comm, Checkpoints checkpoints, double began) {
  const bool plain_slacks_only = checkpoints.names_no_rewrite;
  Run steps(options, comm, std::move(checkpoints), began);
  if (task.layout == Layout::rows) {
    Lp lp(task.problem, task.a, comm);
    return steps.as_given(lp);
  }
  if (task.layout == Layout::columns) {
    WideModel model(task.problem, task.a, comm);
    return steps.rewritten(model, *reformulation::dualise(model, task.a));
  }
  Communicator alone;
  SparseModel model(task.problem, *task.sparse, alone);
  if (plain_slacks_only) return steps.with_plain_slacks(model, task.problem, *task.sparse);
  const auto admit = [&](Index rows, Index columns, Index entries) {
    admit_sparse(rows, columns, entries, options, comm);
  };
  return steps.rewritten(model, *reformulation::simplify(model, *task.sparse, admit, comm));
}

Plan plan_for(const Task& task) {
  Communicator alone;
  const SparseModel model(task.problem, *task.sparse, alone);
  const auto rewrite = reformulation::simplify(model, *task.sparse, {}, alone);
  const reformulation::TallForm::Source& source = rewrite->source();
  return {rewrite->notes(), source.is_dual ? source.columns : source.rows,
          source.is_dual ? source.rows : source.columns};
}

}  // namespace insphere
