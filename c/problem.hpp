#pragma once

#include <map>
#include <optional>

#include "c/calls.hpp"
#include "insphere/insphere.hpp"
#include "solver/fields.hpp"

namespace insphere::c {

/// Copies of a problem's vectors, by name.
class Vectors {
 public:
  /// Throws unless the name is a vector's, and the count is the problem's.
  void set(const char* name, const double* values, Index count, const Problem& shape);

  /// Lengthens those that have an entry for each row, as `Solver::add_rows` does.
  void add_rows(Index count, const Changes& sides);

  /// Null for each that has not been set.
  Changes view() const;

 private:
  std::map<const Field*, std::vector<double>> held_;
};

}  // namespace insphere::c

struct insphere_problem {
  insphere::Problem problem;  ///< Without its vectors.
  insphere::c::Vectors vectors;
  insphere::Options options;
  std::optional<MPI_Comm> communicator;

  /// With its vectors.
  insphere::Problem view() const;
};
