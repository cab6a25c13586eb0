#include "io/output_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>
#include <zlib.h>

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <random>

#include "kernels/errors.hpp"

namespace insphere::io {
namespace {

namespace fs = std::filesystem;

Error write_error(const std::string& path, int code) {
  return system_error("cannot write {}: {}", path, std::strerror(code));
}

// Returns the error number, or 0.
int with_descriptor(const std::string& path, int flags, const std::function<int(int)>& work, mode_t mode = 0) {
  const int descriptor = open(path.c_str(), flags, mode);
  if (descriptor < 0) return errno;
  const int code = work(descriptor);
  return close(descriptor) != 0 && code == 0 ? errno : code;
}

int flush(int descriptor) { return fsync(descriptor) == 0 ? 0 : errno; }

// As far as this user and this file system can.
void copy_permissions(const std::string& from, int to) {
  constexpr const char* kAccessList = "system.posix_acl_access";
  struct stat old {};
  if (stat(from.c_str(), &old) != 0) return;
  const bool keeps_group = fchown(to, old.st_uid, old.st_gid) == 0 || fchown(to, -1, old.st_gid) == 0;
  std::string list(std::max<ssize_t>(getxattr(from.c_str(), kAccessList, nullptr, 0), 0), ' ');
  fremovexattr(to, kAccessList);
  if (getxattr(from.c_str(), kAccessList, list.data(), list.size()) > 0)
    fsetxattr(to, kAccessList, list.data(), list.size(), 0);
  fchmod(to, old.st_mode & (keeps_group ? ACCESSPERMS : S_IRWXU | S_IRWXO));
}

}  // namespace

OutputFile::OutputFile(const std::string& path) : path_(path) {
  std::error_code ignored;
  target_ = fs::is_symlink(path, ignored) ? fs::weakly_canonical(path, ignored).string() : path;
  if (fs::exists(path, ignored) && !fs::is_regular_file(path, ignored)) {
    throw system_error("cannot write {}: it is not a regular file", path);
  }
  constexpr std::size_t kLongestStem = 200;
  const std::string name = fs::path(target_).filename().string().substr(0, kLongestStem);
  partial_ = fs::path(target_).replace_filename(fmt::format("{}.{:08x}.partial", name, std::random_device()()));
  // Until it has the permissions of the file that it replaces, no one else may read it.
  const mode_t mode = fs::exists(path, ignored) ? S_IRUSR | S_IWUSR : DEFFILEMODE;
  const int code = with_descriptor(
      partial_, O_WRONLY | O_CREAT | O_EXCL, [](int) { return 0; }, mode);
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
  const auto finish = [&](int descriptor) { return copy_permissions(target_, descriptor), flush(descriptor); };
  if (const int code = with_descriptor(partial_, O_WRONLY, finish); code != 0) throw write_error(path_, code);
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
