#include "base/random.h"

#include <Random123/threefry.h>

#include <cmath>

#include "base/elementary.h"

namespace truespike::internal {
namespace {

// The second word of a counter keeps the uses of one key apart.
enum Use : uint64_t { kDraw, kIndex, kNameLength, kNameByte };

[[gnu::always_inline]] inline std::array<uint64_t, 2> Encrypt(const std::array<uint64_t, 2>& key,
                                                              uint64_t counter, Use use) {
  const threefry2x64_ctr_t out = threefry2x64_R(20, {{counter, use}}, {{key[0], key[1]}});
  return {out.v[0], out.v[1]};
}

}  // namespace

RandomKey RandomKey::Child(uint64_t index) const {
  RandomKey child;
  child.words_ = Encrypt(words_, index, kIndex);
  return child;
}

RandomKey RandomKey::Child(std::string_view name) const {
  RandomKey child;
  child.words_ = Encrypt(words_, name.size(), kNameLength);
  for (const unsigned char byte : name) child.words_ = Encrypt(child.words_, byte, kNameByte);
  return child;
}

void RandomStream::Refill() {
  const std::array<uint64_t, 2> first = Encrypt(key_.words(), counter_++, kDraw);
  const std::array<uint64_t, 2> second = Encrypt(key_.words(), counter_++, kDraw);
  buffer_ = {first[0], first[1], second[0], second[1]};
  used_ = 0;
}

double RandomStream::Exponential() { return 0 - Log(1 - Uniform()); }

// Marsaglia's polar method, which needs no trigonometry.
double RandomStream::Normal() {
  while (true) {
    const double x = 2 * Uniform() - 1;
    const double y = 2 * Uniform() - 1;
    const double square = x * x + y * y;
    if (square > 0 && square < 1) return x * std::sqrt(-2 * Log(square) / square);
  }
}

}  // namespace truespike::internal
