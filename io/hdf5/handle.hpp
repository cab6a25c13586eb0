// What reading and writing HDF5 share.
#pragma once

#include <hdf5.h>

#include <string>
#include <utility>

#include "comm/communicator.hpp"

namespace insphere::io::hdf5 {

/// The version of the problem, solution and checkpoint layouts.
inline constexpr int kFormatVersion = 1;

/// Owns an identifier of any kind.
class Handle {
 public:
  explicit Handle(hid_t id = -1) : id_(id) {}
  ~Handle() {
    if (id_ >= 0) H5Idec_ref(id_);
  }
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;
  Handle(Handle&& other) noexcept : id_(other.release()) {}
  Handle& operator=(Handle&& other) noexcept {
    std::swap(id_, other.id_);
    return *this;
  }

  operator hid_t() const { return id_; }  // NOLINT(google-explicit-constructor)
  hid_t release() { return std::exchange(id_, -1); }

 private:
  hid_t id_;
};

/// Some parallel file systems have no locks, and HDF5 would fail there. Call it before threads start and HDF5 is used.
void do_without_locks();

/// Stops HDF5 from printing its errors, and from closing at exit a file that failed. Call before any other use.
void quieten();

/// The innermost cause of the last failure.
std::string last_cause();

/// For writing: MPI-IO on several ranks, plain file access on one.
Handle file_access(const Communicator& comm);

/// Selects [first, first + count) along `axis` of a dataset. Returns the file's space and a matching one in memory.
std::pair<Handle, Handle> slab(hid_t dataset, int axis, Index first, Index count);

/// Calls move(done, count) for `rows` rows, at most `block` at a time.
void in_blocks(Index rows, Index block, const std::function<void(Index, Index)>& move);

}  // namespace insphere::io::hdf5
