// One solve of a model as written: the LPs that it is turned into, and their answers restored and certified.
#pragma once

#include "solver/solver.hpp"

namespace insphere {

/// Collective. A model that is held by rows is solved as it is. `began` is when the clock started.
/// Nothing is returned if the method cannot take the rewritten model.
std::optional<Result> run(const Task& task, const Options& options, Communicator& comm, Checkpoints checkpoints,
                          double began, WarmStart* warm);

/// The same for an LP that the caller keeps.
Result run_as_given(Lp& lp, const Options& options, double began);

/// Calls work(model), with the task as a certificate sees it.
void with_model(const Task& task, Communicator& comm, const std::function<void(Model&)>& work);

}  // namespace insphere
