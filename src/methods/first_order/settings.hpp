// The constants of the first-order route, each with its reason.
#pragma once

#include "insphere/problem.hpp"

namespace insphere::first_order {

struct Settings {
  // The spectrum.

  /// Lanczos's method finds the outsized singular values and the next in so many passes, which is two for each, and the
  /// largest alone to 2% in so many.
  Index passes_for_spectrum = 24;
  Index passes_for_norm = 10;
  /// A singular value is outsized if it, or one below it, is this many times the next.
  double outsized = 1.5;
  /// The rest must have a stable rank of this share of the shorter side. Gaussian entries have at least 0.25, and
  /// columns with a correlation of 0.9 between neighbours, on which the steps are too slow, have 0.04.
  double least_stable_rank = 0.05;

  // The steps.

  /// Their length times the matrix's norm must stay below 1.
  double length_share = 0.97;
  /// Steps on few rows and columns are at most this many times as long as on all, since the others may yet matter.
  double most_lengthening = 8;
  /// They restart once their size has fallen to this share.
  double restart_share = 0.2;
  /// A restart moves the logarithm of the primal weight by this share of the way to the ratio of the distances gone.
  double weight_share = 0.7;
  /// Where the optimum is not unique the weight drifts for ever, and would cost one side its digits.
  double most_weight = 1e6;
  /// A round has at least so many steps, and this share of those before it. It ends with a restart.
  Index shortest_round = 30;
  double round_share = 0.3;
  /// An iteration is a part of a round, after which the limits and the certificate are looked at.
  Index longest_iteration = 100;

  // Depths, in units of the last round's movement, which is about the error that is left.

  /// What is deeper than this is idle for a round.
  double idle_depth = 2;
  /// What is less deep is in doubt.
  double doubtful_depth = 3;
  /// The copy is not made again to save less than this share of it.
  double least_saving = 0.15;

  // The finish.

  /// The small LP has room for so many more than are in doubt.
  Index spare_doubts = 20;
  /// Its variables move, and its multipliers grow, by at most so many units, so it always has an optimum. If that is
  /// too little for the variables, the unit becomes their typical size.
  double reach = 1e3;
  /// The factors magnify the steps' error about as many times as their order. A finish on the support alone waits until
  /// that leaves this share of a typical quantity.
  double pace_on_support = 0.02;
  Index most_pricings = 8;
  Index pivots_per_doubt = 20;
  /// A fault below this share of the typical value, or multiplier, may be rounding that the factors have magnified.
  double least_fault = 1e-9;

  // The answer.

  /// Where rows contradict each other by a hair, the steps converge to a point that all but meets them. So unless the
  /// tolerance is loose, they must be met to this share of it.
  double feasibility_share = 1e-3;
  double loose_tolerance = 1e-6;

  // Work, in operations of a matrix product.

  /// A pass spends as long on an entry in single precision, and so many times that where there is no copy.
  double work_per_entry = 7;
  double without_copy = 6;
  /// A pivot spends this much on each entry of the small LP, and there is about one for each of its rows.
  double work_per_pivoted = 20;
  /// A step takes at least the time of its allreduce, in which a core does this much. And by the rates of their
  /// memories, a GPU makes a pass as fast as so many ranks on CPUs.
  double work_of_message = 2e6;
  double ranks_per_gpu = 100;
  /// A solve that goes well costs as much as so many passes over the whole copy.
  double usual_passes = 350;
  /// The route may waste this share of the dense route's work, and is tried unasked if that is enough.
  double most_waste = 0.1;
  /// If it is asked for, it has at least so many passes. If the dense route does not fit, it has so many.
  double passes_on_request = 800;
  double passes_without_dense = 2e4;
  /// Finishes may take this share of that besides.
  double finishing_share = 0.6;
  /// The pace falls about as the steps grow in number. After so many they are given up, unless that would bring it
  /// down to one that a finish can use in the passes that are allowed.
  Index steps_on_trust = 150;
  double pace_for_finish = 0.08;
};

}  // namespace insphere::first_order
