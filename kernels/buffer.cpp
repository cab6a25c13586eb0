#include "kernels/buffer.hpp"

#include <cstring>

#include "insphere/error.hpp"
#include "kernels/detail/launch.hpp"
#include "kernels/detail/pool.hpp"
#include "kernels/device.hpp"

namespace insphere::kernels {
namespace {

using Memory = detail::Space::memory_space;

template <class To, class From, class T>
void copy(T* to, const T* from, Index count) {
  if (count == 0) return;
  if constexpr (detail::kOnGpu) {
    Kokkos::deep_copy(detail::Space(), Kokkos::View<T*, To, Kokkos::MemoryUnmanaged>(to, count),
                      Kokkos::View<const T*, From, Kokkos::MemoryUnmanaged>(from, count));
    if (!std::is_same_v<To, From>) fence();  // The host must not run ahead of its own array.
  } else {
    std::memcpy(to, from, count * sizeof(T));
  }
}

}  // namespace

template <class T>
Buffer<T>& Buffer<T>::operator=(const Buffer& other) {
  if (this == &other) return *this;
  resize(other.size_);
  copy<Memory, Memory>(detail::data(*this), detail::data(other), size_);
  return *this;
}

template <class T>
Buffer<T> Buffer<T>::borrow(const T* host, Index size) {
  Buffer buffer;
  if (host == nullptr) return buffer;
  const bool is_on_device = device_of(host) >= 0;
  // Whatever stream made the array, it has ended after this.
  if (is_on_device && !detail::drain_device())
    throw Error(Error::Kind::system, "the GPU has failed in an earlier kernel");
  if (shape() == Shape::host || is_on_device) {
    buffer.data_ = std::shared_ptr<void>(const_cast<T*>(host), [](void*) {});
    buffer.size_ = size;  // The capacity stays zero, so a resize lets go of the caller's array.
  } else {
    buffer.resize(size);
    buffer.upload(host, size);
  }
  return buffer;
}

template <class T>
void Buffer<T>::resize(Index size) {
  if (size > capacity_) {
    const Index capacity = capacity_ == 0 ? size : size + size / 4;
    *this = Buffer();
    data_ = detail::allocate(capacity * sizeof(T));
    capacity_ = capacity;
  }
  size_ = size;
}

template <class T>
void Buffer<T>::assign(const std::vector<T>& values) {
  resize(static_cast<Index>(values.size()));
  upload(values.data(), size_);
}

template <class T>
void Buffer<T>::upload(const T* host, Index count, Index first) {
  copy<Memory, Kokkos::HostSpace>(detail::data(*this) + first, host, count);
}

template <class T>
void Buffer<T>::download(T* host, Index count, Index first) const {
  copy<Kokkos::HostSpace, Memory>(host, detail::data(*this) + first, count);
}

template <class T>
std::vector<T> Buffer<T>::to_host() const {
  std::vector<T> values(size_);
  download(values.data(), size_);
  return values;
}

template class Buffer<double>;
template class Buffer<float>;
template class Buffer<Index>;

}  // namespace insphere::kernels
