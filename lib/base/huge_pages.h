#pragma once

#include <cstddef>
#include <vector>

namespace truespike::internal {

// Asks the system for huge pages under memory that is yet to be touched. It is only a hint.
void PreferHugePages(void* memory, size_t bytes);

// For an array that is read at random: on small pages, most reads would miss the TLB too.
template <class T>
void ResizeOnHugePages(std::vector<T>& empty, size_t size) {
  empty.reserve(size);
  PreferHugePages(empty.data(), size * sizeof(T));
  empty.resize(size);
}

}  // namespace truespike::internal
