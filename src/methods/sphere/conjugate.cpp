// This project's method for very large n: certified answers with no factorisation and no n x n storage.
#include "methods/sphere/recipe.hpp"

namespace insphere::sphere {

Recipe conjugate() {
  Recipe method;
  method.centering = {"conjugate"};
  // The only steps that need no list of touching normals.
  method.descent = {"D1", "D2"};
  // A gentler cut keeps the next centre near the line through the last two, where its search begins.
  method.cut_height = 0.3;
  method.projects = true;
  return method;
}

}  // namespace insphere::sphere
