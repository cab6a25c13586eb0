#include "io/hdf5/handle.hpp"

#include <cstdlib>

#ifdef H5_HAVE_PARALLEL
#include "comm/mpi_transport.hpp"
#else
#include "kernels/errors.hpp"
#endif

namespace insphere::io::hdf5 {

// Only the environment reaches the shards that HDF5 opens by itself, in every version. A user's own setting stays.
void do_without_locks() { setenv("HDF5_USE_FILE_LOCKING", "FALSE", 0); }

void quieten() {
  H5dont_atexit();
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
}

std::string last_cause() {
  std::string cause;
  const auto keep_first = [](unsigned /*depth*/, const H5E_error2_t* error, void* out) -> herr_t {
    auto& text = *static_cast<std::string*>(out);
    const bool is_about_plugins = error->maj_num == H5E_PLUGIN;
    if (text.empty() && error->desc != nullptr && !is_about_plugins) text = error->desc;
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_first, &cause);
  std::replace(cause.begin(), cause.end(), '\n', ' ');
  return cause.empty() ? "HDF5 gave no reason" : cause;
}

Handle file_access(const Communicator& comm) {
  Handle access(H5Pcreate(H5P_FILE_ACCESS));
#ifdef H5_HAVE_PARALLEL
  if (comm.size() > 1) H5Pset_fapl_mpio(access, native_communicator(comm.transport()), MPI_INFO_NULL);
#else
  if (comm.size() > 1) throw input_error("this build has a serial HDF5, which several ranks cannot write with");
#endif
  return access;
}

std::pair<Handle, Handle> slab(hid_t dataset, int axis, Index first, Index count) {
  Handle in_file(H5Dget_space(dataset));
  std::array<hsize_t, H5S_MAX_RANK> start{};
  std::array<hsize_t, H5S_MAX_RANK> size{};
  const int rank = H5Sget_simple_extent_dims(in_file, size.data(), nullptr);
  start.at(axis) = first;
  size.at(axis) = count;
  Handle in_memory(H5Screate_simple(rank, size.data(), nullptr));
  if (H5Sget_simple_extent_npoints(in_memory) == 0) {
    H5Sselect_none(in_file);
    H5Sselect_none(in_memory);
  } else {
    H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start.data(), nullptr, size.data(), nullptr);
  }
  return {std::move(in_file), std::move(in_memory)};
}

void in_blocks(Index rows, Index block, const std::function<void(Index, Index)>& move) {
  for (Index done = 0; done < rows; done += block) move(done, std::min(rows - done, block));
}

}  // namespace insphere::io::hdf5
