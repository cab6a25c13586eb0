// How long work on one rank is cut short. It is done in pieces, and heeds its thread's alarm between them.
#pragma once

#include <functional>

namespace insphere {

/// Unwinds work that has been cut short. It is no `std::exception`, so nothing takes it for an error.
struct Stopped {};

}  // namespace insphere

namespace insphere::kernels {

/// While one lives, its thread heeds it and no earlier one. One that is empty never rings.
class Alarm {
 public:
  explicit Alarm(std::function<bool()> rings = {});
  ~Alarm();
  Alarm(const Alarm&) = delete;
  Alarm& operator=(const Alarm&) = delete;

  /// Throws `Stopped` if this thread's alarm rings.
  static void heed();

 private:
  std::function<bool()> rings_;
  const Alarm* earlier_;
};

/// The floating-point operations in a piece, for each thread: about a tenth of a second's. Tests set fewer.
double piece_work();
void set_piece_work(double operations);

}  // namespace insphere::kernels
