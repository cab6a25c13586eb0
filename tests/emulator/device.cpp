#include "tests/emulator/device.hpp"

#include <cstdlib>
#include <fstream>
#include <nlohmann/json.hpp>

namespace emulator {
namespace {

int rank() {
  const char* text = std::getenv("OMPI_COMM_WORLD_RANK");
  return text != nullptr ? std::atoi(text) : 0;
}

void write_counts() {
  nlohmann::json report = device().counts;
  report["contexts"] = device().contexts;
  report["device"] = device().owner;
  for (const auto& [name, kernel] : device().kernels) {
    report["kernels"][name] = {{"launches", kernel.launches},
                               {"threads", kernel.threads},
                               {"requests", kernel.requests},
                               {"sectors", kernel.sectors},
                               {"bytes", kernel.bytes}};
  }
  std::ofstream(fmt::format("{}.{}", std::getenv("EMULATOR_COUNTS"), rank())) << report.dump(1);
}

}  // namespace

void stop(const std::string& why) {
  constexpr int kInternalError = 70;
  fmt::print(stderr, "emulator: {}\n", why);
  std::_Exit(kInternalError);
}

double setting(const std::string& name, double absent) {
  const char* text = std::getenv(("EMULATOR_" + name).c_str());
  return text != nullptr ? std::atof(text) : absent;
}

Device::Device() : is_counting(std::getenv("EMULATOR_COUNTS") != nullptr) {
  if (is_counting) std::atexit(write_counts);
}

void Device::enqueue(std::function<void()> work) {
  require(queue_.empty() || !is_on_other_stream_, "the default stream gets work while another is busy");
  is_on_other_stream_ = false;
  queue_.push_back(std::move(work));
}

void Device::enqueue_on_other_stream(std::function<void()> work) {
  require(queue_.empty() || is_on_other_stream_, "another stream gets work while the default one is busy");
  is_on_other_stream_ = true;
  queue_.push_back(std::move(work));
}

cudaError_t Device::wait() {
  if (!queue_.empty()) ++counts["waits"];
  for (; !queue_.empty(); queue_.pop_front()) {
    if (broken == cudaSuccess) queue_.front()();
  }
  require(!is_stuck, "the host waits for a kernel that will never end");
  was_asked_ = false;
  return broken;
}

cudaError_t Device::query() {
  if (is_stuck || (!queue_.empty() && !std::exchange(was_asked_, true))) return cudaErrorNotReady;
  return wait();
}

bool Device::fails(const std::string& kind) {
  const double first = setting("FAIL_" + kind, 0);
  return first > 0 && rank() == static_cast<int>(setting("FAILING_RANK", 0)) &&
         static_cast<double>(++calls_[kind]) >= first;
}

Device& device() {
  static auto* const kDevice = new Device;  // Static destructors still call the runtime.
  return *kDevice;
}

int& current_device() {
  thread_local int current = 0;
  return current;
}

void require_own_device() {
  device().contexts.insert(current_device());
  if (device().owner < 0) device().owner = current_device();
  require(device().owner == current_device(), "this thread is on device {}, but the process uses device {}",
          current_device(), device().owner);
}

}  // namespace emulator
