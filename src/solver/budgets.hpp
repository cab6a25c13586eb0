// What each route may take of an LP's memory and work. All functions are collective.
#pragma once

#include "ipm/settings.hpp"
#include "methods/first_order/route.hpp"
#include "polytope/border.hpp"

namespace insphere {

/// Whether the n x n matrices fit, which the solve may have been admitted without. The second throws if they do not.
bool has_room_for_squares(const Lp& lp, const Options& options);
void require_room_for_squares(const Lp& lp, const Options& options);

/// The largest rank whose factors fit, and pay unless they are asked for.
Index most_rank(const Lp& lp, const Options& options, bool is_asked_for, const ipm::Settings& settings);

Index most_listed_columns(const Lp& lp, const Options& options);

first_order::Allowance first_order_allowance(const Lp& lp, const Options& options, bool is_asked_for,
                                             const ipm::Settings& settings);

/// In operations of a dense matrix product, on all columns.
double work_of_dense_solve(const Lp& lp, const ipm::Settings& settings);

/// Null unless the LP has a border that fits, and that is asked for or saves work.
std::shared_ptr<const Border> border_worth_using(Lp& lp, const Options& options, bool is_asked_for,
                                                 const ipm::Settings& settings);

}  // namespace insphere
