#pragma once

namespace insphere {

/// Seconds on a steady clock. Under SimGrid it is the simulated clock.
double now();

/// Adds its own lifetime to a total, less what another total grows by meanwhile.
class Stopwatch {
 public:
  explicit Stopwatch(double& total, const double* other = nullptr) : total_(total), other_(other), began_(reading()) {}
  ~Stopwatch() { total_ += reading() - began_; }
  Stopwatch(const Stopwatch&) = delete;
  Stopwatch& operator=(const Stopwatch&) = delete;

 private:
  double reading() const { return now() - (other_ != nullptr ? *other_ : 0); }

  double& total_;
  const double* other_;
  double began_;
};

}  // namespace insphere
