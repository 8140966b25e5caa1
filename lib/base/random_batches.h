#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "base/random.h"

namespace truespike::internal {

// The draws of RandomStream(key), to the bit, but made in vectors and handed out in batches. One
// object serves one kind of draw.
//
// Each call gives the next draws, which hold until the call after it. `wanted` is only a hint: a
// batch may hold more or fewer, or none.
class RandomBatches {
 public:
  explicit RandomBatches(RandomKey key) : key_(key) {}

  std::span<const uint64_t> Below(uint64_t count, size_t wanted);
  std::span<const double> Uniform(size_t wanted);
  std::span<const double> Normal(size_t wanted);

 private:
  static constexpr size_t kMostWords = 512;

  std::span<uint64_t> Bits(size_t wanted);

  RandomKey key_;
  uint64_t counter_ = 0;
  std::array<uint64_t, kMostWords> words_;
  std::array<double, kMostWords> numbers_;
};

}  // namespace truespike::internal
