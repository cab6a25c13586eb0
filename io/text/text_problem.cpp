#include "io/text/text_problem.hpp"

#include "io/output_file.hpp"
#include "io/text/scatter.hpp"
#include "io/text/words.hpp"
#include "kernels/errors.hpp"

namespace insphere::io::text {
namespace {

using Parser = void (*)(LineReader&, const ParseOptions&, Outline&, EntrySink*);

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

void parse(const std::string& path, Parser parser, const ParseOptions& options, Outline& outline, EntrySink* sink) {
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
  if (std::max(length(outline.row_lower), length(outline.columns)) > std::numeric_limits<std::int32_t>::max())
    throw input_error("{}: a text file must have fewer than 2^31 rows and columns", path);
  for (Index j = 0; j < length(outline.columns); ++j) {
    const Column& column = outline.columns[j];
    if (column.lower > column.upper) {
      throw input_error("{}: column '{}' has its lower bound {} above its upper bound {}", path,
                        as_utf8(outline.column_names[j]), column.lower, column.upper);
    }
  }
}

// A row in which two entries were added up is left in `repeated`.
SparseRows compress(std::deque<EntrySink::Entry>& list, Index rows, Index columns, Index& repeated) {
  Indices starts(rows + 1);
  for (const EntrySink::Entry& entry : list) starts[entry.row + 1] += entry.value != 0 ? 1 : 0;
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<std::int32_t> indices(starts.back());
  Values values(starts.back());
  Indices next = starts;
  for (; !list.empty(); list.pop_front()) {
    const auto [row, column, value] = list.front();
    if (value != 0) indices[next[row]] = column, values[next[row]++] = value;
  }
  SparseRows listed = SparseRows::owning(columns, std::move(starts), std::move(indices), std::move(values));
  Problem view{rows, columns};
  view.sparse = {listed.starts, listed.indices, listed.values};
  SparseRows sorted = SparseRows::of(view);
  if (sorted.owned.empty()) return listed;
  const Index* shorter = std::mismatch(listed.starts, listed.starts + rows + 1, sorted.starts).first;
  if (shorter <= listed.starts + rows) repeated = shorter - listed.starts - 1;
  return sorted;
}

}  // namespace

StoredProblem read_problem(const std::string& path, const ReadOptions& options, Communicator& comm) {
  StoredProblem problem;
  Outline outline;
  ParseOptions parsing{options.relax, false};
  Parser parser = nullptr;
  comm.agree([&] {
    if (options.transposed) throw input_error("{}: --transposed is for HDF5 files", path);
    if (!comm.is_root()) return;
    parser = parser_for(path);
    read_outline(path, parser, parsing, outline);
    check_bounds(path, outline);
  });
  const std::pair<Index, Index> shape = scatter_header(outline, problem, comm);
  const Index m = shape.first;
  const Index n = shape.second;
  const bool lists = options.layout && options.layout(m, n, true) == Layout::sparse;
  const bool is_sparse = lists && (!options.holds_whole ||
                                   options.holds_whole(m, n, comm.broadcast(static_cast<double>(outline.entries))));
  if (lists && !is_sparse)
    problem.warnings.emplace_back("there is no room for all its entries on each rank, so it is read as dense rows");
  problem.set_shape(m, n, comm, is_sparse ? Layout::sparse : Layout::rows);
  if (options.admit && !options.admit(problem)) return problem;

  const auto parse_into = [&](EntrySink& sink) { parse(path, parser, parsing, outline, &sink); };
  std::optional<EntrySink> sink;
  Values staging;
  comm.agree([&] {
    if (is_sparse) sink.emplace(nullptr, 0, m, n);
    if (!is_sparse) problem.a = kernels::Matrix::allocate(problem.a.rows, n);
    if (!is_sparse && kernels::on_gpu()) staging.resize(problem.a.rows * n);
  });
  Index repeated = -1;
  comm.agree([&] {
    if (is_sparse) {
      repeated = scatter_entries(problem, parse_into, *sink, comm);
      problem.sparse = compress(sink->list(), m, n, repeated);
      return;
    }
    problem.a.fill_rows(0, problem.a.rows, staging, [&](double* rows) {
      std::fill_n(rows, problem.a.rows * n, 0.0);
      repeated = scatter_entries(problem, parse_into, sink.emplace(rows, problem.first_row, problem.a.rows, n), comm);
    });
  });
  repeated = static_cast<Index>(comm.max(static_cast<double>(repeated)));
  comm.agree([&] {
    if (repeated < 0 || parser != parse_mps || !comm.is_root()) return;
    Values row(n);  // Reading just that row again finds the line.
    EntrySink one_row(row.data(), repeated, 1, n);
    parse_into(one_row);
  });
  scatter_vectors(outline, problem, comm);
  return problem;
}

}  // namespace insphere::io::text
