#pragma once

#include <optional>

#include "insphere/error.hpp"
#include "io/hdf5/handle.hpp"
#include "io/stored_problem.hpp"

namespace insphere::io::hdf5 {

/// An HDF5 file open on all ranks. All ranks must make the same calls; an error is thrown on all and names the file.
class Reader {
 public:
  /// Refuses a file of a later format version.
  Reader(std::string path, Communicator& comm);

  bool has(const std::string& name) const { return H5Lexists(file_, name.c_str(), H5P_DEFAULT) > 0; }
  Names list(const std::string& group) const;
  Names attributes() const;
  Indices shape(const std::string& name) const;
  bool has_attribute(const std::string& object, const std::string& name) const;

  /// The number of entries of a dataset shaped (k), (k, 1) or (1, k). Nothing for a scalar, or for (1, 1).
  std::optional<Index> vector_size(const std::string& name) const;

  /// Entries [first, first + count) of a vector that must have `size` entries. A scalar stands for all of them.
  Values vector(const std::string& name, Index size, Index first, Index count) const;
  Values vector(const std::string& name, Index size) const { return vector(name, size, 0, size); }
  Names strings(const std::string& name, Index size, Index first, Index count) const;

  bool is_single(const std::string& name) const;

  /// Fills `out`, which has its shape, with the rows of a matrix from `first` on, or those columns of a transposed one.
  /// If it is to hold only some of them, it keeps the file open for the others.
  void matrix(const std::string& name, bool transposed, Index first, Holding holding, bool as_singles,
              kernels::Matrix& out) const;

  /// This rank's share of the rows of a small matrix, on the host.
  Values share_of_rows(const std::string& name) const;

  /// A root attribute, or a dataset of that name, which is all that MATLAB's `save` can write.
  std::optional<double> number(const std::string& name) const;
  std::optional<std::string> text(const std::string& name) const;

  /// An error that every rank is about to throw.
  Error error(const std::string& cause) const { return {Error::Kind::input, path_ + ": " + cause, true}; }

 private:
  Handle open(const std::string& name, bool numeric) const;
  Handle open_setting(const std::string& name) const;
  int long_axis(const std::string& name, Index size) const;
  void require_whole(hid_t dataset, const std::string& name) const;

  std::string path_;
  Communicator& comm_;
  Handle file_;
};

/// Throws unless `path` is a regular file that can be read. Not collective.
void require_readable(const std::string& path);

/// Not collective.
bool is_hdf5(const std::string& path);

}  // namespace insphere::io::hdf5
