// Every tuned number of the default method, with its reason. docs/methods.md defines the symbols.
#pragma once

#include "kernels/numbers.hpp"

namespace insphere::ipm {

struct Settings {
  // The start.

  /// Facets in the first near set, for each column: some at random, which span the space, and the nearest.
  /// A guess says better than a least-squares point which those are.
  double sampled_per_column = 2;
  Index nearest_per_column = 1;
  Index nearest_per_column_of_guess = 3;
  /// Added to every count of facets that grows with n, so that a narrow problem gets a few.
  Index spare_facets = 10;
  /// A facet further than this many typical distances has little say in the least-squares point.
  double start_reach = 10;
  /// Facets beyond a gap this wide in their distances, and beyond all violated ones, have none in the length scale.
  double far_gap = 1e4;
  /// Keeps the least-squares matrix of unit normals definite.
  double start_regularisation = 1e-10;
  /// A distance below this share of |x| may be rounding, and says nothing of the size either.
  double length_per_point = 1e-6;
  /// The first multipliers are this many times the mean of those that balance c by least squares.
  double start_multiplier = 3;
  /// A kernel's rows nearly cancel, and their multipliers end this much larger again. Starting too high costs a few
  /// steps, and starting too low jams.
  double factored_start_multiplier = 1e4;
  /// The first blow-up and multipliers are these many times larger again.
  double start_out = 1;
  double start_high = 1;
  /// A round that goes on from the last one is blown up by this share more than the new rows are violated. Its
  /// multipliers are at least this share of the last ones' sum for each column.
  double warm_room = 0.2;
  double warm_multiplier = 0.3;
  /// Below this share of the blow-up, a range's centred multipliers would be too large for the dual regularisation to
  /// let go.
  double narrowest_range = 1e-6;
  /// With soft facets, the first mu is this share of the penalty on a typical residual. That residual counts as at
  /// least a share of the length scale, and mu as at least a share of what the costs alone call for.
  double soft_start = 0.5;
  double least_soft_residual = 0.1;
  double least_soft_start = 0.03;

  // The Newton system.

  /// The primal regularisation acts like a ball this many times larger than the iterate: felt only where no facet is.
  double ball_size = 1e4;
  /// Along a line of the feasible set only that resists, so rounding in the right-hand side moves x by eps y / rho.
  /// Rho is at least this share of y / |x|, which is also what a move as long as x leaves in the dual residual.
  double rounding_guard = 1e-12;
  /// With no interior, slacks would sink below rounding and their multipliers soar. So a facet gives way by this share
  /// of |x| when its multiplier changes by as much as the costs.
  double dual_regularisation = 1e-14;
  /// And by at least this share when it changes by as much as the terms of a column.
  double least_dual_regularisation = 0;
  /// The matrix is summed in single precision until its rcond first falls below this, and summed again if far below.
  double rcond_for_single = 3e-3;
  double least_rcond_in_single = 1e-4;
  /// Below this, refinement could not win back the lost digits, so the factor becomes a preconditioner.
  double least_rcond = 1e-11;
  /// That makes sparse rows dense, so for them it is put off while refinement gains anything.
  double least_sparse_rcond = 1e-14;
  /// Above this, directions need no refinement.
  double rcond_without_refinement = 1e-6;
  /// Refinement ends at this share of the dual residual.
  Index most_refinements = 3;
  double refined_enough = 0.01;
  /// The low-rank system sums a Gram matrix twice below this rcond. K's second sum is cheap, and saves rounds in a
  /// solve.
  double least_low_rank_rcond = 1e-12;
  double least_coupling_rcond = 1e-7;
  /// Those rounds, and the bordered system's, go on until one has moved the rows' change by less than this share, and
  /// leaves far less.
  double woodbury_miss = 1e-2;
  Index woodbury_rounds = 8;

  // The step.

  /// A step goes this share of the way to the boundary.
  double step_share = 0.99;
  /// The corrector counts the predictor's second-order term by the product of its step lengths, or by this if more.
  double least_second_order = 0;
  /// A centrality correction aims this much further than the step reached, and pulls each product to within a factor
  /// of the goal. It costs two products, so none is tried once the two step lengths add up to a long step.
  double correction_aim = 0.2;
  double correction_spread = 10;
  double long_step = 1.8;
  Index corrections = 2;

  // The near set.

