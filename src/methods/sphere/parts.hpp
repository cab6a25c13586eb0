// The centring routines, descent steps and tolerances by the names that the command line uses.
#pragma once

#include "centering/centering.hpp"
#include "descent/steps.hpp"

namespace insphere::sphere {

struct CenteringPart {
  const char* name;
  bool uses_cut;
  void (*run)(centering::Context&, Point&);
};

struct DescentPart {
  const char* name;
  void (*run)(descent::Cycle&);
};

const std::vector<CenteringPart>& centering_parts();
const std::vector<DescentPart>& descent_parts();

/// Names are matched in any case. An unknown one is an input error that lists the known ones.
const CenteringPart& centering_named(const std::string& name);
const DescentPart& descent_named(const std::string& name);

/// With each value replaced that is named. One outside its range is an input error.
Tolerances changed(Tolerances tolerances, const std::vector<std::pair<std::string, double>>& changes);

}  // namespace insphere::sphere
