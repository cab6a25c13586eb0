#include "cli/report.hpp"

#include <fmt/ranges.h>

#include <cerrno>
#include <cmath>
#include <cstring>
#include <iostream>
#include <nlohmann/json.hpp>

#include "kernels/errors.hpp"
#include "kernels/host_vector.hpp"
#include "model/memory.hpp"

namespace insphere::cli {
namespace {

using Json = nlohmann::ordered_json;

// A long run is shown at most once a second after this many lines.
constexpr Index kLinesShownInFull = 200;

std::string figure(double value, int width, int digits) {
  return std::isnan(value) ? fmt::format("{:>{}}", "-", width) : fmt::format("{:>{}.{}e}", value, width, digits);
}

Json trace_line(const Progress& progress) {
  Json line{{"iteration", progress.iteration},
            {"seconds", progress.seconds},
            {"objective", progress.objective},
            {"bound", progress.bound},
            {"gap", progress.gap},
            {"radius", progress.radius},
            {"touching", progress.near_rows},
            {"centering", progress.centering},
            {"descents", Json::object()}};
  for (const auto& [name, reached] : progress.descents) line["descents"][name] = reached;
  for (const auto& [name, reached] : progress.centerings) line["centerings"][name] = reached;
  for (const auto& [name, count] : progress.steps) line["steps"][name] = count;
  if (!progress.point.empty() && length(progress.point) <= kMostTracedColumns) {
    line["center"] = progress.center;
    line["point"] = progress.point;
  }
  return line;
}

}  // namespace

ProgressLog::ProgressLog(const Arguments& arguments) : arguments_(arguments) {
  if (arguments.trace.empty()) return;
  trace_.open(arguments.trace, arguments.resume ? std::ios::app : std::ios::trunc);
  if (!trace_) throw system_error("cannot write {}: {}", arguments.trace, std::strerror(errno));
}

void ProgressLog::add(const Progress& progress) {
  if (trace_.is_open()) trace_ << trace_line(progress).dump() << '\n' << std::flush;
  if (arguments_.quiet || (printed_ >= kLinesShownInFull && progress.seconds < printed_at_ + 1)) return;
  if (printed_++ == 0) {
    note_rewrites(progress.rewrites);
    std::cerr << fmt::format("{:>6} {:>17} {:>17} {:>9} {:>10} {:>9} {:>9}\n", "iter", "objective", "bound", "gap",
                             "radius", "near rows", "seconds");
  }
  printed_at_ = progress.seconds;
  std::cerr << fmt::format("{:>6} {} {} {} {} {:>9} {:>9.3f}\n", progress.iteration, figure(progress.objective, 17, 9),
                           figure(progress.bound, 17, 9), figure(progress.gap, 9, 2), figure(progress.radius, 10, 2),
                           progress.near_rows, progress.seconds);
}

void ProgressLog::note_rewrites(const std::vector<std::string>& notes) {
  if (arguments_.quiet || std::exchange(has_noted_, true)) return;
  for (const std::string& note : notes) std::cerr << note << "\n";
}

void ProgressLog::finish() {
  if (trace_.is_open() && !trace_.flush()) throw system_error("cannot write {}", arguments_.trace);
}

std::string as_json(const Result& result, const Summary& summary) {
  const Json json{
      {"status", to_string(result.status)},
      {"objective", result.objective},
      {"dual_bound", result.dual_bound},
      {"gap", result.gap},
      {"primal_violation", result.primal_violation},
      {"dual_violation", result.dual_violation},
      {"method", summary.method},
      {"route", result.route.empty() ? Json() : Json(result.route)},
      {"rank", result.rank > 0 ? Json(result.rank) : Json()},
      {"iterations", result.iterations},
      {"resumed_at", result.resumed_at},
      {"vertex", result.is_vertex},
      {"pivots", result.pivots},
      {"passes", result.passes},
      {"reads", summary.reads},
      {"factorizations", result.factorizations},
      {"remedies", result.remedies},
      {"rows", summary.rows},
      {"columns", summary.columns},
      {"rewrites", result.rewrites},
      {"solved_rows", result.solved_rows},
      {"solved_columns", result.solved_columns},
      {"causes", summary.causes},
      {"ranks", summary.ranks},
      {"threads", result.threads},
      {"backend", result.backend},
      {"collectives", summary.uses_nccl ? "nccl" : "mpi"},
      {"seconds",
       {{"start", summary.start_seconds},
        {"read", summary.read_seconds},
        {"solve", result.seconds.solve},
        {"write", summary.write_seconds}}},
      {"solve_seconds",
       {{"passes", result.seconds.passes},
        {"gram", result.seconds.gram},
        {"rank0", result.seconds.rank0},
        {"communication", result.seconds.communication}}},
      {"admitted_bytes", {{"host", summary.admitted_host_bytes}, {"device", summary.admitted_device_bytes}}},
      {"peak_memory_bytes", peak_resident_memory()}};
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

std::string as_text(const Result& result, const Summary& summary) {
  std::string text = fmt::format("status      {}\n", to_string(result.status));
  if (result.status != Status::infeasible && result.status != Status::unbounded) {
    text += fmt::format("objective   {:.12g}\nerrors      gap {}, primal {}, dual {}\n", result.objective,
                        figure(result.gap, 1, 1), figure(result.primal_violation, 1, 1),
                        figure(result.dual_violation, 1, 1));
  }
  if (!summary.causes.empty()) {
    text += fmt::format("{:<12}{}\n", result.status == Status::infeasible ? "conflict" : "runs away",
                        fmt::join(summary.causes, ", "));
  }
  if (result.rank > 0) text += fmt::format("route       {}, of rank {}\n", result.route, result.rank);
  if (result.route == "first-order" || result.route == "bordered")
    text += fmt::format("route       {}\n", result.route);
  return text + fmt::format("work        {} iterations, {:.1f} passes, {:.3f} s\n", result.iterations, result.passes,
                            result.seconds.solve);
}

void print(const std::string& text) {
  if (!(std::cout << text << std::flush)) throw system_error("cannot write to standard output");
}

}  // namespace insphere::cli
