#pragma once

#include "kernels/buffer.hpp"

namespace insphere::kernels {

/// A vector on its way to the host. It arrives with the next wait for anything, so several can share one.
class Download {
 public:
  explicit Download(const Vector& values);

  /// Waits only if nothing else has. It can be called once.
  std::vector<double> take();

 private:
  std::shared_ptr<std::vector<double>> values_;  // The queue of copies shares them until they are there.
};

}  // namespace insphere::kernels
