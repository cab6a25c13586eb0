#pragma once

#include "kernels/host_vector.hpp"

namespace insphere::centering {

/// The QR factors of a changing list of independent vectors. A change costs O(n k), where refactoring costs O(n k^2).
class UpdatedQr {
 public:
  Index size() const { return length(q_); }

  /// Appends a vector. False, with nothing changed, if it depends on the others.
  bool add(const Values& vector);
  void remove(Index place);

  /// The part of `vector` that is orthogonal to the list.
  Values residual(const Values& vector) const;

  /// Brings a residual up to date with the vector that was appended last.
  void update_residual(Values& residual) const { insphere::add(residual, -dot(q_.back(), residual), q_.back()); }

  /// The combination of the list that is nearest to the last axis.
  Values coefficients_of_last_axis() const;

  /// The combination of the list that is nearest to `vector`.
  Values coefficients(const Values& vector) const;

  /// The shortest x whose product with each vector of the list is the given one. The list must not be empty.
  Values shortest_solution(Values products) const;

 private:
  Values orthogonalize(Values& vector) const;
  Values products_with(const Values& vector) const;
  Values back_substitute(Values weights) const;

  std::vector<Values> q_;
  std::vector<Values> r_;  // Column k has k + 1 entries.
  Values spare_;           // What `q_` lacks of a basis, if it has just lost its last vector. That spares a sweep.
};

}  // namespace insphere::centering
