#include "solver/run.hpp"

#include "certificate/accuracy.hpp"
#include "certificate/noise.hpp"
#include "certificate/stored_model.hpp"
#include "kernels/vectors.hpp"
#include "model/stopwatch.hpp"
#include "reformulation/far_bound.hpp"
#include "reformulation/plain_slacks.hpp"
#include "reformulation/rewrite.hpp"
#include "solver/answers.hpp"
#include "solver/attempt.hpp"
#include "solver/layouts.hpp"
#include "solver/vertices.hpp"
#include "solver/warm_start.hpp"

namespace insphere {
namespace {

using reformulation::far_bound;
using reformulation::Part;

// Each sweep over such a model's columns takes a tenth of a second or more.
bool is_very_long(const Model& model) { return model.whole() != nullptr && model.columns() > 1'000'000; }

class Run {
 public:
  Run(const Options& options, Communicator& comm, Checkpoints checkpoints, double began, WarmStart* warm = nullptr)
      : options_(options), comm_(comm), checkpoints_(std::move(checkpoints)), began_(began), warm_(warm) {}

  // Whatever the deadline cuts short ends at the best point that the model has had.
  template <class Work>
  std::optional<Result> until_stopped(Model& model, const Work& work) {
    try {
      return work();
    } catch (const Stopped&) {
      if (comm_.any(point_.empty() && is_very_long(model))) throw;
      Answer last = unchecked_answer(model, std::move(point_));
      return finish(model, measured(model, std::move(last), options_.tolerance));
    }
  }

  Result as_given(Lp& lp) {
    const auto checked = [&](Answer vertex) {
      certify(lp, vertex, Status::optimal, claim_tolerance(options_.tolerance));
      return vertex;
    };
    if (std::optional<Answer> found = by_pivots(lp, lp, checked)) return finish(lp, std::move(*found));
    std::unique_ptr<Attempt> attempt = begin(lp, {});
    Answer answer = attempt->next(true).value();
    point_ = answer.x;
    has_looked_nearer_ = answer.is_nearest;
    while (answer.verdict.holds() && !is_accurate(lp, answer, options_.tolerance)) {
      std::optional<Answer> better = attempt->next(!will_do(lp, answer));
      if (!better) break;
      has_looked_nearer_ = has_looked_nearer_ || better->is_nearest;
      if (may_replace(lp, *better, answer, options_.tolerance)) answer = std::move(*better);
    }
    end(lp, std::move(attempt));
    unless_stopped([&] {
      std::optional<Answer> vertex = vertex_near(lp, answer);
      if (vertex) vertex = checked(std::move(*vertex));
      if (vertex && may_replace(lp, *vertex, answer, options_.tolerance)) answer = std::move(*vertex);
    });
    count_work(lp, result_);
    keep_for_next_solve(lp);
    return finish(lp, std::move(answer));
  }

  std::optional<Result> rewritten(const Task& task, StoredModel& model, const reformulation::Rewrite& rewrite) {
    const bool is_dual = rewrite.is_dual();
    result_.rewrites = rewrite.notes();
    is_as_given_ = result_.rewrites.empty();
    if (!options_.start.empty()) {
      options_.start = rewrite.start_from(options_.start);
      if (options_.start.empty() && !takes_any_rewrite(options_)) return std::nullopt;
    }
    if (const Values y = rewrite.conflict(); !y.empty()) {
      Answer proof = certify_conflict(model, y, options_.tolerance);
      if (on_all(proof.verdict.holds())) return finish(model, std::move(proof));
    }
    // In a dual, far bounds would be penalties whose rounding swamps the costs, so it is first solved without them.
    // But a checkpoint is always of the form that has them.
    const double far = is_dual && takes_any_rewrite(options_) ? far_bound(model) : kInfinity;
    const bool keeps_far_first = checkpoints_.save || checkpoints_.load;
    std::optional<Answer> found = solve_form(model, rewrite, keeps_far_first ? kInfinity : far);
    if (!found) return std::nullopt;
    Answer answer = std::move(*found);
    unless_stopped([&] {
      if (far < kInfinity && !will_do(model, answer) && !must_stop()) {
        ++result_.remedies["far_bounds"];
        keep_better(model, solve_form(model, rewrite, keeps_far_first ? far : kInfinity).value(), answer);
      }
      if (needs_model_as_given(model, answer) && !must_stop()) solve_as_given(task, model, answer);
    });
    result_.passes += static_cast<double>(model.passes());
    return finish(model, std::move(answer));
  }

