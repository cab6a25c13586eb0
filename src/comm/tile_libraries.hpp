// Which library works on the matrices that are shared out over the ranks.
#pragma once

#include "comm/communicator.hpp"

namespace insphere {

/// All ranks as a grid that is as square as their number allows. They fill it column by column.
struct GridShape {
  int rows = 1;
  int columns = 1;

  static GridShape of(int ranks);
};

/// "ScaLAPACK" on CPUs and "cuSOLVERMp" on GPUs, whether or not the build has it.
const char* tile_library_name();
bool is_built_with_tile_library();

/// On GPUs it needs NCCL too.
bool has_tile_library(const Communicator& comm);

/// Only if there is one. The first call is collective.
kernels::TileLibrary& tile_library(Communicator& comm);

/// Each is defined only in a build that has its library. Collective.
std::unique_ptr<kernels::TileLibrary> make_scalapack(Communicator& comm);
std::unique_ptr<kernels::TileLibrary> make_cusolvermp(Communicator& comm);

}  // namespace insphere
