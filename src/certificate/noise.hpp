// An interior method leaves tiny numbers where the answer has zeros. A sum that holds nothing else has no size to be
// judged against, so such entries must become exact zeros before a certificate can hold.
#pragma once

#include "certificate/certificate.hpp"

namespace insphere {

/// Checks a claim and sets the answer's verdict. The point and the ray are first moved into their bounds. If the claim
/// holds only once the noise is dropped, the answer becomes the one without it. Returns whether it holds. An
/// optimum keeps its basis only if that holds too. Collective.
bool certify(Model& model, Answer& answer, Status claim, double tolerance);

/// The same for one half of a claim of unboundedness.
bool certify_point(Model& model, Values& x, double tolerance);
bool certify_ray(Model& model, Values& ray, double tolerance);

/// For an answer from elsewhere: it holds as it is, or without noise that is negligible wherever the data gives it a
/// size to be compared with.
Verdict check_allowing_noise(Model& model, const Answer& answer, Status claim, double tolerance);

}  // namespace insphere
