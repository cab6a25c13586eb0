#pragma once

#include <forward_list>
#include <optional>

#include "certificate/certificate.hpp"
#include "insphere/options.hpp"
#include "model/state.hpp"
#include "polytope/lp.hpp"

namespace insphere {

/// How a solve is saved and resumed. Both functions are collective, and either may be empty.
struct Checkpoints {
  std::function<void(const State&)> save;
  std::function<std::optional<State>(Index first_row, Index rows)> load;
  double every_seconds = 0;
  /// The checkpoint to be resumed is of a release that rewrote nothing but plain slack columns.
  bool names_no_rewrite = false;
  /// It is of one that merged all parallel columns, whatever their bounds, and stored what was left as dense. Its
  /// fingerprint has the rounding of sums over those dense rows in it.
  bool is_of_dense_form = false;
};

/// Whether a checkpoint was made by a release that has the rewrites.
inline bool names_its_rewrite(const State& state) { return state.vectors.count("rewrites") > 0; }
/// Whether by one that may keep a rewritten form sparse.
inline bool may_be_sparse(const State& state) { return state.vectors.count("may_be_sparse") > 0; }

/// How the LP that a method solves stands to the user's model, where a rewrite lies between them.
struct Translation {
  /// The model's x. The answer has multipliers only for a dual. Collective.
  std::function<Values(const Answer&)> point;
  bool is_dual = false;
  std::vector<std::string> notes;
  Index iterations = 0;  ///< Spent on the model before this LP.
};

/// Counts iterations, reports them, and decides for all ranks at once when to save and when to stop.
class Monitor {
 public:
  using Saver = std::function<void(State&)>;

  /// While one lives, a method works on an LP that stands in for the monitor's, or for an earlier stand-in's. It says
  /// how to lift a point and multipliers, and what a checkpoint must hold to make that LP again. Empty lifts change
  /// nothing.
  struct StandIn {
    StandIn(Monitor& owner, std::function<Values(const Values&)> of_point,
            std::function<kernels::Vector(const kernels::Vector&)> of_multipliers, Saver saver)
        : monitor(owner), point(std::move(of_point)), multipliers(std::move(of_multipliers)), save(std::move(saver)) {
      monitor.stand_ins_.push_front(this);
    }
    ~StandIn() { monitor.stand_ins_.remove(this); }
    StandIn(const StandIn&) = delete;
    StandIn& operator=(const StandIn&) = delete;

    Monitor& monitor;
    std::function<Values(const Values&)> point;
    std::function<kernels::Vector(const kernels::Vector&)> multipliers;
    Saver save;
  };

  /// Loads the checkpoint, if there is one, and refuses it if it is another problem's or another method's.
  Monitor(Lp& lp, const Options& options, Checkpoints checkpoints, double began, Translation translation = {});

  /// Null on a fresh start.
  const State* resumed() const { return resumed_ ? &*resumed_ : nullptr; }

  /// Once the checkpoint has been taken up, so that later rounds start afresh.
  void forget_checkpoint() { resumed_.reset(); }

  /// Call before each iteration. Saves if it is time to, or if the answer is no.
  bool may_continue(const Saver& saver);

  /// Call before a method leaves its iterate for work that the deadline may cut short. Should that happen, `wind_up`
  /// saves this state. `multipliers` is as for `report`.
  void keep(const Saver& saver, const std::function<Answer()>& multipliers);

  /// Of a point that comes before any iteration, and is better than none.
  void note(const Values& x);
  bool has_point() const { return !latest_.x.empty(); }

  /// After `Stopped` has unwound a method: saves what was kept, and returns the last point that is known, unchecked.
  Answer wind_up();

  /// Call after each iteration, with the objective, bound and descents of the minimisation.
  /// `multipliers` is called, on all ranks, only if the user's point cannot be had without them.
  void report(Progress progress, const std::function<Answer()>& multipliers = {});

  /// Why `may_continue` said no.
  std::optional<Status> stop_reason() const { return stop_reason_; }
  Index iterations() const { return iterations_; }
  Index resumed_at() const { return resumed_at_; }

 private:
  Values identity() const;
  State state_from(const Saver& saver) const;
  void save(const State& state);
  Answer lifted(Answer answer) const;

  Lp& lp_;
  const Options& options_;
  Checkpoints checkpoints_;
  Translation translation_;
  std::forward_list<const StandIn*> stand_ins_;  // The latest first.
  bool translates_points_ = false;
  double began_;
  double saved_at_;
  Index fingerprint_ = 0;
  Index iterations_ = 0;
  Index resumed_at_ = 0;
  Index saved_iterations_ = 0;
  std::optional<State> resumed_;
  std::optional<Status> stop_reason_;
  std::optional<State> kept_;
  Answer latest_;  // For `lp_`. It has multipliers only if the user's point needs them.
};

}  // namespace insphere
