#include "io/text/line_reader.hpp"

#include <zlib.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <filesystem>

#include "io/activity.hpp"
#include "kernels/errors.hpp"

namespace insphere::io::text {
namespace {

constexpr unsigned kBlockBytes = 1U << 17U;
constexpr std::size_t kLongestMessage = 300;

void append_utf8(std::string& out, unsigned code) {
  const unsigned tail = code < 0x80 ? 0 : (code < 0x800 ? 1 : (code < 0x10000 ? 2 : 3));
  out += static_cast<char>(tail == 0 ? code : (0xff80U >> tail & 0xffU) | code >> (6 * tail));
  for (unsigned k = tail; k > 0; --k) out += static_cast<char>(0x80U | (code >> (6 * (k - 1)) & 0x3fU));
}

bool is_utf8(std::string_view text) {
  unsigned expected = 0;
  for (const unsigned char byte : text) {
    if ((expected > 0) != ((byte & 0xc0U) == 0x80) || byte == 0xc0 || byte == 0xc1 || byte > 0xf4) return false;
    expected = expected > 0 ? expected - 1 : (byte < 0x80 ? 0 : (byte < 0xe0 ? 1 : (byte < 0xf0 ? 2 : 3)));
  }
  return expected == 0;
}

}  // namespace

std::string as_utf8(std::string_view name) {
  if (is_utf8(name)) return std::string(name);
  std::string converted;
  for (const unsigned char byte : name) append_utf8(converted, byte);
  return converted;
}

LineReader::LineReader(std::string path) : path_(std::move(path)), file_(gzopen(path_.c_str(), "rb")) {
  if (file_ == nullptr) throw input_error("{}: {}", path_, std::strerror(errno));
  gzbuffer(static_cast<gzFile>(file_), kBlockBytes / 2);
}

LineReader::~LineReader() { gzclose(static_cast<gzFile>(file_)); }

ParseError LineReader::error_at(Index line, const std::string& cause) const {
  return {fmt::format("{}, line {}: {}", path_, line, as_utf8(cause.substr(0, kLongestMessage))), line};
}

void LineReader::detect_encoding(std::string& block) {
  const auto drop = [&](std::string_view mark) {
    const bool found = block.compare(0, mark.size(), mark) == 0;
    if (found) block.erase(0, mark.size());
    return found;
  };
  encoding_ = Encoding::bytes;
  if (drop("\xef\xbb\xbf") || block.size() < 2) return;
  if (drop("\xff\xfe") || (block[0] != 0 && block[1] == 0)) {
    encoding_ = Encoding::utf16_little;
  } else if (drop("\xfe\xff") || (block[0] == 0 && block[1] != 0)) {
    encoding_ = Encoding::utf16_big;
  }
}

void LineReader::decode_utf16(std::string& block) {
  const std::size_t high = encoding_ == Encoding::utf16_little ? 1 : 0;
  std::string decoded;
  for (std::size_t k = 0; k + 1 < block.size(); k += 2) {
    const unsigned unit =
        static_cast<unsigned char>(block[k + high]) * 256U + static_cast<unsigned char>(block[k + 1 - high]);
    if (unit >= 0xd800 && unit < 0xdc00) {
      high_surrogate_ = unit & 0x3ffU;
    } else {
      append_utf8(decoded,
                  unit >= 0xdc00 && unit < 0xe000 ? 0x10000 + (high_surrogate_ << 10U) + (unit & 0x3ffU) : unit);
    }
  }
  block = std::move(decoded);
}

void LineReader::unify_line_ends(std::string& block) {
  if (!after_carriage_return_ && block.find('\r') == std::string::npos) return;
  std::size_t kept = 0;
  for (const char byte : block) {
    if (byte != '\n' || !after_carriage_return_) block[kept++] = byte == '\r' ? '\n' : byte;
    after_carriage_return_ = byte == '\r';
  }
  block.resize(kept);
}

bool LineReader::refill() {
  block_.resize(kBlockBytes);
  const int count = gzread(static_cast<gzFile>(file_), block_.data(), kBlockBytes);
  int status = Z_OK;
  const char* cause = gzerror(static_cast<gzFile>(file_), &status);
  if (status == Z_BUF_ERROR) throw error_at(line_ + 1, "the compressed file is cut off");
  if (count < 0) throw error_at(line_ + 1, fmt::format("cannot read on: {}", cause));
  if (count == 0) return false;
  std::error_code ignored;
  report_activity<std::uintmax_t>("reading", gzoffset(static_cast<gzFile>(file_)),
                                  std::filesystem::file_size(path_, ignored));
  block_.resize(count);
  if (encoding_ == Encoding::unknown) detect_encoding(block_);
  if (encoding_ != Encoding::bytes) decode_utf16(block_);
  if (block_.find('\0') != std::string::npos)
    throw error_at(line_ + 1, "this is binary data, not an MPS, LP or HDF5 file");
  unify_line_ends(block_);
  text_.erase(0, position_);
  position_ = 0;
  text_ += block_;
  return true;
}

bool LineReader::next(std::string_view& line) {
  std::size_t end = text_.find('\n', position_);
  while (end == std::string::npos) {
    const std::size_t searched = text_.size() - position_;
    if (searched > kLongestLine) throw error_at(line_ + 1, "the line is longer than the limit of 64 MiB");
    if (!refill() && searched == 0) return false;
    end = text_.size() - position_ == searched && gzeof(static_cast<gzFile>(file_)) != 0
              ? text_.size()
              : text_.find('\n', position_ + searched);
  }
  line = std::string_view(text_).substr(position_, end - position_);
  position_ = std::min(end + 1, text_.size());
  ++line_;
  return true;
}

}  // namespace insphere::io::text
