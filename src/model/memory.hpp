// How much memory there is.
#pragma once

#include <string>

#include "insphere/problem.hpp"

namespace insphere {

/// The largest shape accepted. Global row numbers are held in doubles, and column counts pass through 32-bit BLAS.
inline constexpr Index kMostRows = Index{1} << 48U;
inline constexpr Index kMostColumns = Index{1} << 30U;

/// Bytes that take less time to fill than asking the system whether they are there.
inline constexpr double kTrifle = 1e6;

/// Bytes that this node can still give: the least that the kernel and this process's control groups allow.
/// `root` is where /proc and /sys are found.
double available_memory(const std::string& root = "");

/// What `ulimit -v` leaves to this process.
double available_address_space();

/// What this process holds now, and the most that it has held.
double resident_memory();
double peak_resident_memory();

std::string format_bytes(double bytes);

}  // namespace insphere
