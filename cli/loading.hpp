// Bringing a problem's file into memory, as far as there is room.
#pragma once

#include "cli/arguments.hpp"
#include "insphere/error.hpp"
#include "io/stored_problem.hpp"
#include "solver/solver.hpp"

namespace insphere::cli {

/// The solver knows nothing of files, so its complaints about the data get the file's name here.
template <class Work>
auto blaming(const std::string& path, const Work& work) {
  try {
    return work();
  } catch (const Error& error) {
    if (error.kind() != Error::Kind::input) throw;
    throw Error(error.kind(), path + ": " + error.what(), error.on_all_ranks());
  }
}

void warn(const std::string& path, const io::Names& warnings, const Communicator& comm);

using ChooseLayout = decltype(io::ReadOptions::layout);
Layout sparse_if_text(Index rows, Index columns, bool is_text);

/// `solving` is null if the problem is not to be solved. What was admitted is left in `admitted`. `cap` is as
/// `Options::memory`.
io::Admit if_it_fits(const std::string& path, const Options* solving, Admission& admitted, Communicator& comm,
                     double cap = 0);

io::StoredProblem load(const Arguments& arguments, const Options* solving, const ChooseLayout& layout, double cap,
                       Admission& admitted, Communicator& comm);

inline Task task_of(const io::StoredProblem& problem) {
  return {problem.view(), problem.a, problem.layout, &problem.sparse};
}

/// A sparse problem as dense rows, with its plain slack columns as penalties.
io::StoredProblem folded(const io::StoredProblem& whole, const std::string& path, Communicator& comm);

}  // namespace insphere::cli
