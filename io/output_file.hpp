#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "comm/communicator.hpp"

namespace insphere::io {

/// A file that appears whole or not at all: it is written under a name that no file has, and then renamed. It
/// keeps the permissions of the one that it replaces.
class OutputFile {
 public:
  explicit OutputFile(const std::string& path);
  ~OutputFile();
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;

  const std::string& path() const { return path_; }
  const std::string& partial_path() const { return partial_; }

  /// Claims disk space, so that a full disk shows here and not halfway through a collective write.
  void reserve(Index bytes) const;

  void commit();

  /// Throws now what writing to `path` would throw later, if that can be told.
  static void check_writable(const std::string& path);

 private:
  std::string path_;
  std::string target_;
  std::string partial_;
  bool committed_ = false;
};

/// Text that all ranks write together, gzipped if the name ends in .gz. Every member is collective.
class TextOutput {
 public:
  TextOutput(const std::string& path, Communicator& comm);
  ~TextOutput();
  TextOutput(const TextOutput&) = delete;
  TextOutput& operator=(const TextOutput&) = delete;

  /// Appends rank 0's text.
  void write_once(const std::string& text) { write_in_turn(comm_.is_root() ? text : std::string()); }

  /// Appends each rank's text, in rank order.
  void write_in_turn(const std::string& text);

  void commit();

 private:
  Communicator& comm_;
  std::unique_ptr<OutputFile> file_;
  void* stream_ = nullptr;
};

/// Whether `path` ends in `extension`, or in that and .gz, in any case.
bool has_extension(const std::string& path, std::string_view extension);

}  // namespace insphere::io
