#pragma once

// Kokkos 5 has nvcc compile C++20, in which fmt before 10.1 fails.
#ifdef __CUDACC__
#error "Files that nvcc compiles must make their messages without fmt"
#endif

#include <fmt/format.h>

#include <utility>

#include "insphere/error.hpp"

namespace insphere {

template <class... Args>
Error input_error(fmt::format_string<Args...> message, Args&&... args) {
  return {Error::Kind::input, fmt::format(message, std::forward<Args>(args)...)};
}

template <class... Args>
Error system_error(fmt::format_string<Args...> message, Args&&... args) {
  return {Error::Kind::system, fmt::format(message, std::forward<Args>(args)...)};
}

}  // namespace insphere
