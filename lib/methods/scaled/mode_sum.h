#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

namespace truespike::internal {

inline constexpr size_t kMaxModes = 4;
using ModeArray = std::array<double, kMaxModes>;

// What the screen allows for rounding.
inline constexpr double kScreenMarginMv = 1e-9;

// The time from an instant to the horizon, as the modes see it. An unused mode has zeros.
struct Stretch {
  size_t modes = 0;
  double ms = 0;
  ModeArray rate_per_ms{};
  // What turns an amplitude into the mode's value: at the instant, and at the horizon.
  ModeArray at_start{};
  ModeArray at_end{};
};

// u(t) = asymptote + the sum over k of amplitudes[k] at_start[k] exp(-rate[k] t)
struct ModeSum {
  double asymptote_mv = 0;
  ModeArray amplitudes{};

  double StartMv(const Stretch& stretch) const;

  // How far u stays below 0 over the stretch, at the least. u is at most the larger of its end
  // values plus K ms^2 / 8, where K >= -u'' comes from the negative modes alone.
  double SlackMv(const Stretch& stretch) const;

  // The time of the first crossing within the stretch, from u < 0.
  std::optional<double> FirstCrossingMs(const Stretch& stretch) const;
};

// The neurons of a block, in arrays padded to a multiple of 8.
struct ModeSums {
  size_t count = 0;
  const double* asymptotes_mv = nullptr;
  std::array<const double*, kMaxModes> amplitudes{};  // The first is -infinity while refractory.
};

// Sets the slack of every neuron, and appends those for which it is negative to `candidates`.
// Returns whether any neuron that is not refractory could ever fire without more input.
bool ScreenAll(const ModeSums& sums, const Stretch& stretch, double* slacks_mv,
               std::vector<uint16_t>& candidates);

}  // namespace truespike::internal
