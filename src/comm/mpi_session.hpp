#pragma once

#include "comm/transport.hpp"

namespace insphere {

/// Keeps MPI running for a program's lifetime. The library itself never starts or stops MPI.
class MpiSession {
 public:
  MpiSession(int& argc, char**& argv);
  ~MpiSession();
  MpiSession(const MpiSession&) = delete;
  MpiSession& operator=(const MpiSession&) = delete;

  /// Null in a build without MPI.
  static std::unique_ptr<Transport> world();

  /// Ends all ranks. For an error that the others cannot be told about.
  static void abort(int exit_code);
};

}  // namespace insphere
