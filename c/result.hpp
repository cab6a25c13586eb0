#pragma once

#include "c/calls.hpp"
#include "insphere/result.hpp"

struct insphere_result {
  explicit insphere_result(insphere::Result given);

  insphere::Result result;
  insphere::c::Names<std::vector<std::int64_t>> integers;
  insphere::c::Names<std::string> texts;
};
