#include "ipm/pairing.hpp"

namespace insphere::ipm {

std::vector<Pairing> pairings_of(const std::vector<Facet>& facets, const Values& slacks, const Values& duals) {
  std::vector<Pairing> pairings(facets.size());
  for (Index k = 0, second = length(facets); k < length(facets); ++k) {
    pairings[k] = {slacks[k], duals[k]};
    if (facets[k].is_soft()) pairings[k].violation = slacks[second], pairings[k].lack = duals[second++];
  }
  return pairings;
}

void store(const std::vector<Pairing>& pairings, kernels::Pairs& pairs, const std::optional<Pairing>& last) {
  Values slacks;
  Values duals;
  for (const Pairing& facet : pairings) slacks.push_back(facet.slack), duals.push_back(facet.dual);
  for (const Pairing& facet : pairings) {
    if (facet.lack < kInfinity) slacks.push_back(facet.violation), duals.push_back(facet.lack);
  }
  if (last) slacks.push_back(last->slack), duals.push_back(last->dual);
  pairs.slack.assign(slacks);
  pairs.dual.assign(duals);
}

}  // namespace insphere::ipm
