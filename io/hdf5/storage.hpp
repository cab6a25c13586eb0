// Datasets whose numbers lie in other files, or behind a filter that HDF5 does not bring.
#pragma once

#include "io/hdf5/handle.hpp"

namespace insphere::io::hdf5 {

/// Lets HDF5 read what h5py's "lzf" compressed.
void register_filters();

/// Throws, naming the file, if a shard or an external file of a dataset is missing or too short. HDF5 itself would read
/// zeros in its place. `path` is the file that holds the dataset. Not collective.
void require_storage(hid_t dataset, const std::string& path);

/// The files that a file's datasets lie in. None unless it is HDF5. Not collective.
std::vector<std::string> files_behind(const std::string& path);

/// Makes external files that are not in the working directory be looked for beside the file that names them.
void find_external_files(hid_t access, hid_t dataset);

/// Throws if another program holds the file's lock, as HDF5 does while it writes. Where there are no locks, it passes.
void require_no_writer(const std::string& path);

}  // namespace insphere::io::hdf5
