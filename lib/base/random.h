#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace truespike::internal {

// Names a random stream. Keys derive from the seed through the names of what a stream belongs to,
// so that no stream depends on what else the network holds:
//
//   RandomKey(seed).Child("projection").Child(name).Child("weight").Child(target)
//
// Every draw is fixed by this file and by Threefry-2x64. Changing one changes users' networks.
class RandomKey {
 public:
  RandomKey() = default;
  explicit RandomKey(uint64_t seed) : words_{seed, 0} {}

  RandomKey Child(uint64_t index) const;
  RandomKey Child(std::string_view name) const;

  const std::array<uint64_t, 2>& words() const { return words_; }

 private:
  std::array<uint64_t, 2> words_{};
};

class RandomStream {
 public:
  explicit RandomStream(RandomKey key) : key_(key) {}

  uint64_t Bits() {
    if (used_ == buffer_.size()) Refill();
    return buffer_[used_++];
  }

  // In [0, 1).
  double Uniform() { return static_cast<double>(Bits() >> 11) * 0x1p-53; }

  // In [0, count). The bias is at most count / 2^64.
  uint64_t Below(uint64_t count) {
    return static_cast<uint64_t>((static_cast<__uint128_t>(Bits()) * count) >> 64);
  }

  // With mean 1.
  double Exponential();

  // With mean 0 and variance 1.
  double Normal();

 private:
  void Refill();

  RandomKey key_;
  uint64_t counter_ = 0;
  std::array<uint64_t, 4> buffer_{};
  size_t used_ = buffer_.size();
};

}  // namespace truespike::internal
