#pragma once

#include <cstddef>
#include <new>
#include <vector>

namespace truespike::internal {

template <class T>
struct CacheLineAllocator {
  using value_type = T;
  static constexpr std::align_val_t kLine{64};

  CacheLineAllocator() = default;
  template <class Other>
  explicit CacheLineAllocator(const CacheLineAllocator<Other>& /*other*/) {}

  T* allocate(size_t count) { return static_cast<T*>(::operator new(count * sizeof(T), kLine)); }
  void deallocate(T* items, size_t /*count*/) { ::operator delete(items, kLine); }

  friend bool operator==(CacheLineAllocator, CacheLineAllocator) = default;
};

// A vector that starts on a cache line, so that no load of a kernel straddles two.
template <class T>
using AlignedVector = std::vector<T, CacheLineAllocator<T>>;

// The size of an array that kernels pass over.
constexpr size_t PaddedSize(size_t size) { return (size + 7) / 8 * 8; }

}  // namespace truespike::internal
