// What the MPS and LP parsers fill in. A file is parsed twice: once for this outline, which tells the shape,
// and once for the entries.
#pragma once

#include <unordered_map>

#include "io/stored_problem.hpp"
#include "io/text/entry_sink.hpp"
#include "io/text/words.hpp"

namespace insphere::io::text {

class NameTable {
 public:
  static constexpr std::size_t kLongestName = 1024;

  /// -1 if there is none. Dense files name things in order, so the one after the last hit is tried first.
  Index find(std::string_view name) {
    if (last_ + 1 < size() && is_same((*this)[last_ + 1], name)) return ++last_;
    return search(name);
  }

  Index add(std::string_view name, const LineReader& lines) {
    if (name.size() > kLongestName) throw lines.error("a name is longer than the limit of {} bytes", kLongestName);
    last_ = size();
    places_.emplace(std::hash<std::string_view>()(name), last_);
    starts_.push_back(letters_.append(name).size());
    return last_;
  }

  Index size() const { return length(starts_) - 1; }

  /// Lasts until `add`.
  std::string_view operator[](Index place) const {
    return {letters_.data() + starts_[place], starts_[place + 1] - starts_[place]};
  }

 private:
  Index search(std::string_view name) {
    for (auto [hit, end] = places_.equal_range(std::hash<std::string_view>()(name)); hit != end; ++hit) {
      if ((*this)[hit->second] == name) return last_ = hit->second;
    }
    return -1;
  }

  std::string letters_;  // All names end to end, so that a walk through them stays in cache.
  std::vector<std::size_t> starts_{0};
  std::unordered_multimap<std::size_t, Index> places_;  // By hash.
  Index last_ = 0;
};

struct Column {
  double cost = 0;
  double lower = 0;
  double upper = kInfinity;
};

struct Outline {
  NameTable row_names;
  NameTable column_names;
  Values row_lower;
  Values row_upper;
  std::vector<Column> columns;
  Index entries = 0;  ///< About how many A has.
  Sense sense = Sense::minimize;
  double offset = 0;
  Names warnings;

  /// The column of that name, which is added if it is new.
  Index column(std::string_view name, const LineReader& lines) {
    const Index found = column_names.find(name);
    if (found >= 0) return found;
    columns.emplace_back();
    return column_names.add(name, lines);
  }

  void warn(const std::string& warning) {
    if (std::find(warnings.begin(), warnings.end(), warning) == warnings.end()) warnings.push_back(warning);
  }
};

struct ParseOptions {
  bool relax = false;
  bool fixed_columns = false;  ///< MPS only.
};

/// With a sink, the outline must be the one that an earlier call without a sink filled in.
void parse_mps(LineReader& lines, const ParseOptions& options, Outline& outline, EntrySink* sink);
void parse_lp(LineReader& lines, const ParseOptions& options, Outline& outline, EntrySink* sink);

}  // namespace insphere::io::text
