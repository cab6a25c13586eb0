#include "io/output_file.hpp"

#include <fcntl.h>
#include <unistd.h>
#include <zlib.h>

#include <cerrno>
#include <cstring>
#include <filesystem>

#include "kernels/errors.hpp"

namespace insphere::io {
namespace {

namespace fs = std::filesystem;

Error write_error(const std::string& path, int code) {
  return system_error("cannot write {}: {}", path, std::strerror(code));
}

// Returns the error number, or 0.
int with_descriptor(const std::string& path, int flags, const std::function<int(int)>& work) {
  const int descriptor = open(path.c_str(), flags, 0666);
  if (descriptor < 0) return errno;
  const int code = work(descriptor);
  return close(descriptor) != 0 && code == 0 ? errno : code;
}

int flush(int descriptor) { return fsync(descriptor) == 0 ? 0 : errno; }

}  // namespace

OutputFile::OutputFile(const std::string& path) : path_(path) {
  std::error_code ignored;
  target_ = fs::is_symlink(path, ignored) ? fs::weakly_canonical(path, ignored).string() : path;
  if (fs::exists(path, ignored) && !fs::is_regular_file(path, ignored)) {
    throw system_error("cannot write {}: it is not a regular file", path);
  }
  partial_ = target_ + ".partial";
  const int code = with_descriptor(partial_, O_WRONLY | O_CREAT | O_TRUNC, [](int) { return 0; });
  if (code != 0) throw write_error(path, code);
}

OutputFile::~OutputFile() {
  if (!committed_) unlink(partial_.c_str());
}

void OutputFile::reserve(Index bytes) const {
  const int code = with_descriptor(partial_, O_WRONLY, [&](int descriptor) {
    return fallocate(descriptor, 0, 0, bytes) == 0 || errno == EOPNOTSUPP ? 0 : errno;
  });
  if (code != 0) throw write_error(path_, code);
}

void OutputFile::commit() {
  if (const int code = with_descriptor(partial_, O_WRONLY, flush); code != 0) throw write_error(path_, code);
  if (rename(partial_.c_str(), target_.c_str()) != 0) throw write_error(path_, errno);
  committed_ = true;
  with_descriptor(fs::absolute(target_).parent_path(), O_RDONLY, flush);  // Not every file system can.
}

void OutputFile::check_writable(const std::string& path) { const OutputFile trial(path); }

TextOutput::TextOutput(const std::string& path, Communicator& comm) : comm_(comm) {
  comm.agree([&] {
    if (!comm.is_root()) return;
    file_ = std::make_unique<OutputFile>(path);
    stream_ = gzopen(file_->partial_path().c_str(), has_extension(path, ".gz") ? "wb1" : "wbT");
    if (stream_ == nullptr) throw write_error(path, errno);
  });
}

TextOutput::~TextOutput() {
  if (stream_ != nullptr) gzclose(static_cast<gzFile>(stream_));
}

void TextOutput::write_in_turn(const std::string& text) {
  int code = 0;
  comm_.pass_to_root(text, [&](std::string_view part) {
    if (code == 0 && gzfwrite(part.data(), 1, part.size(), static_cast<gzFile>(stream_)) != part.size()) code = errno;
  });
  comm_.agree([&] {
    if (code != 0) throw write_error(file_->path(), code);
  });
}

void TextOutput::commit() {
  comm_.agree([&] {
    if (!comm_.is_root()) return;
    if (gzclose(static_cast<gzFile>(std::exchange(stream_, nullptr))) != Z_OK) throw write_error(file_->path(), errno);
    file_->commit();
  });
}

bool has_extension(const std::string& path, std::string_view extension) {
  std::string name = path;
  std::transform(name.begin(), name.end(), name.begin(), [](unsigned char letter) { return std::tolower(letter); });
  const fs::path lower(name);
  return lower.extension() == extension || (lower.extension() == ".gz" && lower.stem().extension() == extension);
}

}  // namespace insphere::io
