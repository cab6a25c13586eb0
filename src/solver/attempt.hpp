#pragma once

#include "kernels/runtime.hpp"
#include "methods/methods.hpp"

namespace insphere {

/// A method at work on an LP.
class Attempt {
 public:
  Attempt(Lp& lp, const Options& options, Checkpoints checkpoints, double began, Translation translation);

  /// As `Method::next`. If the deadline cuts the method short before its first answer, that is its last point.
  std::optional<Answer> next(bool has_no_use);

  Monitor monitor;

 private:
  Lp& lp_;
  const Options& options_;
  std::optional<kernels::Turn> one_thread_;
  std::unique_ptr<Method> method_;
  bool has_answered_ = false;
};

}  // namespace insphere
