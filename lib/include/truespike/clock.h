#pragma once

namespace truespike {

// How the clock-driven engine takes a step.
enum class ClockScheme {
  kGrid,   // Exact propagation where there is one, with spikes on the grid, as in NEST.
  kEuler,  // Forward Euler, with spikes on the grid.
  kRk2,    // Second-order Runge-Kutta, with interpolated spike times.
};

struct ClockOptions {
  double dt_ms = 0.1;
  ClockScheme scheme = ClockScheme::kGrid;
};

}  // namespace truespike
