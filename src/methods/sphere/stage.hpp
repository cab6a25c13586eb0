// The LPs that a sphere method is run on: the user's, a Phase I form, or its cone. Each has a known start.
#pragma once

#include "centering/centering.hpp"
#include "insphere/options.hpp"

namespace insphere::sphere {

struct Stage {
  enum class Form {
    direct,      ///< The user's LP, which must have no equality or lie within their flat.
    artificial,  ///< SM-5, section 1.2: minimise a variable that is added to every row.
    penalty,     ///< SM-7-3, section 4: that variable, and the equalities' slacks, are charged for in the objective.
    cone,        ///< Ours: that form of the LP's directions, within a box. Its optimum is a ray if there is one.
    blown_up,    ///< SM-5, under D5.8: the user's LP, which is entered from outside by Blow-up-2.
  };

  /// Whether it has the artificial variable.
  static bool is_lifted(Form form) { return form != Form::direct && form != Form::blown_up; }

  Form form;
  Region region;
  Values start;
  double cost_length;  ///< Of the objective, before the region made it a unit vector.
  double cost_constant;
  double length;       ///< A typical distance from the start to a facet.
  bool has_objective;  ///< Whether its optimum is meant to be the user's.

  Lp& lp() const { return region.polytope().lp(); }
  Values users_point(const Values& point) const;
};

/// The length of c, or 1 if it is zero.
inline double cost_length(const Lp& lp) { return norm(lp.c()) > 0 ? norm(lp.c()) : 1; }

/// A point inside the bounds, which is the origin if that is.
Values default_start(Lp& lp);

/// `x` need not be feasible, except for `direct`. A penalty of infinity drops the user's objective. `penalty` and
/// `cone` take no flat. The others begin at its nearest point to `x`.
Stage make_stage(Lp& lp, Stage::Form form, const Values& x, double penalty, const std::shared_ptr<const Flat>& flat);

/// A stage's point and multipliers in the user's terms, not yet checked.
Answer to_answer(const Stage& stage, const Values& point, const centering::Multipliers& multipliers);

/// A walk's report of an iteration that ended at `point`, in the user's variables and the units of the stage's costs.
Progress to_progress(const Stage& stage, Progress progress, const Values& point,
                     const std::optional<centering::Multipliers>& multipliers);

}  // namespace insphere::sphere
