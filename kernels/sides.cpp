#include "kernels/sides.hpp"

#include "kernels/detail/launch.hpp"

namespace insphere::kernels {

using detail::data;

Sides::Sides(const Indices& lines, const Values& factors, Index line_count) : lines_(lines), factors_(factors) {
  Indices starts(line_count + 1);
  for (const Index line : lines) ++starts[line + 1];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  starts_.assign(starts);
  Indices members(lines.size());
  for (Index k = 0; k < length(lines); ++k) members[starts[lines[k]]++] = k;
  members_.assign(members);
}

void Sides::spread(const Vector& values, Vector& out) const {
  const Index* line = data(lines_);
  const double* factor = data(factors_);
  const double* value = data(values);
  double* to = data(out);
  detail::for_each(
      "insphere::sides::spread", lines_.size(), KOKKOS_LAMBDA(Index k) { to[k] = factor[k] * value[line[k]]; });
}

void Sides::collect(const Vector& weights, bool squared, Vector& out) const {
  out.resize(starts_.size() - 1);
  const Index* start = data(starts_);
  const Index* member = data(members_);
  const double* factor = data(factors_);
  const double* weight = data(weights);
  double* to = data(out);
  detail::for_each(
      "insphere::sides::collect", out.size(), KOKKOS_LAMBDA(Index line) {
        double sum = 0;
        for (Index place = start[line]; place < start[line + 1]; ++place) {
          const Index k = member[place];
          sum += weight[k] * factor[k] * (squared ? factor[k] : 1.0);
        }
        to[line] = sum;
      });
}

}  // namespace insphere::kernels
