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

  /// Prints them, unless they have been printed.
  void note_rewrites(const std::vector<std::string>& notes);

  /// Throws if any of the trace could not be written.
  void finish();

 private:
  const Arguments& arguments_;
  std::ofstream trace_;
  bool has_noted_ = false;
  Index printed_ = 0;
  double printed_at_ = 0;
};

/// What a run knows beside the result.
struct Summary {
  std::string method;
  int ranks = 1;
  bool uses_nccl = false;
  double start_seconds = 0;  ///< Of starting the back end and connecting the devices.
  double read_seconds = 0;
  double write_seconds = 0;
  Index rows = 0;
  Index columns = 0;
  double reads = 1;  ///< Rows read from the file, over the rows of A.
  double admitted_host_bytes = kUnknown;
  double admitted_device_bytes = kUnknown;
  std::vector<std::string> causes{};
};

std::string as_json(const Result& result, const Summary& summary);
std::string as_text(const Result& result, const Summary& summary);

/// Throws if standard output does not take it.
void print(const std::string& text);

}  // namespace insphere::cli
