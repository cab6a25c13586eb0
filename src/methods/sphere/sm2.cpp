// Sphere Methods 2 and 2.1: Murty and Oskoorouchi, "Sphere Methods for LP", sections 3 and 4.2.
#include "methods/sphere/recipe.hpp"

namespace insphere::sphere {

Recipe sm2() {
  Recipe method;
  // Cut off all that is worse than the current point, and find a ball centre of what is left.
  method.centering = {"lsfn", "lscpd"};
  // LSCPD stops as soon as n + 1 facets touch, whether or not they are the right ones.
  method.repair = {"release"};
  // That follows the path of centres from the last one, and has no use for another start.
  method.before_repair = Recipe::Parts{};
  // Descend as in Method 1, and then go on from the best point.
  method.descent = {"D1", "D2", "D3", "D4", "D5.1", "D5.2", "D5.3"};
  return method;
}

Recipe sm2_1() {
  Recipe method = sm2();
  // A few steps of each sequence are centring enough, until descent from them stops paying.
  method.light_centering = {"light-lsfn", "light-lscpd"};
  return method;
}

}  // namespace insphere::sphere
