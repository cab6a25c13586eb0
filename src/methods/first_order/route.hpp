#pragma once

#include "methods/first_order/finish.hpp"
#include "methods/method.hpp"
#include "methods/monitor.hpp"

namespace insphere::first_order {

/// What the route may take.
struct Allowance {
  double dense_work = 0;  ///< What the dense route would, in operations.
  bool dense_fits = true;
  bool is_asked_for = false;
  double room = 0;  ///< In doubles, on each rank.
};

/// The first-order route: steps until the certificate holds or a finish costs less than more of them. It gives up with
/// its last point once its work is spent, and with none if the steps are not converging, since such a point misleads
/// the dense route. It proves neither infeasibility nor unboundedness.
class Route final : public Method {
 public:
  /// Null if the allowance does not cover a solve that goes well, or the singular values speak against one. It takes up
  /// the monitor's checkpoint. Collective.
  static std::unique_ptr<Route> start(Lp& lp, const Options& options, Monitor& monitor, const Allowance& allowance,
                                      Settings settings = {});

  Route(Lp& lp, const Options& options, Monitor& monitor, const Allowance& allowance, const Settings& settings);

  std::optional<Answer> next(bool has_no_use) override;

 private:
  enum class Move { step, finish, give_up, abandon };

  Move choose(const Outlook& outlook);
  void report();
  bool may_continue();
  std::optional<Answer> search();
  bool holds(Answer& answer);

  Lp& lp_;
  const Options& options_;
  Monitor& monitor_;
  double room_;
  Settings settings_;
  Steps steps_;
  double most_work_;       // Of the steps.
  double finishing_work_;  // That is left.
  Index next_finish_ = 0;  // The step before which none is tried.
  double postponed_ = 0;   // The work of rounds that were to spare a finish.
  double last_pace_ = kInfinity;
  bool has_offered_ = false;
  bool has_ended_ = false;
};

}  // namespace insphere::first_order
