#pragma once

#include <memory>
#include <utility>
#include <vector>

#include "insphere/problem.hpp"

namespace insphere::kernels {

/// An array in the back end's memory. Outside kernels/ its elements are reached only by copying.
template <class T>
class Buffer {
 public:
  Buffer() = default;
  explicit Buffer(Index size) { resize(size); }
  explicit Buffer(const std::vector<T>& values) { assign(values); }
  ~Buffer() = default;
  Buffer(const Buffer& other) { *this = other; }
  Buffer& operator=(const Buffer& other);
  Buffer(Buffer&& other) noexcept { swap(other); }
  Buffer& operator=(Buffer&& other) noexcept {
    swap(other);
    return *this;
  }

  /// For reading only: the array itself where kernels can reach it, otherwise a copy. Empty if `host` is null.
  static Buffer borrow(const T* host, Index size);

  /// Shares some of the elements. Resizing the view to its own size keeps it a view.
  Buffer view(Index first, Index count) const {
    Buffer part;
    part.data_ = std::shared_ptr<void>(data_, static_cast<T*>(data_.get()) + first);
    part.size_ = part.capacity_ = count;
    return part;
  }

  Index size() const { return size_; }
  bool empty() const { return size_ == 0; }

  /// The contents are undefined afterwards. Allocates only to grow past the largest size so far.
  void resize(Index size);

  void assign(const std::vector<T>& values);
  void upload(const T* host, Index count, Index first = 0);
  void download(T* host, Index count, Index first = 0) const;
  std::vector<T> to_host() const;

  /// For libraries that take device pointers. Null when empty.
  void* address() const { return size_ > 0 ? data_.get() : nullptr; }

 private:
  void swap(Buffer& other) noexcept {
    std::swap(data_, other.data_);
    std::swap(size_, other.size_);
    std::swap(capacity_, other.capacity_);
  }

  std::shared_ptr<void> data_;
  Index size_ = 0;
  Index capacity_ = 0;
};

using Vector = Buffer<double>;

}  // namespace insphere::kernels
