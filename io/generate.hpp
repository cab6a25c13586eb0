#pragma once

#include <cstdint>

#include "io/stored_problem.hpp"

namespace insphere::io {

/// Each family's name and what it is.
std::vector<std::pair<std::string, std::string>> families();

/// Makes this rank's rows. Every number hashes its own place, so the problem is the same for any rank count.
StoredProblem generate(const std::string& family, Index rows, Index columns, std::uint64_t seed, Communicator& comm,
                       const Admit& admit = {});

/// The solution of the `planted` family.
Values planted_solution(Index columns, std::uint64_t seed);

}  // namespace insphere::io
