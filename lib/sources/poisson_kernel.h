#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace truespike::internal {

// Fewer than Threefry's default of 20, and three more than it needs to pass BigCrush.
inline constexpr int kPoissonRounds = 16;

// A batch of 16 events takes 8 consecutive counters: first their first words, then their second.
inline constexpr size_t kPoissonBatch = 16;

struct PoissonDraw {
  std::array<uint64_t, 2> key;
  std::array<uint64_t, 2> counter;  // The second word counts up.
  uint32_t slots;                   // At most 4096.
  double mean_gap;
  double longest_gap;  // At most 2^51.
};

// Turns one 64-bit word of Threefry-2x64 into each event: the whole part of word * slots / 2^64 is
// its slot, and the fraction gives its exponential gap, rounded to a whole number. `count` is a
// multiple of two batches.
void DrawPoissonEvents(const PoissonDraw& draw, size_t count, int64_t* gaps, uint16_t* slots);

}  // namespace truespike::internal
