// Prepare, iterate, certify. The public API and the command line both come through here.
#pragma once

#include "certificate/certificate.hpp"
#include "insphere/options.hpp"
#include "methods/monitor.hpp"
#include "model/layout.hpp"
#include "model/sparse_rows.hpp"
#include "solver/admission.hpp"

namespace insphere {

class WarmStart;

/// A model as written, whose matrix is already with the back end unless it is sparse.
struct Task {
  Problem problem;  ///< What this rank holds. Its matrix is not used.
  const kernels::Matrix& a;
  Layout layout = Layout::rows;
  const SparseRows* sparse = nullptr;
};

/// Whether the options allow the model to be rewritten.
inline bool may_rewrite(const Options& options) { return !options.as_given && !options.as_published; }

/// Whether the method takes whatever the rewrites make. If not, the model must come by rows, to be solved as it is
/// where they make soft rows or lose the start point.
inline bool takes_any_rewrite(const Options& options) { return may_rewrite(options) && options.method == "rounded"; }

/// The best way to hold a model of this shape, if it may be rewritten.
Layout layout_for(Index rows, Index columns, bool is_sparse);

/// Collective. Throws on all ranks if the options are not valid. With `warm`, the LP that the model is turned into goes
/// on from the vertex that is kept there, and leaves its own.
Result solve(const Task& task, const Options& options, Communicator& comm, Checkpoints checkpoints = {},
             WarmStart* warm = nullptr);

/// Checks the certificate of a claimed result. Collective. The verdict's objective is the user's.
Verdict verify(const Task& task, const Result& claimed, double tolerance, Communicator& comm);

/// Collective. Throws if the problem holds NaN or anything else that `solve` would refuse.
void check_numbers(const Task& task, Communicator& comm);

/// Throws, on this rank, unless the options are valid.
void check_options(const Options& options);
void check_options(const Options& options, Index columns);

/// What `solve` would do to a sparse model, in words, and the rows and columns of the dense matrix that it would make.
struct Plan {
  std::vector<std::string> notes;
  Index rows = 0;
  Index columns = 0;
};

Plan plan_for(const Task& task);

/// Whether a dense model of this shape is solved as it lies, by rows, with no rewrite tried.
bool stays_as_it_is(const Options& options, Index rows, Index columns);

}  // namespace insphere
