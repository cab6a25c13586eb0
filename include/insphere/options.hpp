#pragma once

#include <functional>
#include <limits>
#include <string>
#include <utility>
#include <vector>

#include "insphere/result.hpp"

namespace insphere {

/// The state after an iteration, in the caller's units. It is the same on every rank.
struct Progress {
  Index iteration = 0;
  double seconds = 0;
  double objective = kUnknown;
  double bound = kUnknown;
  double gap = kUnknown;
  double radius = kUnknown;  ///< Of the ball at `center`; negative while that point is outside the polytope.
  Index near_rows = 0;       ///< Size of the touching set, or of the near set of `rounded`.
  std::string centering;     ///< The routines that centred, joined by '+'.
  std::vector<std::pair<std::string, double>> descents;  ///< Each descent step and the objective it reached.
  std::vector<double> center;
  std::vector<double> point;                           ///< Where the iteration ended.
  std::vector<std::string> rewrites{};                 ///< As in the result.
  std::vector<std::pair<std::string, Index>> steps{};  ///< How many each centring routine of a sphere method took.
  std::vector<std::pair<std::string, double>> centerings{};  ///< Each such routine and the objective where it ended.
};

/// The same on every rank. The command line's flags of the same names are described in docs/command-line.md.
struct Options {
  double tolerance = 1e-8;
  double time_limit = std::numeric_limits<double>::infinity();
  Index max_iterations = std::numeric_limits<Index>::max();
  std::string method = "rounded";
  bool as_published = false;
  std::vector<std::string> centering;  ///< Empty: the method's own.
  std::vector<std::string> descent;    ///< Empty: the method's own.
  int starts = 1;
  bool plane_moves = false;          ///< Solve 2-variable LPs by horizontal, vertical and diagonal moves.
  std::string phase_one = "auto";    ///< "auto", "artificial", "penalty" or "blow-up".
  std::vector<double> start;         ///< A point to start from; it need not be feasible.
  std::string collectives = "auto";  ///< What carries device buffers: "auto", "nccl" or "mpi".

  /// Called after each iteration on every rank that sets it. False from any rank stops all, as `interrupted`.
  std::function<bool(const Progress&)> progress;
  /// Whether `progress` needs `center` and `point`. After a rewrite they cost a pass over A in each iteration.
  bool progress_points = true;

  bool as_given = false;        ///< Rewrite nothing.
  std::string vertex = "auto";  ///< Whether an optimum is moved to a vertex: "auto", "on" or "off".
  bool ranges = false;          ///< Find the sensitivity ranges, and the vertex that they need.

  // These three may differ between ranks.
  int threads = 0;    ///< The most CPU threads to use. Zero: this rank's share of the cores.
  int device = -1;    ///< The GPU. Negative: the one that holds A, or else see docs/clusters.md.
  double memory = 0;  ///< The most bytes that the solve may take on this rank. Zero: what is available.

  /// The first route that `rounded` tries: "auto", "dense", "low-rank", "first-order" or "bordered". The same on every
  /// rank.
  std::string route = "auto";

  /// Called at once with a warning that should not wait for the result, which lists it too.
  std::function<void(const std::string&)> warn{};

  /// Asked in every long loop, by the calling thread, so it must be cheap. True on any rank stops all, as
  /// `interrupted`. It is the place to look at a flag that a signal handler sets.
  std::function<bool()> is_interrupted{};

  /// Values, by name, for the tolerances that the sphere methods' papers leave open. The same on every rank.
  std::vector<std::pair<std::string, double>> tolerances{};
};

}  // namespace insphere