  /// A step that a far facet blocks early stays well clear of it: it goes between these shares of the way.
  double least_blocked_share = 0.3;
  double most_blocked_share = 0.9;
  /// Facets enter if they block within this many steps, and first those that cut the step below this share.
  double entering_horizon = 2;
  double good_step = 0.7;
  double entering_per_column = 1.5;
  /// A newcomer's multiplier is this share of a centred one.
  double entering_multiplier = 0.5;
  /// A facet stays with this many times its leverage as its chance. The leverage is that of the last matrix, and
  /// follows the step's change of the facet's weight up to a factor.
  double keep = 25;
  double most_weight_growth = 10;
  /// None leaves a set that is this small. It would save little, and upset the balance of the last multipliers.
  Index least_near_per_column = 2;
  /// Random directions that stand in for the inverse matrix, here and in the smoothing.
  Index probes = 8;
  /// A change of the set may add this many times the first dual residual, in proportion to mu.
  double disturbance = 1e5;
  /// Far facets are screened out once this share of the residuals is left, after a step that few were in the way of.
  double screening_residual = 0.02;
  /// A facet stays watched if this many of the last step's fastest approach could reach it. Screening is done only if
  /// it leaves a third at most.
  double screening_reach = 2;
  Index least_screening_ratio = 3;

  // Termination.

  /// The error is the iteration's own estimate. Half the tolerance leaves room for the real check to differ.
  double converged = 0.5;
  Index most_iterations = 400;
  /// The iteration is jammed if this many steps together leave more than a share of the residuals. The self-dual form
  /// goes on while it gains anything much.
  Index jam_window = 20;
  double jam_share = 0.5;
  double self_dual_jam_share = 0.99;
  /// Once the complementarity is this share of the tolerance, so many steps that each leave that much of the least
  /// error mean that rounding has won.
  double negligible_complementarity = 1e-3;
  Index patience = 4;
  double no_progress = 0.9;
  /// A provisional round ends when complementarity and residuals have shrunk by this factor. Soft rows are many, and
  /// place the point early. It must also have this relative gap, or an optimum near zero would be found far too soon.
  double roughness = 1e-3;
  double soft_roughness = 0.03;
  double rough_gap = 0.03;
  /// A slope within this many roundings of its terms is that of no ray.
  double ray_slope_per_terms = 1e3;

  // The driver.

  /// When the check rejects what looked like an answer, the aim falls by this factor.
  double tightening = 0.02;
  /// The check of a list's answer reads all rows, which costs more than the steps that make sure of passing it.
  double list_aim = 0.02;
  /// With no gap to close, only feasibility tells a thin polytope from an empty one. It is held to this share.
  double feasibility_share = 0.01;
  /// A stalled point within this many tolerances is treated like one that has converged.
  double close_error = 1e3;
  /// With fewer row facets than this, a near set would hold most of them anyway.
  Index near_set_per_column = 5;
  Index near_set_spare = 50;
  /// A kernel's near set takes about three times the steps, so it must leave out more.
  Index factored_near_set_per_column = 30;
  /// A point this many times further out than every listed facet has all but lost their bounds in its rounding.
  double adrift = 1e10;

  /// A round of polishing takes multipliers up to a factor of 100 down, or wins as many digits as a double has.
  Index polishing_rounds = 6;
  double polishing_regularisation = 1e-15;
  /// Up to this many columns, pivots cost less than another round.
  Index small_columns = 40;
  /// Products of wide numbers, at about ten million a second, that pivoting may make: at first, as the last remedy, and
  /// between two looks at the limits.
  double short_pivoting = 1e7;
  double long_pivoting = 1e9;
  double pivoting_slice = 2e6;
  /// A first basis takes n^3 of them if it is dense, and seldom less than this share.
  double least_pivoting_per_cube = 0.1;

  // The working set.

  /// A sample of s rows leaves about n m / s hard rows violated, and misplaces the kink of about m sqrt(n / s) soft
  /// ones. With s = 2.5 sqrt(m n), or the cube root of 4 m m n, it is about as long as the list that follows it.
  Index least_sample = 1000;
  double sample_factor = 2.5;
  double soft_sample_factor = 4;
  /// Below this many samples' worth of rows, one round on all of them is quicker than several on fewer.
  Index tall = 7;
  Index soft_tall = 4;
  /// Hard rows at random hold the point in directions where the nearest ones are one-sided. Their share of a new list.
  double random_share = 2.0 / 3;
  /// In its first rounds the list grows by a quarter, and then by a half, so that it soon reaches all rows.
  Index early_rounds = 3;
  Index early_growth = 4;
  Index late_growth = 2;
  /// The next point will lean on the neighbours of each row that this one violates.
  Index per_violated = 5;
  /// A ray that meets a row at less than this angle is worth checking.
  double grazing = 1e-6;
  /// When all listed rows are to enter the matrix, a long list is cut to this many for each column.
  Index rows_per_column_in_matrix = 4;
  /// Soft rows are crowded once this many times n^2 of them are violated.
  double violated_per_square = 0.125;
  /// A last band reaches this many times as far as the undecided rows do, and as those that the band before it missed.
  Index per_undecided = 3;
  Index per_missed = 16;
  Index most_misses = 4;
  /// A point that contradicts this part of a band's length is worse than its centre.
  Index band_per_wild = 4;
  /// The heaviest rows that are pinned, as a part of a sample.
  Index sample_per_heavy = 4;

