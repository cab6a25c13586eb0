#include "model/memory.hpp"

#include <fmt/format.h>
#include <sys/resource.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <sstream>

#include "kernels/numbers.hpp"

namespace insphere {
namespace {

namespace fs = std::filesystem;

// The number after `key` in a file of "key number" lines. With no key, the file's only number.
double number_in(const fs::path& path, const std::string& key, double absent) {
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);) {
    std::istringstream words(line);
    std::string word;
    double number = 0;
    if (!key.empty()) words >> word;
    if (word == key && words >> number) return number;
  }
  return absent;
}

// A limit on any enclosing group binds too. Cached files count as used, but give way.
double left_in_groups(const fs::path& mount, fs::path group, bool version2) {
  double left = kInfinity;
  for (;; group = group.parent_path()) {
    const fs::path folder = mount / group.relative_path();
    const double limit = number_in(folder / (version2 ? "memory.max" : "memory.limit_in_bytes"), "", kInfinity);
    const double used = number_in(folder / (version2 ? "memory.current" : "memory.usage_in_bytes"), "", 0);
    const std::string prefix = version2 ? "" : "total_";
    const double cached = number_in(folder / "memory.stat", prefix + "active_file", 0) +
                          number_in(folder / "memory.stat", prefix + "inactive_file", 0);
    left = std::min(left, limit - std::max(used - cached, 0.0));
    if (!group.has_relative_path()) return left;
  }
}

}  // namespace

double available_memory(const std::string& root) {
  double left = 1024 * number_in(root + "/proc/meminfo", "MemAvailable:", kInfinity);
  std::ifstream groups(root + "/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const std::size_t first = line.find(':');
    const std::size_t second = line.find(':', first + 1);
    if (second == std::string::npos) continue;
    const std::string controllers = line.substr(first + 1, second - first - 1);
    const std::string group = line.substr(second + 1);
    if (controllers.empty()) left = std::min(left, left_in_groups(root + "/sys/fs/cgroup", group, true));
    if (controllers.find("memory") != std::string::npos) {
      left = std::min(left, left_in_groups(root + "/sys/fs/cgroup/memory", group, false));
    }
  }
  return std::max(left, 0.0);
}

double available_address_space() {
  rlimit limit{};
  if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return kInfinity;
  return std::max(0.0, static_cast<double>(limit.rlim_cur) - 1024 * number_in("/proc/self/status", "VmSize:", 0));
}

double resident_memory() { return 1024 * number_in("/proc/self/status", "VmRSS:", 0); }

// Not getrusage, whose figure starts at that of the parent process.
double peak_resident_memory() { return 1024 * number_in("/proc/self/status", "VmHWM:", 0); }

std::string format_bytes(double bytes) {
  for (const char* unit : {"bytes", "kB", "MB", "GB", "TB"}) {
    if (bytes < 999.5) return fmt::format("{:.3g} {}", bytes, unit);
    bytes /= 1000;
  }
  return fmt::format("{:.3g} PB", bytes);
}

}  // namespace insphere
