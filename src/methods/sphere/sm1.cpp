// Sphere Method 1: Murty and Oskoorouchi, "Sphere Methods for LP", section 2.
#include "methods/sphere/recipe.hpp"

namespace insphere::sphere {

Recipe sm1() {
  Recipe method;
  // Find a ball centre on the objective plane through the current point.
  method.centering = {"lsfn-plane", "lscpd-plane"};
  // LSCPD stops as soon as n facets touch, whether or not they are the right ones.
  method.repair = {"release-plane"};
  method.before_repair = Recipe::Parts{"light-plane"};
  // Descend from it, and slide the plane to the best point.
  method.descent = {"D1", "D2", "D3", "D4", "D5.1"};
  return method;
}

}  // namespace insphere::sphere
