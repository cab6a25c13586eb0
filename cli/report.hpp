// What a solve prints and logs. Only rank 0 uses this.
#pragma once

#include <fstream>

#include "cli/arguments.hpp"

namespace insphere::cli {

/// Points are traced only where they are short enough to draw or read.
inline constexpr Index kMostTracedColumns = 10;

/// The iteration table on standard error, and the trace file.
class ProgressLog {
 public:
  explicit ProgressLog(const Arguments& arguments);
  void add(const Progress& progress);

  /// Throws if any of the trace could not be written.
  void finish();

 private:
  const Arguments& arguments_;
  std::ofstream trace_;
  Index printed_ = 0;
  double printed_at_ = 0;
};

struct Summary {
  const Result& result;
  std::string method;
  Index rows;
  Index columns;
  int ranks;
  double read_seconds;
  double write_seconds;
  double start_seconds;  ///< Of starting the back end and connecting the devices.
  bool uses_nccl;
};

std::string as_json(const Summary& summary);
std::string as_text(const Summary& summary);

/// Throws if standard output does not take it.
void print(const std::string& text);

}  // namespace insphere::cli
