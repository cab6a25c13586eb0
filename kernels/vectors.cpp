#include "kernels/vectors.hpp"

#include "kernels/detail/launch.hpp"

namespace insphere::kernels {

using detail::data;
using detail::for_each;

void fill(Vector& out, Index size, double value) {
  out.resize(size);
  double* to = data(out);
  for_each(
      "insphere::fill", size, KOKKOS_LAMBDA(Index i) { to[i] = value; });
}

void axpby(Vector& out, double a, const Vector& x, double b, const Vector& y, double constant) {
  out.resize(x.size());
  double* to = data(out);
  const double* first = data(x);
  const double* second = data(y);
  for_each(
      "insphere::axpby", x.size(), KOKKOS_LAMBDA(Index i) { to[i] = a * first[i] + b * second[i] + constant; });
}

double inner_product(const Vector& x, const Vector& y) {
  const double* first = data(x);
  const double* second = data(y);
  return detail::reduce<1>(
      "insphere::inner_product", x.size(),
      KOKKOS_LAMBDA(Index i, double* cells) { cells[0] += first[i] * second[i]; })[0];
}

void add_products(Vector& out, double factor, const Vector& x, const Vector& y) {
  const double* left = data(x);
  const double* right = data(y);
  double* to = data(out);
  detail::for_each(
      "insphere::add_products", out.size(), KOKKOS_LAMBDA(Index i) { to[i] += factor * left[i] * right[i]; });
}

void minus_products(Vector& out, const Vector& x, const Vector& y) {
  out.resize(x.size());
  double* to = data(out);
  const double* first = data(x);
  const double* second = data(y);
  for_each(
      "insphere::minus_products", x.size(), KOKKOS_LAMBDA(Index i) { to[i] = -fabs(first[i] * second[i]); });
}

void root_of_squares(const Vector& vectors, Index count, Vector& out) {
  const Index size = vectors.size() / count;
  out.resize(size);
  double* to = data(out);
  const double* from = data(vectors);
  for_each(
      "insphere::root_of_squares", size, KOKKOS_LAMBDA(Index i) {
        double sum = 1e-300;
        for (Index k = 0; k < count; ++k) sum += from[k * size + i] * from[k * size + i];
        to[i] = sqrt(sum);
      });
}

void take_roots(Vector& values) {
  double* value = data(values);
  for_each(
      "insphere::take_roots", values.size(), KOKKOS_LAMBDA(Index i) { value[i] = sqrt(value[i]); });
}

void scatter(Vector& out, const Buffer<Index>& places, const Vector& values) {
  double* to = data(out);
  const Index* place = data(places);
  const double* from = data(values);
  for_each(
      "insphere::scatter", places.size(), KOKKOS_LAMBDA(Index k) { to[place[k]] = from[k]; });
}

void scatter(Vector& out, const Buffer<Index>& places, double value) {
  double* to = data(out);
  const Index* place = data(places);
  for_each(
      "insphere::scatter_value", places.size(), KOKKOS_LAMBDA(Index k) { to[place[k]] = value; });
}

void gather(const Vector& values, const Buffer<Index>& places, Vector& out) {
  out.resize(places.size());
  double* to = data(out);
  const Index* place = data(places);
  const double* from = data(values);
  for_each(
      "insphere::gather", places.size(), KOKKOS_LAMBDA(Index k) { to[k] = from[place[k]]; });
}

void gather_strided(const Vector& values, Index stride, Index count, Vector& out, Index first) {
  out.resize(count);
  double* to = data(out);
  const double* from = data(values);
  for_each(
      "insphere::gather_strided", count, KOKKOS_LAMBDA(Index i) { to[i] = from[first + i * stride]; });
}

}  // namespace insphere::kernels
