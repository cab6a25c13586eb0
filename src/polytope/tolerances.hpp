#pragma once

namespace insphere {

/// The numbers that the sphere methods' papers leave to the implementer. docs/sphere-methods.md has their names on the
/// command line, and docs/experiments.md shows what they change.
struct Tolerances {
  /// Facets within this share of the radius count as touching.
  double touching = 1e-3;
  /// The papers' epsilon, which a descent step keeps from every facet, as a share of the centre's radius.
  double margin = 0.01;
  /// A near touching point lies this share of the way from the touching point to the centre.
  double near_touching = 0.1;
  /// A descent step is repeated while it gains this share of the radius and of all that its cycle has gained.
  double repeat = 0.05;

  /// SM-2.1's subiterations go on while each gains this share of all that they and the last iteration have gained.
  double subiteration = 0.3;

  /// SM-5's sequence Q has converged once its sphere's squared radius is within this share of the least possible.
  double sphere = 1e-3;
  /// SM-5's centring step is repeated while the radius grows by this share. A step that touches one more facet may gain
  /// very little, and the next one much.
  double sphere_gain = 1e-5;

  /// SM-7-3's "good" gain, as a share of the objective, as its section 5 suggests, or of the radius.
  double good_gain = 0.01;
  /// Its epsilon-zero: how far short of the boundary a chord is left.
  double short_of = 0.05;
  /// Its ball is "too small" below this share of the last centre's radius.
  double too_small = 0.1;
  /// Its "a few times", of steps along the averaged normals.
  double averagings = 5;
};

}  // namespace insphere
