#pragma once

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
