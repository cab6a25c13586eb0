#include "methods/sphere/parts.hpp"

#include <strings.h>

#include "kernels/errors.hpp"

namespace insphere::sphere {
namespace {

// The paper's l, "something like 4 to 10".
constexpr Index kLightSteps = 6;

void lightly(centering::Context& context, Point& point, centering::Freedom freedom) {
  centering::along_facet_normals(context, point, freedom, kLightSteps);
  centering::along_computed_directions(context, point, freedom, kLightSteps);
}

// Each lies between zero and its limit.
struct NamedTolerance {
  const char* name;
  double Tolerances::*value;
  double limit;
};

template <class Part>
const Part& named(const std::vector<Part>& parts, const std::string& name, const char* kind) {
  std::string known;
  for (const Part& part : parts) {
    if (strcasecmp(part.name, name.c_str()) == 0) return part;
    known += (known.empty() ? "" : ", ") + std::string(part.name);
  }
  throw input_error("unknown {} '{}'; choose from {}", kind, name, known);
}

}  // namespace

const std::vector<CenteringPart>& centering_parts() {
  using namespace centering;
  static const std::vector<CenteringPart> parts{
      {"lsfn", true, [](Context& c, Point& p) { along_facet_normals(c, p, Freedom::anywhere); }},
      {"lscpd", true, [](Context& c, Point& p) { along_computed_directions(c, p, Freedom::anywhere); }},
      {"release", true, [](Context& c, Point& p) { releasing_facets(c, p, Freedom::anywhere); }},
      {"lsfn-plane", false, [](Context& c, Point& p) { along_facet_normals(c, p, Freedom::objective_plane); }},
      {"lscpd-plane", false, [](Context& c, Point& p) { along_computed_directions(c, p, Freedom::objective_plane); }},
      {"release-plane", false, [](Context& c, Point& p) { releasing_facets(c, p, Freedom::objective_plane); }},
      {"light", true, [](Context& c, Point& p) { lightly(c, p, Freedom::anywhere); }},
      {"light-lsfn", true, [](Context& c, Point& p) { along_facet_normals(c, p, Freedom::anywhere, kLightSteps); }},
      {"light-lscpd", true,
       [](Context& c, Point& p) { along_computed_directions(c, p, Freedom::anywhere, kLightSteps); }},
      {"light-plane", false, [](Context& c, Point& p) { lightly(c, p, Freedom::objective_plane); }},
      {"enclosing-sphere", true, by_enclosing_sphere},
      {"blown-up-sphere", true, by_blown_up_sphere},
      {"averaged", false, along_averaged_normals},
      {"substep", false, [](Context& c, Point& p) { by_substeps(c, p, false); }},
      {"substep-quadratic", false, [](Context& c, Point& p) { by_substeps(c, p, true); }},
      {"exact", false, exactly_to_breakpoint},
      {"hull", false, in_hull},
      {"conjugate", true, by_conjugate_averages},
  };
  return parts;
}

const std::vector<DescentPart>& descent_parts() {
  using namespace descent;
  static const std::vector<DescentPart> parts{
      {"D1", steepest},
      {"D1.2", along_downhill_normals},
      {"D2", along_last_move},
      {"path", along_path_of_centres},
      {"D3", along_each_facet},
      {"D4", along_all_facets},
      {"D4.1", along_best_two_facets},
      {"D4.2", along_best_three_facets},
      {"D5.1", from_near_touching_points},
      {"D5.2", slide_along_facets},
      {"D5.2-averaged", slide_along_facets_and_their_average},
      {"D5.3", cross_the_middle},
      {"D5.4", recentre_on_spread},
      {"D5.5", from_towards_spread},
      {"D5.6", from_all_facets},
      {"D5.7", [](Cycle& c) { below_chords(c, Fall::steepest); }},
      {"D5.7-facet", [](Cycle& c) { below_chords(c, Fall::along_facet); }},
      {"D5.7-both", [](Cycle& c) { below_chords(c, Fall::along_both_facets); }},
      {"D5.8", [](Cycle& c) { below_extended_chords(c, Fall::steepest); }},
      {"D5.8-facet", [](Cycle& c) { below_extended_chords(c, Fall::along_facet); }},
      {"D5.8-both", [](Cycle& c) { below_extended_chords(c, Fall::along_both_facets); }},
      {"D5.7-plane", below_level_chord},
  };
  return parts;
}

const CenteringPart& centering_named(const std::string& name) { return named(centering_parts(), name, "centering"); }
const DescentPart& descent_named(const std::string& name) { return named(descent_parts(), name, "descent step"); }

Tolerances changed(Tolerances tolerances, const std::vector<std::pair<std::string, double>>& changes) {
  static const std::vector<NamedTolerance> known{
      {"touching", &Tolerances::touching, 1e3},
      {"margin", &Tolerances::margin, 0.5},  // SM-7-3's D5.7 starts two margins above the bottom of the ball.
      {"near-touching", &Tolerances::near_touching, 1},
      {"repeat", &Tolerances::repeat, 1},
      {"subiteration", &Tolerances::subiteration, 1},
      {"sphere", &Tolerances::sphere, 1},
      {"sphere-gain", &Tolerances::sphere_gain, 1},
      {"good-gain", &Tolerances::good_gain, 1},
      {"short-of", &Tolerances::short_of, 1},
      {"too-small", &Tolerances::too_small, 1e3},
      {"averagings", &Tolerances::averagings, 1e6},
  };
  for (const auto& [name, value] : changes) {
    const NamedTolerance& tolerance = named(known, name, "tolerance");
    if (!(value > 0 && value < tolerance.limit))
      throw input_error("tolerance {} must lie above 0 and below {}, not {}", tolerance.name, tolerance.limit, value);
    tolerances.*tolerance.value = value;
  }
  return tolerances;
}

}  // namespace insphere::sphere
