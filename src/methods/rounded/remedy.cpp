#include "methods/rounded/remedy.hpp"

namespace insphere::rounded {

Remedy diagnose(const Check& check) {
  if (check.is_proved) return Remedy::accept;
  if (check.stop == ipm::Stop::limit) return Remedy::give_up;
  if (check.can_polish) return Remedy::polish;
  if (check.only_refines)
    return check.can_tighten ? Remedy::tighten
                             : (check.has_pivoted || check.is_factored ? Remedy::give_up : Remedy::pivot);
  if (check.stop == ipm::Stop::crowded) return Remedy::aggregate;
  if (check.has_new_ray) return Remedy::find_point;
  if (check.left_screen) return Remedy::watch_all;
  if (check.lacks_rows && (check.is_close || check.stop == ipm::Stop::ray)) return Remedy::add_rows;
  if (check.can_tighten) return Remedy::tighten;
  if (check.is_screened) return Remedy::watch_all;
  if (check.is_factored && (check.is_close || check.mode == ipm::Mode::homogeneous)) return Remedy::give_up;
  if (check.mode == ipm::Mode::near_set && check.may_crowd) return Remedy::aggregate;
  const bool is_nearly_right = check.is_close && check.mode != ipm::Mode::near_set;
  if ((check.is_small || is_nearly_right) && !check.has_pivoted && !check.is_factored) return Remedy::pivot;
  if (check.mode == ipm::Mode::near_set) return check.may_have_ray ? Remedy::find_ray : Remedy::all_rows;
  if (check.mode == ipm::Mode::all_facets) return Remedy::self_dual;
  if (check.lacks_rows) return Remedy::add_rows;
  return check.has_pivoted_long ? Remedy::give_up : Remedy::pivot_long;
}

const char* name_of(Remedy remedy) {
  constexpr std::array kNames{"accept",    "give_up",   "find_point", "find_ray",  "polish", "tighten",   "add_rows",
                              "watch_all", "aggregate", "all_rows",   "self_dual", "pivot",  "pivot_long"};
  return kNames.at(static_cast<std::size_t>(remedy));
}

}  // namespace insphere::rounded
