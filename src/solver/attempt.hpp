#pragma once

#include "kernels/runtime.hpp"
#include "methods/methods.hpp"
#include "solver/routes.hpp"

namespace insphere {

/// A method at work on an LP.
class Attempt {
 public:
  Attempt(Lp& lp, const Options& options, Checkpoints checkpoints, double began, Translation translation)
      : monitor(lp, options, std::move(checkpoints), began, std::move(translation)) {
    // On so few entries a second thread costs more to wake than it saves, in BLAS too.
    constexpr Index kFewEntries = 1 << 16;
    if (!kernels::on_gpu() && (lp.local_rows() + lp.columns()) * lp.columns() < kFewEntries) one_thread_.emplace(1);
    const bool has_routes = options.method == "rounded" && lp.rows() > 0;
    method_ = has_routes ? std::make_unique<Routes>(lp, options, monitor) : start_method(lp, options, monitor);
  }

  std::optional<Answer> next(bool has_no_use) { return method_->next(has_no_use); }

  Monitor monitor;

 private:
  std::optional<kernels::Turn> one_thread_;
  std::unique_ptr<Method> method_;
};

}  // namespace insphere
