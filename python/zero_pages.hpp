#pragma once

#include <sys/mman.h>

#include <algorithm>
#include <memory>
#include <vector>

namespace insphere {

/// Keeps numbers so that whole pages of zeros take no memory: the system backs a mapped page only once it is written.
/// A vector that is short, or that would not save half of its pages, is kept as it is.
template <class T>
class ZeroPages {
 public:
  ZeroPages() = default;

  explicit ZeroPages(std::vector<T> values) : size_(values.size()), plain_(std::move(values)) {
    if (size_ < kLeastPages * kPerPage) return;
    const auto end_of = [&](std::size_t first) { return plain_.data() + std::min(first + kPerPage, size_); };
    std::vector<std::size_t> used;
    for (std::size_t first = 0; first < size_; first += kPerPage) {
      if (std::any_of(&plain_[first], end_of(first), [](T value) { return value != 0; })) used.push_back(first);
    }
    if (2 * used.size() * kPerPage > size_) return;
    void* pages = mmap(nullptr, size_ * sizeof(T), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (pages == MAP_FAILED) return;
    mapped_ = {static_cast<T*>(pages), Unmap{size_ * sizeof(T)}};
    for (const std::size_t first : used) std::copy(&plain_[first], end_of(first), mapped_.get() + first);
    plain_ = std::vector<T>();
  }

  std::size_t size() const { return size_; }
  T* data() { return mapped_ ? mapped_.get() : plain_.data(); }

 private:
  static constexpr std::size_t kPerPage = 4096 / sizeof(T);
  static constexpr std::size_t kLeastPages = 16;

  struct Unmap {
    std::size_t bytes;
    void operator()(T* pages) const { munmap(pages, bytes); }
  };

  std::size_t size_ = 0;
  std::vector<T> plain_;
  std::unique_ptr<T, Unmap> mapped_;
};

}  // namespace insphere
