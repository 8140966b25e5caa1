#pragma once

#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <span>

#include "absl/numeric/int128.h"
#include "base/archive.h"
#include "truespike/time.h"

namespace truespike::internal {

// exp(t / tau), divided by a power of two that keeps it in range.
//
// A decaying quantity times this growth is constant, so it can be stored as it is until its next
// input. The exponent t / (tau ln 2) is kept in fixed point, where it is exact at any t, and a
// rescaling is by a power of two, which is exact too. So no error builds up over a run, and no
// result depends on when the rescalings happen.
class Growth {
 public:
  static constexpr double kShortestTauMs = 0.05;
  static constexpr double kLongestTauMs = 1e4;

  explicit Growth(double tau_ms);

  double rate_per_ms() const { return rate_per_ms_; }

  // From here on, At needs a Rescale first.
  Time rescale_at() const { return rescale_at_; }

  // For a time within some hundred half-lives of the last rescaling.
  double At(Time time) const {
    const absl::uint128 phase = PhaseAt(time);
    const auto high = static_cast<int64_t>(absl::Uint128High64(phase));
    const int64_t steps = high >> (kFractionBits - 64 - kTableBits);
    const auto rest = static_cast<int64_t>(absl::Uint128Low64(phase >> (kFractionBits - 64)) &
                                           (~uint64_t{0} >> kTableBits));
    const double x = static_cast<double>(rest) * (0x1.62e42fefa39efp-1 * 0x1p-64);  // Below 0.011.
    const double x2 = x * x;
    const double expm1 =
        x + x2 * ((0.5 + x * (1. / 6)) + x2 * ((1. / 24 + x * (1. / 120)) + x2 * (1. / 720)));
    const double power = std::bit_cast<double>(((steps >> kTableBits) + 1023) << 52);
    const double base = roots_of_two_[steps & (roots_of_two_.size() - 1)] * power;
    return base + base * expm1;
  }

  // What turns a stored quantity into its present value, at any time from the last rescaling on.
  double DivisorAt(Time time) const { return time < forgotten_at_ ? At(time) : HUGE_VAL; }

  // Brings the growth at `time` to between 1 and 2, and the stored quantities with it. -infinity
  // stays as it is.
  void Rescale(Time time, std::span<double> stored);

  void Exchange(Archive& archive) { archive(origin_, rescale_at_, forgotten_at_); }

 private:
  static constexpr int kFractionBits = 116;
  static constexpr int kTableBits = 6;

  // The product wraps around, and so does the origin.
  absl::uint128 PhaseAt(Time time) const {
    return absl::uint128(time.attoseconds()) * phase_per_attosecond_ - origin_;
  }

  double rate_per_ms_;
  absl::uint128 phase_per_attosecond_;
  absl::uint128 origin_ = 0;  // A whole number of half-lives.
  Time half_life_;
  Time rescale_at_;
  Time forgotten_at_;  // By then everything stored has decayed to nothing.
  std::array<double, 1 << kTableBits> roots_of_two_{};
};

// out[i] = exp(offsets[i] attoseconds / tau), for offsets in [0, length). The length is at most
// 2^52 attoseconds and 8 tau. Both arrays are used up to the next multiple of 8.
void GrowthWithinChunk(const Growth& growth, Time length, std::span<const int64_t> offsets,
                       double* out);

}  // namespace truespike::internal
