// From an interior optimum to a vertex.
#pragma once

#include <optional>

#include "certificate/certificate.hpp"
#include "insphere/options.hpp"
#include "polytope/lp.hpp"

namespace insphere {

struct Crossover {
  bool was_wanted = false;       ///< By the options, and not only if it comes cheaply.
  std::optional<Answer> vertex;  ///< Not yet checked.
};

/// For an answer that holds. Where most of many columns are at their bounds, the pivots are on the others. They end
/// with no vertex at the deadline, or if rank 0 has no room for them. Collective.
/// One that `is_to_be_kept` for later solves is worth more work.
Crossover cross_over(Lp& lp, const Answer& answer, const Options& options, bool is_to_be_kept);

}  // namespace insphere
