#include "cli/outputs.hpp"

#include <filesystem>

#include "io/hdf5/storage.hpp"
#include "io/output_file.hpp"
#include "kernels/errors.hpp"

namespace insphere::cli {
namespace {

namespace fs = std::filesystem;

// Also through links, and before either exists.
bool is_same_file(const std::string& a, const std::string& b) {
  std::error_code ignored;
  const auto place = [&](const std::string& path) { return fs::weakly_canonical(fs::absolute(path), ignored); };
  return !a.empty() && !b.empty() && (fs::equivalent(a, b, ignored) || (place(a) == place(b) && !place(a).empty()));
}

}  // namespace

bool is_stream(const std::string& path) {
  std::error_code ignored;
  return path == "-" || std::filesystem::is_other(path, ignored) || path.rfind("/dev/std", 0) == 0;
}

// A solution may replace the one that it started from.
void check_outputs(const Arguments& arguments) {
  std::vector<std::string> paths = arguments.outputs;
  paths.push_back(arguments.checkpoint);
  for (const std::string& path : {arguments.json, arguments.trace}) paths.push_back(is_stream(path) ? "" : path);
  std::error_code ignored;
  const bool replaces =
      std::any_of(paths.begin(), paths.end(), [&](const auto& path) { return fs::exists(path, ignored); });
  const std::vector<std::string> parts =
      replaces ? io::hdf5::files_behind(arguments.problem) : std::vector<std::string>();
  std::vector<std::string> taken{arguments.problem};
  for (std::size_t k = 0; k < paths.size(); ++k) {
    const std::string& path = paths[k];
    if (k == arguments.outputs.size()) taken.push_back(arguments.start);
    const auto is_it = [&](const std::string& other) { return is_same_file(path, other); };
    if (std::any_of(taken.begin(), taken.end(), is_it))
      throw input_error("{} is named twice, and one use would overwrite the other", path);
    if (std::any_of(parts.begin(), parts.end(), is_it))
      throw input_error("{} holds a part of {}, and would be overwritten", path, arguments.problem);
    if (!path.empty()) io::OutputFile::check_writable(taken.emplace_back(path));
  }
}

}  // namespace insphere::cli
