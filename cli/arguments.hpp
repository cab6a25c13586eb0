#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "insphere/options.hpp"

namespace insphere::cli {

struct Arguments {
  std::string command;
  std::string problem;
  std::string solution;
  std::vector<std::string> outputs;
  std::string json;
  std::string trace;
  std::string start;
  std::string checkpoint;
  std::string folder = ".";
  double checkpoint_every = 600;
  bool resume = false;
  bool relax = false;
  bool transposed = false;
  bool fold = false;
  bool quiet = false;
  Options options;
  std::string family;
  Index rows = 0;
  Index columns = 0;
  std::uint64_t seed = 0;

  /// The answer to --help or --version. If it is set, there is no command.
  std::string reply;
};

/// Throws an input error for bad usage.
Arguments parse_arguments(int argc, char** argv);

}  // namespace insphere::cli
