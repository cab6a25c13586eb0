// Sphere Method 5, which inverts no matrix: sections 2 and 2.1 of its paper, and the closing notes.
#include "methods/sphere/recipe.hpp"

namespace insphere::sphere {

Recipe sm5() {
  Recipe method;
  // Under the cut, move towards the centre of the smallest sphere around the facets' polar points.
  method.centering = {"enclosing-sphere"};
  // The consistency test asks Q to lead away from every touching facet, so one that only nearly touches must not count.
  method.tolerances.touching = 1e-4;
  // The paper's scheme finds that sphere only roughly, and in a thin region even the exact one gives short steps.
  method.repair = {"blown-up-sphere"};
  method.before_repair = Recipe::Parts{};
  // Every step of the earlier methods, and last the two Kabadi steps with their blow-ups.
  method.descent = {"D1",   "D1.2", "D2",   "D3",   "D4",   "D5.1", "D5.2-averaged",
                    "D5.3", "D5.4", "D5.5", "D5.6", "D5.7", "D5.8"};
  method.projects = true;
  return method;
}

}  // namespace insphere::sphere
