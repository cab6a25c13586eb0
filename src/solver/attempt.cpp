#include "solver/attempt.hpp"

#include "solver/answers.hpp"
#include "solver/routes.hpp"

namespace insphere {

Attempt::Attempt(Lp& lp, const Options& options, Checkpoints checkpoints, double began, Translation translation)
    : monitor(lp, options, std::move(checkpoints), began, std::move(translation)), lp_(lp), options_(options) {
  // On so few entries a second thread costs more to wake than it saves, in BLAS too.
  constexpr Index kFewEntries = 1 << 16;
  if (!kernels::on_gpu() && (lp.local_rows() + lp.columns()) * lp.columns() < kFewEntries) one_thread_.emplace(1);
}

std::optional<Answer> Attempt::next(bool has_no_use) {
  const bool is_first = !std::exchange(has_answered_, true);
  try {
    if (is_first) {
      const bool has_routes = options_.method == "rounded" && lp_.rows() > 0;
      method_ = has_routes ? std::make_unique<Routes>(lp_, options_, monitor) : start_method(lp_, options_, monitor);
    }
    return method_ ? method_->next(has_no_use) : std::nullopt;
  } catch (const Stopped&) {
    method_.reset();
    Answer last = monitor.wind_up();
    return is_first ? std::optional(measured(lp_, std::move(last), options_.tolerance)) : std::nullopt;
  }
}

}  // namespace insphere
