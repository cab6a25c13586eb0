// The descent steps. Each offers its points to the cycle, so none leaves the region or raises the best objective.
#pragma once

#include "descent/cycle.hpp"

namespace insphere::descent {

/// -c projected on the facet with this normal: the papers' GPTC direction.
inline Values along_facet(const Region& region, const Values& normal) {
  return plus(region.downhill().direction, dot(normal, region.c()), normal);
}

/// The average of the touching normals, each turned so that it descends.
Values downhill_normals(const Region& region, const Ball& ball);

// From the centre.
void steepest(Cycle& cycle);                   // D1
void along_downhill_normals(Cycle& cycle);     // D1.2
void along_last_move(Cycle& cycle);            // D2
void along_path_of_centres(Cycle& cycle);      // The exact method's.
void along_each_facet(Cycle& cycle);           // D3
void along_all_facets(Cycle& cycle);           // D4
void along_best_two_facets(Cycle& cycle);      // D4.1
void along_best_three_facets(Cycle& cycle);    // D4.2
void from_near_touching_points(Cycle& cycle);  // D5.1
void from_all_facets(Cycle& cycle);            // D5.6

// From the best point so far.
void slide_along_facets(Cycle& cycle);                    // D5.2
void slide_along_facets_and_their_average(Cycle& cycle);  // SM-5's D5.2
void cross_the_middle(Cycle& cycle);                      // D5.3
void recentre_on_spread(Cycle& cycle);                    // D5.4
void from_towards_spread(Cycle& cycle);                   // D5.5

/// The three directions that SM-5 offers for descending from a chord.
enum class Fall { steepest, along_facet, along_both_facets };

// Over a plane.
void below_chords(Cycle& cycle, Fall fall);           // SM-5's D5.7, with Blow-up-1
void below_extended_chords(Cycle& cycle, Fall fall);  // D5.8, with Blow-up-2
void below_level_chord(Cycle& cycle);                 // SM-7-3's D5.7

/// D5.8 from a centre that may lie outside the region, and whose slacks Blow-up-2 has made positive. Empty if no
/// descent meets the region.
Values enter_below_chords(Region& region, const Point& centre);

}  // namespace insphere::descent
