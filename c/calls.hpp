// What all functions of the C interface share: checking arguments, finding names, and turning exceptions into codes.
#pragma once

#include <functional>
#include <string_view>
#include <utility>
#include <vector>

#include "insphere/insphere.h"
#include "kernels/errors.hpp"

namespace insphere::c {

/// Runs `work`, and returns its error code. The message is kept for the thread.
int guarded(const std::function<void()>& work) noexcept;

template <class T>
T* required(T* pointer, const char* name) {
  if (pointer == nullptr) throw input_error("{} is null", name);
  return pointer;
}

/// Leaves in `*place` a new handle, or null.
template <class Handle, class Make>
int create(Handle** place, const Make& make) {
  return guarded([&] {
    *required(place, "the place for the new handle") = nullptr;
    *place = make().release();
  });
}

/// What stands beside `name` in a table of pairs. `kind` says what the names are of.
template <class Table>
const auto& named(const Table& table, const char* name, const char* kind) {
  const std::string_view wanted = required(name, "the name");
  for (const auto& [each, value] : table)
    if (each == wanted) return value;
  std::string known;
  for (const auto& [each, value] : table) known += fmt::format("{}{}", known.empty() ? "" : ", ", each);
  throw input_error("'{}' is not {}; there are {}", wanted, kind, known);
}

template <class T>
using Names = std::vector<std::pair<std::string_view, T>>;

}  // namespace insphere::c
