#include "kernels/alarm.hpp"

#include <utility>

namespace insphere::kernels {
namespace {

thread_local const Alarm* heeded = nullptr;
double operations_in_piece = 4e9;

}  // namespace

Alarm::Alarm(std::function<bool()> rings) : rings_(std::move(rings)), earlier_(std::exchange(heeded, this)) {}
Alarm::~Alarm() { heeded = earlier_; }

void Alarm::heed() {
  if (heeded != nullptr && heeded->rings_ && heeded->rings_()) throw Stopped();
}

double piece_work() { return operations_in_piece; }
void set_piece_work(double operations) { operations_in_piece = operations; }

}  // namespace insphere::kernels
