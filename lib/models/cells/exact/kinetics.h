#pragma once

#include "models/cells/cell.h"

namespace truespike::internal {

// How a gate moves while the voltage and calcium stay as they are.
struct Relaxation {
  double steady_state;
  double rate_per_ms;

  // From x, after this long.
  double After(double x, double ms) const;
};

Relaxation RelaxationOf(const Gate& gate, double v_mv, double calcium_mmolar);

}  // namespace truespike::internal
