// The back end's memory. On a GPU, allocating and freeing both wait for the device, so freed blocks are kept for reuse.
// All work is on one stream, which makes that safe.
#pragma once

#include <cstddef>
#include <memory>

namespace insphere::kernels::detail {

/// Throws an input error if there is not enough.
std::shared_ptr<void> allocate(std::size_t bytes);

/// Smaller arrays get a block of this size from now on.
void set_least_block(std::size_t bytes);

std::size_t idle_pool_bytes();

/// Frees idle blocks, the largest first, until no more than `kept` bytes of them are left.
void trim_pool(std::size_t kept);

/// Idle bytes that are kept however little is in use.
inline constexpr std::size_t kPoolReserve = std::size_t{8} << 20U;

/// Without pooling every array is new and of its exact size, which lets a memory checker see more.
void set_pooling(bool wanted);

}  // namespace insphere::kernels::detail
