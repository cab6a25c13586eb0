#include "io/text/text_problem.hpp"

#include "io/output_file.hpp"
#include "io/text/outline.hpp"
#include "io/text/words.hpp"
#include "kernels/errors.hpp"

namespace insphere::io::text {
namespace {

using Parser = void (*)(LineReader&, const ParseOptions&, Outline&, const EntrySink*);

// The first word decides, and the name only where that says nothing.
Parser parser_for(const std::string& path) {
  LineReader lines(path);
  for (std::string_view line; lines.next(line);) {
    while (!line.empty() && is_blank(line.front())) line.remove_prefix(1);
    if (line.empty()) continue;
    const std::string_view word = line.substr(0, line.find_first_of(" \t\\"));
    if (line[0] == '\\' || means_minimize(word) || means_maximize(word)) return parse_lp;
    if (line[0] == '*' || is_one_of(word, {"name", "rows", "objsense"})) return parse_mps;
    return has_extension(path, ".lp") ? parse_lp : parse_mps;
  }
  throw input_error("{}: the file is empty", path);
}

void parse(const std::string& path, Parser parser, const ParseOptions& options, Outline& outline,
           const EntrySink* sink) {
  LineReader lines(path);
  parser(lines, options, outline, sink);
  for (std::string_view line; sink == nullptr && lines.next(line);) {
    const bool is_quadratic = is_one_of(line.substr(0, 7), {"quadobj", "qmatrix"});
    if (is_quadratic)
      throw lines.error("a quadratic section follows the end, and insphere solves only linear programs");
  }
}

// Free MPS is tried first. A name with a space always breaks it, and then the fixed columns get their turn.
// If both fail, the one that got further has the better guess at the cause.
void read_outline(const std::string& path, Parser parser, ParseOptions& options, Outline& outline) {
  try {
    parse(path, parser, options, outline, nullptr);
  } catch (const ParseError& as_free) {
    if (parser != parse_mps) throw;
    outline = {};
    options.fixed_columns = true;
    try {
      parse(path, parser, options, outline, nullptr);
    } catch (const ParseError& as_fixed) {
      throw as_fixed.line() > as_free.line() ? ParseError(as_fixed) : ParseError(as_free);
    }
  }
}

void check_bounds(const std::string& path, const Outline& outline) {
  if (outline.columns.empty()) throw input_error("{}: the problem has no columns", path);
  for (Index j = 0; j < length(outline.columns); ++j) {
    const Column& column = outline.columns[j];
    if (column.lower > column.upper) {
      throw input_error("{}: column '{}' has its lower bound {} above its upper bound {}", path,
                        as_utf8(outline.column_names[j]), column.lower, column.upper);
    }
  }
}

// A slack has one entry, one bound at zero, and a cost that discourages it. Each finite side of a row takes one.
std::vector<SlackColumn> find_slacks(const Outline& outline) {
  std::vector<SlackColumn> slacks;
  std::vector<bool> taken(2 * outline.row_lower.size());
  const double sign = outline.sense == Sense::maximize ? -1 : 1;
  for (Index j = 0; j < length(outline.columns); ++j) {
    const Column& column = outline.columns[j];
    const bool nonnegative = column.lower == 0 && column.upper >= kInfiniteBound;
    const bool nonpositive = column.upper == 0 && column.lower <= -kInfiniteBound;
    const double side = nonnegative ? 1 : -1;
    if (column.entries != 1 || (!nonnegative && !nonpositive) || sign * side * column.cost < 0) continue;
    const bool relaxes_lower = side * column.last_entry > 0;
    const double bound = (relaxes_lower ? outline.row_lower : outline.row_upper)[column.last_row];
    const Index place = 2 * column.last_row + (relaxes_lower ? 0 : 1);
    if (taken[place] || std::abs(bound) >= kInfiniteBound || !std::isfinite(column.cost / column.last_entry)) continue;
    taken[place] = true;
    slacks.push_back({j, column.last_row, column.last_entry, column.cost, side});
  }
  if (slacks.size() == outline.columns.size()) slacks.pop_back();
  return slacks;
}

// Returns the place of each of the file's columns in the matrix.
Indices copy_vectors(const Outline& outline, StoredProblem& problem) {
  const Index first = problem.first_row;
  const Index rows = problem.a.rows;
  problem.row_lower.assign(outline.row_lower.begin() + first, outline.row_lower.begin() + first + rows);
  problem.row_upper.assign(outline.row_upper.begin() + first, outline.row_upper.begin() + first + rows);
  for (Index i = 0; i < rows; ++i) problem.row_names.push_back(as_utf8(outline.row_names[first + i]));
  Indices places(outline.columns.size());
  if (!problem.slacks.empty()) problem.lower_penalty = problem.upper_penalty = Values(rows, kInfinity);
  for (const SlackColumn& slack : problem.slacks) {
    places[slack.column] = -1;
    if (slack.row < first || slack.row >= first + rows) continue;
    Values& penalties = slack.side * slack.entry > 0 ? problem.lower_penalty : problem.upper_penalty;
    penalties[slack.row - first] = std::abs(slack.cost / slack.entry);
  }
  for (Index j = 0; j < length(places); ++j) {
    problem.column_names.push_back(as_utf8(outline.column_names[j]));
    if (places[j] < 0) continue;
    places[j] = length(problem.col_lower);
    problem.col_lower.push_back(outline.columns[j].lower);
    problem.col_upper.push_back(outline.columns[j].upper);
  }
  return places;
}

}  // namespace

StoredProblem read_problem(const std::string& path, const ReadOptions& options, Communicator& comm) {
  StoredProblem problem;
  Outline outline;
  ParseOptions parsing{options.relax, false};
  Parser parser = nullptr;
  comm.agree([&] {
    if (options.transposed) throw input_error("{}: --transposed is for HDF5 files", path);
    parser = parser_for(path);
    read_outline(path, parser, parsing, outline);
    check_bounds(path, outline);
    if (options.fold_slacks) problem.slacks = find_slacks(outline);
  });
  problem.set_shape(length(outline.row_lower), length(outline.columns) - length(problem.slacks), comm);
  problem.sense = outline.sense;
  problem.offset = outline.offset;
  problem.warnings = outline.warnings;
  if (options.admit && !options.admit(problem)) return problem;

  comm.agree([&] {
    EntrySink sink{nullptr, problem.first_row, problem.a.rows, problem.a.columns, copy_vectors(outline, problem)};
    problem.a = kernels::Matrix::allocate(sink.row_count, sink.width);
    Values staging;
    problem.a.fill_rows(0, sink.row_count, staging, [&](double* rows) {
      std::fill_n(rows, sink.row_count * sink.width, 0.0);
      sink.rows = rows;
      parse(path, parser, parsing, outline, &sink);
    });
    for (Index j = 0; j < length(sink.places); ++j) {
      if (sink.places[j] >= 0) problem.c.push_back(outline.columns[j].cost);
    }
  });
  return problem;
}

}  // namespace insphere::io::text
