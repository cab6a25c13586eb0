#pragma once

#include "ipm/stepper.hpp"
#include "methods/method.hpp"
#include "methods/monitor.hpp"
#include "methods/rounded/remedy.hpp"
#include "methods/rounded/working_set.hpp"

namespace insphere::rounded {

/// The default method's one loop: step on the working set until the termination test speaks, check the result on all
/// rows, and apply a remedy. docs/methods.md states it as Algorithm 2.
class Driver final : public Method {
 public:
  /// Makes the guess, or takes up the monitor's checkpoint. Collective.
  Driver(Lp& lp, const Options& options, Monitor& monitor, const ipm::Settings& settings = {});

  std::optional<Answer> next(bool has_no_use) override;

  /// The parts of the loop: a test can force a remedy by calling them itself. The first two return what is then known.
  Check run_round();
  Check apply(Remedy remedy);
  const Answer& best() const { return best_; }

 private:
  struct Round {
    ipm::Subproblem problem;
    ipm::Goal goal{};
    ipm::History history{};
    std::unique_ptr<ipm::Stepper> stepper{};
    ipm::StepReport report{};
    ipm::Outcome outcome{};  // This and the next are those of the last stop.
    Indices entering{};      // The rows that stop its ray.
  };

  void guess();
  void begin_round(ipm::Start start = {}, const State* resumed = nullptr);
  ipm::Stop iterate();
  void report_progress();
  void examine_ray(Check& check);
  void examine_margin(Check& check);
  void examine_point(Check& check);
  Answer answer_at(const ipm::Outcome& outcome) const;
  Verdict consider(Answer answer, bool drops_noise);
  bool is_adrift(const Values& x);
  bool is_outside_list(const ipm::Outcome& outcome) const;
  void tighten();
  void polish();
  void pivot(double work);
  void step_again(Remedy remedy);
  void keep_if_better(Answer answer);
  void save(State& state);

  Lp& lp_;
  const Options& options_;
  Monitor& monitor_;
  ipm::Settings settings_;
  Equalities equalities_;
  std::unique_ptr<WorkingSet> rows_;
  std::optional<Round> round_;
  ipm::Mode mode_ = ipm::Mode::near_set;
  bool may_screen_;
  bool seeks_ray_ = false;  // The round is on the margin problem.
  Values ray_;              // Once there is one, the objective is dropped: any feasible point completes the proof.
  Answer best_;
  Answer closest_;  // Of the rounds that a surer mode has followed, the one with the least error.
  double closest_error_ = kInfinity;
  Check check_;
  bool has_offered_ = false;
};

}  // namespace insphere::rounded
