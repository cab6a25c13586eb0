#pragma once

#include "tests/emulator/kernel.hpp"

namespace emulator {

/// The PTX that nvcc made of one source file. Nothing is parsed until it is needed.
class Module {
 public:
  explicit Module(const void* wrapper) : wrapper_(wrapper) {}

  const Kernel& kernel(const std::string& name);
  /// The device address of a global or constant variable.
  char* variable(const std::string& name);

 private:
  void load();

  const void* wrapper_;
  std::string text_;
  std::map<std::string, Variable> variables_;
  std::map<std::string, Kernel> kernels_;
};

}  // namespace emulator
