#pragma once

namespace truespike::internal {

// Starts to load a cache line. Without the empty statement, GCC takes a function that only
// prefetches for one without effect, and removes the calls to it.
inline void PrefetchLine(const void* address) {
  __builtin_prefetch(address);
  asm volatile("");
}

}  // namespace truespike::internal
