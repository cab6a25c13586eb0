#pragma once

#include "certificate/certificate.hpp"

namespace insphere::vertex {

/// Megiddo's crossover on a sparse model that this process holds whole. From an optimum, and statuses that are nearly a
/// basis of it, it pushes each multiplier that does not fit and each variable that is off its bound, until it gets
/// there or another takes its place. A column stays on a line only where nothing stops it. It heeds the alarm, and
/// gives up if the statuses are far from right. The result has not been checked.
bool push_to_basis(Model& model, Answer& vertex, double tolerance);

}  // namespace insphere::vertex
