#include "kernels/buffer.hpp"

#include "insphere/error.hpp"
#include "kernels/contexts.hpp"
#include "kernels/detail/launch.hpp"
#include "kernels/detail/pool.hpp"
#include "kernels/device.hpp"

namespace insphere::kernels {
template <class T>
Buffer<T>& Buffer<T>::operator=(const Buffer& other) {
  if (this == &other) return *this;
  resize(other.size_);
  if (size_ > 0) detail::copy_on_device(address(), other.address(), size_ * sizeof(T));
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
  if (count > 0) detail::upload(detail::data(*this) + first, host, count * sizeof(T));
}

template <class T>
void Buffer<T>::download(T* host, Index count, Index first) const {
  if (count > 0) detail::download(host, detail::data(*this) + first, count * sizeof(T));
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