  Result with_plain_slacks(StoredModel& model, const Problem& whole, const SparseRows& a) {
    const reformulation::PlainSlacks slacks(model, a);
    const Share rows = comm_.share_of(whole.rows);
    const Values c = pick(times(model.sign(), model.c()), slacks.columns);
    const Values lower = pick(model.col_lower(), slacks.columns);
    const Values upper = pick(model.col_upper(), slacks.columns);
    require_memory({rows.count, length(c), &options_, 2, 2}, comm_);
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
  std::unique_ptr<Attempt> begin(Lp& lp, Translation translation) {
    translation.iterations = result_.iterations;
    // Only the first LP of a solve is saved; a resumed solve comes to any second one again.
    return std::make_unique<Attempt>(lp, options_, std::exchange(checkpoints_, {}), began_, std::move(translation));
  }

  void end(Lp& lp, std::unique_ptr<Attempt> attempt) {
    stop_reason_ = attempt->monitor.stop_reason();
    merged_rows_ = lp.meter().merged_rows;
    result_.iterations = attempt->monitor.iterations();
    result_.resumed_at = std::max(result_.resumed_at, attempt->monitor.resumed_at());
    lp.norms();  // A NaN in a row that the proof does not use is still bad input.
  }

  bool must_stop() { return stop_reason_ || comm_.deadline().has_passed(); }

  std::optional<Answer> vertex_near(Lp& lp, const Answer& answer) {
    if (!answer.verdict.holds()) return std::nullopt;
    Crossover found = cross_over(lp, answer, options_, warm_ != nullptr);
    wanted_vertex_ = wanted_vertex_ || found.was_wanted;
    if (warm_ != nullptr && (found.vertex || !answer.col_status.empty())) vertex_ = found.vertex.value_or(answer);
    return std::move(found.vertex);
  }

  // The model's answer, if pivots from the last solve's vertex prove one. `checked` makes it from a vertex of the LP.
  template <class Check>
  std::optional<Answer> by_pivots(Model& model, Lp& lp, const Check& checked) {
    if (warm_ == nullptr || !warm_->suits(lp)) return std::nullopt;
    std::optional<Answer> vertex = warm_->pivot(lp).vertex;
    if (!vertex) return std::nullopt;
    Answer answer = checked(*vertex);
    if (!on_all(answer.verdict.holds() && is_accurate(model, answer, options_.tolerance))) return std::nullopt;
    std::exchange(warm_, nullptr)->keep(lp, std::move(*vertex));
    count_work(lp, result_);
    return answer;
  }

  // Only the first LP of a solve is kept, and none whose factorisations were far cheaper than a dense basis is.
  void keep_for_next_solve(Lp& lp) {
    WarmStart* warm = std::exchange(warm_, nullptr);
    if (warm == nullptr || !vertex_ || result_.route == "bordered" || result_.route == "low-rank") return;
    warm->restart().note_solve(lp, result_, false);
    warm->keep(lp, std::move(*vertex_));
  }

  // Nothing if the method cannot take the form.
  std::optional<Answer> solve_form(StoredModel& model, const reformulation::Rewrite& rewrite, double far) {
    const bool is_dual = rewrite.is_dual();
    std::optional<reformulation::TallForm> form(std::in_place, rewrite, Part::optimum, far, model, comm_);
    if (form->lp().has_soft_rows() && !takes_any_rewrite(options_)) return std::nullopt;
    if (is_very_long(model)) comm_.deadline().check();
    const auto restore = [&](const Answer& answer, Part part) {
      return rewrite.restore(form->restore(answer, part), part);
    };
    ray_.reset();
    Answer answer = through(model, form->lp(), is_dual, restore);
    // As in the rewrite's note. The LP also has rows for the kinks of its columns.
    result_.solved_rows = comm_.sum(is_dual ? rewrite.columns() : rewrite.rows()) - merged_rows_;
    // An infeasible dual gives a ray. Whether there is a point to go with it is a problem without costs.
    if (!(is_dual && answer.verdict.claim == Status::unbounded && answer.verdict.holds())) return answer;
    ray_ = std::move(answer.ray);
    form.emplace(rewrite, Part::proof, far, model, comm_);
    return through(model, form->lp(), is_dual, restore);
  }

  void keep_better(Model& model, Answer found, Answer& answer) const {
    const bool is_better_point =
        !answer.verdict.holds() && is_no_worse_point(found.verdict, answer.verdict, options_.tolerance);
    if (on_all(is_better_point || may_replace(model, found, answer, options_.tolerance))) answer = std::move(found);
  }

  // Past the deadline. Undoing the rewrites takes about as long as making them, which a first estimate is not worth if
  // there are very many.
  static bool is_worth_restoring(const Model& model, const Monitor& monitor) {
    return monitor.iterations() > 0 || (monitor.has_point() && !is_very_long(model));
  }

  // Solves an LP that stands for the model.
  Answer through(Model& model, Lp& lp, bool is_dual, const Restore& restore) {
    const auto restored = [&](const Answer& found) {
      const auto noting_point = [&](const Answer& answer, Part part) {
        reformulation::Solution solution = restore(answer, part);
        if (part == Part::optimum) point_ = solution.x;
        return solution;
      };
      return restore_and_certify(model, found, noting_point, is_dual, ray_, options_.tolerance, comm_);
    };
    const auto point = [&](Answer found) {
      if (!is_dual) kernels::fill(found.y, lp.local_rows(), 0);
      return model.comm().gather_everywhere(restore(found, Part::optimum).x);
    };
    if (std::optional<Answer> found = by_pivots(model, lp, restored)) return std::move(*found);
    std::unique_ptr<Attempt> attempt = begin(lp, {point, is_dual, result_.rewrites});
    std::optional<Answer> best;
    const auto is_settled = [&](Answer answer) {
      // An infeasible dual gives only a ray.
      const bool is_good =
          on_all(answer.verdict.holds() && ((is_dual && !ray_ && answer.verdict.claim == Status::unbounded) ||
                                            is_accurate(model, answer, options_.tolerance)));
      if (is_good || !best || on_all(may_replace(model, answer, *best, options_.tolerance))) best = std::move(answer);
      return is_good;
    };
    while (const std::optional<Answer> found = attempt->next(!best || !will_do(model, *best))) {
      if (comm_.deadline().reason() && !found->verdict.holds() && !is_worth_restoring(model, attempt->monitor))
        throw Stopped();
      has_looked_nearer_ = has_looked_nearer_ || (found->is_nearest && is_as_given_);
      // If the vertex is good, the interior answer need never be restored.
      const std::optional<Answer> vertex = vertex_near(lp, *found);
      std::optional<Answer> exact = vertex ? std::optional(restored(*vertex)) : std::nullopt;
      if (exact && on_all(exact->verdict.holds() && is_accurate(model, *exact, options_.tolerance))) {
        best = std::move(exact);
        break;
      }
      const bool is_good = is_settled(restored(*found));
      if (is_good || (exact && is_settled(std::move(*exact)))) break;
    }
    end(lp, std::move(attempt));
    count_work(lp, result_);
    keep_for_next_solve(lp);
    return std::move(best).value();
  }

  // The model as given may be far larger than its rewritten form. So it is worth minutes where there is no answer, and
  // a moment where one is only blurred.
  bool needs_model_as_given(Model& model, const Answer& answer) {
    constexpr double kMostWork = 1e11;
    constexpr double kMostWorkForAccuracy = 1e8;
    if (result_.rewrites.empty() || !takes_any_rewrite(options_)) return false;
    const bool holds = will_do(model, answer);
    const Index columns = model.splits_columns() ? comm_.sum(model.columns()) : model.columns();
    const double work = static_cast<double>(model.rows() + columns) * std::pow(static_cast<double>(columns), 2);
    if (work > (holds ? kMostWorkForAccuracy : kMostWork) ||
        (holds && on_all(is_accurate(model, answer, options_.tolerance))))
      return false;
    try {
      require_memory({model.rows(), columns, &options_, 2, 2}, comm_);
    } catch (const Error& error) {
      if (!error.on_all_ranks()) throw;
      return false;
    }
    return true;
  }

  void solve_as_given(const Task& task, Model& model, Answer& answer) {
    ++result_.remedies["as_given"];
    is_as_given_ = true;
    ray_.reset();
    options_.start.clear();
    const Index first = model.splits_columns() ? comm_.span(model.columns()).first : 0;
    const auto restore = [&](const Answer& found, Part part) {
      reformulation::Solution solution{slice(part == Part::ray ? found.ray : found.x, first, model.columns()),
                                       comm_.gather_everywhere(found.y.to_host()), !found.col_status.empty()};
      if (!solution.has_basis) return solution;
      const Values rows = comm_.gather_everywhere({found.row_status.begin(), found.row_status.end()});
      solution.tight_rows.assign(rows.begin(), rows.end());
      solution.tight_columns.assign(found.col_status.begin() + first,
                                    found.col_status.begin() + first + model.columns());
      return solution;
    };
    with_dense_rows(task, comm_, [&](Lp& lp) { keep_better(model, through(model, lp, false, restore), answer); });
  }

  // A blurred optimum will do unless far bounds may have drawn it out, and no pivots have looked for a nearer one.
  bool will_do(Model& model, const Answer& answer) const {
    return on_all(answer.verdict.holds() && (has_looked_nearer_ || !is_blurred(model, answer, options_.tolerance) ||
                                             far_bound(model) == kInfinity));
  }

  // Each rank checks a sparse model for itself.
  bool on_all(bool holds) const { return !comm_.any(!holds); }

  Result finish(Model& model, Answer answer) {
    if (&model.comm() != &comm_ && !on_all(answer.verdict.holds()))
      answer.verdict.faults.emplace_back("a rank disagrees");
    if (answer.verdict.holds() && options_.method == "rounded" && !will_do(model, answer))
      answer.verdict.faults.emplace_back("cancellation hides the objective");
    if (wanted_vertex_ && answer.verdict.holds() && !comm_.any(!answer.col_status.empty())) {
      result_.warnings.push_back(fmt::format(
          "{}, so the certified interior answer stands",
          comm_.deadline().reason() ? "the solve was stopped before it reached a vertex" : "no vertex was found"));
    }
    if (merged_rows_ > 0)
      result_.rewrites.push_back(fmt::format("merged      {} rows into equal or opposite ones", merged_rows_));
    if (comm_.deadline().reason()) stop_reason_ = comm_.deadline().reason();
    fill_result(model, std::move(answer), stop_reason_.value_or(Status::stalled), options_, comm_, result_);
    return std::move(result_);
  }

  Options options_;
  Communicator& comm_;
  Checkpoints checkpoints_;
  double began_;
  WarmStart* warm_;
  std::optional<Answer> vertex_;  // Of the LP at hand, for `warm_`.
  Index merged_rows_ = 0;
  bool wanted_vertex_ = false;
  bool is_as_given_ = false;  // Whether the LP at hand is the model itself.
  bool has_looked_nearer_ = false;
  std::optional<Values> ray_;  // Of the model. With it, any feasible point completes the answer.
  Values point_;               // The model's latest.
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
    StoredModel model(task.problem, task.a, comm);
    return work(model);
  }
  Communicator alone;
  StoredModel model(task.problem, *task.sparse, alone);
  work(model);
}

std::optional<Result> run(const Task& task, const Options& options, Communicator& comm, Checkpoints checkpoints,
                          double began, WarmStart* warm) {
  const bool plain_slacks_only = checkpoints.names_no_rewrite;
  const bool is_dense = checkpoints.is_of_dense_form;
  Run steps(options, comm, std::move(checkpoints), began, warm);
  if (task.layout == Layout::rows) {
    Lp lp(task.problem, task.a, comm);
    return steps.until_stopped(lp, [&] { return steps.as_given(lp); });
  }
  if (task.layout == Layout::columns) {
    StoredModel model(task.problem, task.a, comm);
    return steps.until_stopped(model,
                               [&] { return steps.rewritten(task, model, *reformulation::dualise(model, task.a)); });
  }
  Communicator alone;
  StoredModel model(task.problem, *task.sparse, alone);
  const auto admit = [&](Index rows, Index columns, Index entries) {
    if (is_dense) require_memory({rows, columns, &options}, comm);
    return !is_dense && admit_sparse(rows, columns, entries, options, comm);
  };
  return steps.until_stopped(model, [&]() -> std::optional<Result> {
    if (plain_slacks_only) return steps.with_plain_slacks(model, task.problem, *task.sparse);
    return steps.rewritten(task, model, *reformulation::simplify(model, *task.sparse, admit, comm, is_dense));
  });
}

Result run_as_given(Lp& lp, const Options& options, double began) {
  Run steps(options, lp.comm(), {}, began);
  return steps.until_stopped(lp, [&] { return steps.as_given(lp); }).value();
}

Plan plan_for(const Task& task) {
  Communicator alone;
  const StoredModel model(task.problem, *task.sparse, alone);
  const auto rewrite = reformulation::simplify(model, *task.sparse, {}, alone);
  return {rewrite->notes(), rewrite->is_dual() ? rewrite->columns() : rewrite->rows(),
          rewrite->is_dual() ? rewrite->rows() : rewrite->columns()};
}

}  // namespace insphere