  // The working set of columns.

  /// With fewer columns, or more rows for each, rounds that each read A save little.
  Index least_columns_to_park = 1000;
  Index most_rows_per_parked = 16;
  /// The first list, with a column for each equality, is at most this share of the columns.
  double first_columns_share = 0.25;
  /// Rough rounds are solved to this tolerance. Their multipliers lie inside the dual region, and so price well.
  double column_roughness = 1e-2;
  Index least_entering_columns = 100;
  /// Columns that stay listed for each one in use: after a rough round, and around the point of another route.
  double spare_columns = 0.3;
  double spare_columns_of_point = 1;
  /// A parked column comes back if it misses by this share of the tolerance.
  double pricing_share = 1e-3;
  /// The squares of the lists' lengths may add up to this share of the square of n.
  double column_work = 0.25;
  /// On trial, a round must cut the columns that want to enter to this share, or to fewer than the next round lists.
  /// Otherwise another route may be sooner done.
  double entering_on_trial = 0.5;

  // The choice of a route.

  /// With fewer rows or columns, the dense route takes less time than looking for another.
  Index least_side_for_routes = 256;
  /// Factors or a border are worth using if an iteration with them costs this share of a dense one, in a solve of so
  /// many iterations on so many near rows for each column.
  double route_gain = 0.5;
  double usual_iterations = 30;
  double usual_near_per_column = 8;
  /// The two passes that find them take as long as this many operations of a matrix product, for each entry of A.
  double sketching_per_entry = 150;
  /// The largest rank that is looked for, as a share of the shorter side: unasked, which bounds what a full rank
  /// wastes, and on request.
  double useful_rank_share = 0.4;
  double forced_rank_share = 0.9;
  /// And before a trial of a few columns, which may cost less than the rest of that search.
  double share_probed_before_trial = 0.1;

  // The guess by smoothed kinks.

  /// With fewer soft facets than this share, the hard ones would take many steps to sort out.
  double least_soft_share = 0.8;
  /// The undecided facets that an estimate aims for.
  Index undecided_per_column = 12;
  Index undecided_spare = 50;
  /// A hard facet's spring is this many times as stiff as the soft facets are along it. Those that a step has crossed
  /// turn so stiff that the next step puts them right.
  double stiffness = 30;
  double violated_stiffness = 3e5;
  /// The window is cut to a quarter of its facets once a step has moved them by less than this share of its width.
  double settled = 0.6;
  Index narrowing = 4;
  /// The point may move until this share of a band's facets has been crossed.
  double band_room = 0.9;
  /// A step this many times Newton's is taken for a ray.
  double longest_newton_step = 1e3;
  Index most_newton_steps = 30;
  /// A line search ends when this share of the first slope is left.
  double flat_enough = 0.1;
  /// This many facets for each column put a step within about a fifth of Newton's own.
  Index drawn_per_column = 25;
  /// Facets outside the window add this share to the matrix, for the directions that those inside do not span, and
  /// the regularisation holds those that none spans.
  double outside_share = 0.1;
  double smoothing_regularisation = 1e-18;
  /// The probes' stretch is their squared length, over what it would be if the normals pointed everywhere alike. A
  /// round matrix needs no second look. Otherwise the facets' leverages are uneven if their mean square over their
  /// squared mean is well above the 1.06 of chance.
  double round_stretch = 4;
  double uneven_leverage = 1.2;
  /// Each rescaling halves the logarithm of the scales' distance to the Lewis weights.
  Index rescalings = 3;

  /// For an LP with a border. No far facet holds its steps back, and a chain of rows lets slacks and multipliers add up
  /// to far more than least squares shows. So it starts further out, and steps as Mehrotra does. Its sparse factor has
  /// no second, preconditioned sum, so the weights must span fewer digits.
  Settings with_border() const {
    Settings changed = *this;
    changed.start_out = 10;
    changed.start_high = factored_start_multiplier;
    changed.least_dual_regularisation = 1e-8;
    changed.least_second_order = 1;
    return changed;
  }
};

}  // namespace insphere::ipm
