#include "comm/tile_libraries.hpp"

namespace insphere {
namespace {

#ifdef INSPHERE_WITH_SCALAPACK
constexpr bool kHasScalapack = true;
#else
constexpr bool kHasScalapack = false;
#endif

#ifdef INSPHERE_WITH_CUSOLVERMP
constexpr bool kHasCusolverMp = true;
#else
constexpr bool kHasCusolverMp = false;
#endif

}  // namespace

// No higher than wide, since LU searches each column for its pivot.
GridShape GridShape::of(int ranks) {
  GridShape shape{1, ranks};
  for (int rows = 2; rows * rows <= ranks; ++rows) {
    if (ranks % rows == 0) shape = {rows, ranks / rows};
  }
  return shape;
}

const char* tile_library_name() { return kernels::on_gpu() ? "cuSOLVERMp" : "ScaLAPACK"; }

bool is_built_with_tile_library() { return kernels::on_gpu() ? kHasCusolverMp : kHasScalapack; }

bool has_tile_library(const Communicator& comm) {
  return is_built_with_tile_library() && comm.size() > 1 && (!kernels::on_gpu() || comm.has_device_collectives());
}

kernels::TileLibrary& tile_library(Communicator& comm) {
  if (kernels::on_gpu()) return comm.device_collectives().tile_library(comm);
  std::unique_ptr<kernels::TileLibrary>& kept = comm.transport().tile_library;
  if constexpr (kHasScalapack) {
    if (!kept) kept = make_scalapack(comm);
  }
  return *kept;
}

}  // namespace insphere
