#pragma once

#include "io/hdf5/handle.hpp"
#include "io/output_file.hpp"
#include "io/stored_problem.hpp"

namespace insphere::io::hdf5 {

/// Collects what a file is to hold, and then writes it whole or not at all. Every member is collective.
/// The arrays are not copied, and must last until `write`.
class Writer {
 public:
  explicit Writer(Communicator& comm) : comm_(comm) {}

  void attribute(const std::string& name, double value) { numbers_.emplace_back(name, value); }
  void attribute(const std::string& name, const std::string& value) { texts_.emplace_back(name, value); }

  /// Values that all ranks share.
  void shared(const std::string& name, const Values& values);
  void shared(const std::string& name, const Names& names);

  /// Each rank's values, in rank order. A width makes it a table.
  void split(const std::string& name, const Values& values, Index width = 0);
  void split(const std::string& name, const Names& names);
  void split(const std::string& name, const std::vector<std::int8_t>& values);
  void split(const std::string& name, const kernels::Matrix& matrix);

  void write(const std::string& path);

 private:
  struct Dataset {
    std::string name;
    Index rows;          // This rank's.
    Index width;         // 0 for a vector.
    Index string_bytes;  // 0 for doubles.
    std::function<const void*(Index first, Index count, Values& staging)> block;

    bool is_bytes = false;

    Index row_bytes() const { return is_bytes ? 1 : string_bytes > 0 ? string_bytes : 8 * std::max<Index>(width, 1); }
  };

  void add_names(const std::string& name, const Names& names, Index count);
  void write_attributes(hid_t file) const;
  void write_dataset(hid_t file, const Dataset& dataset);
  void check(hid_t status) const;

  Communicator& comm_;
  std::string path_;
  std::vector<std::pair<std::string, double>> numbers_;
  std::vector<std::pair<std::string, std::string>> texts_;
  std::vector<Dataset> datasets_;
};

}  // namespace insphere::io::hdf5
