#pragma once

#include <map>
#include <string>

#include "kernels/errors.hpp"
#include "kernels/host_vector.hpp"

namespace insphere {

/// What a method needs in order to go on, in a form that does not depend on the rank count.
struct State {
  /// Records that belong to rows of A. Each rank holds those of its own rows.
  struct Table {
    Index width = 1;
    Values cells;  ///< Record by record. The first cell is the global row, or negative for a record of rank 0.

    Index records() const { return length(cells) / width; }
    double at(Index record, Index field) const { return cells[record * width + field]; }
  };

  std::map<std::string, Values> vectors;  ///< The same on every rank.
  std::map<std::string, Table> tables;

  const Values& vector(const std::string& name, Index size) const {
    const auto found = vectors.find(name);
    if (found == vectors.end() || length(found->second) != size) throw damaged(name);
    return found->second;
  }

  Values vector_or_none(const std::string& name, Index size) const {
    const auto found = vectors.find(name);
    return found == vectors.end() || found->second.empty() ? Values() : vector(name, size);
  }

  double number(const std::string& name) const { return vector(name, 1)[0]; }
  Index count(const std::string& name) const { return static_cast<Index>(number(name)); }
  void set(const std::string& name, double value) { vectors[name] = {value}; }
  void set(const std::string& name, Index value) { set(name, static_cast<double>(value)); }

  const Table& table(const std::string& name, Index width) const {
    const auto found = tables.find(name);
    if (found == tables.end() || found->second.width != width) throw damaged(name);
    return found->second;
  }

 private:
  static Error damaged(const std::string& name) {
    return {Error::Kind::input, fmt::format("the checkpoint is damaged: '{}' is missing or misshapen", name), true};
  }
};

}  // namespace insphere
