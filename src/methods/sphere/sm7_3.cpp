// Murty, "Sphere Method-7-3 Using No Matrix Inversions for Linear Programs", section 2.
#include "methods/sphere/recipe.hpp"

namespace insphere::sphere {

Recipe sm7_3() {
  Recipe method;
  // Repeat the substep, and get clear of the boundary.
  method.centering = {"substep", "averaged"};
  // An average of the touching normals seldom leads away from all of them.
  method.repair = {"conjugate"};
  // Steps (a), then (b), then (c).
  method.descent = {"D1", "D4", "D1.2", "D2", "D5.1", "D5.7-plane"};
  method.stops_on_objective = true;
  method.projects = true;
  return method;
}

}  // namespace insphere::sphere
