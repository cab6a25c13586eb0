// NumPy's arrays and Python's dictionaries, from C++ and back.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <memory>
#include <utility>
#include <vector>

#include "insphere/problem.hpp"

namespace insphere::python {

namespace nb = nanobind;

using Table = nb::ndarray<const double, nb::ndim<2>, nb::c_contig, nb::device::cpu>;

inline Index rows_of(const Table& table) { return static_cast<Index>(table.shape(0)); }

/// Null if there is no such item. An integer is an address on the device.
template <class T = double>
const T* data_of(const nb::dict& arrays, const char* name) {
  if (!arrays.contains(name)) return nullptr;
  const nb::object item = arrays[name];
  if (nb::isinstance<nb::int_>(item)) return static_cast<const T*>(PyLong_AsVoidPtr(item.ptr()));
  return nb::cast<nb::ndarray<const T>>(item, false).data();
}

/// An array on memory that is not its own.
template <class T>
nb::object view_of(T* values, std::initializer_list<Index> shape, nb::handle owner = {}) {
  const std::vector<std::size_t> sizes(shape.begin(), shape.end());
  return nb::ndarray<nb::numpy, T>(values, sizes.size(), sizes.data(), owner).cast(nb::rv_policy::reference);
}

template <class T>
nb::capsule owner_of(std::unique_ptr<T> object) {
  return {object.release(), [](void* held) noexcept { delete static_cast<T*>(held); }};
}

/// The array takes over the container's memory.
template <class Container>
nb::object to_array(Container values) {
  auto owned = std::make_unique<Container>(std::move(values));
  Container& kept = *owned;
  return view_of(kept.data(), {static_cast<Index>(kept.size())}, owner_of(std::move(owned)));
}

struct Item {
  template <class T>
  Item(const char* key, T&& given) : name(key), value(nb::cast(std::forward<T>(given))) {}

  const char* name;
  nb::object value;
};

inline nb::dict dict_of(std::initializer_list<Item> items) {
  nb::dict found;
  for (const Item& item : items) found[item.name] = item.value;
  return found;
}

}  // namespace insphere::python
