#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "audit/replay.h"
#include "compare/trains.h"
#include "network/population.h"

namespace truespike::internal::audit {

// Bounds on what moving filtered inputs in time, with their weights unchanged, does to one neuron.
//
// Write dV/dt as a sum of terms g_j(t) X_j(V): the receptors, the injected current and the
// membrane. Moving inputs of the receptor r by up to a width changes the integral of g_r by some G,
// with |G| at most width g_r. To first order V then changes by G X_r(V) + U, where U relaxes as any
// small deviation does and is driven by G times the sum of g_j (X_j' X_r - X_r' X_j). The first
// part has a known sign at the threshold. Margins cover U: a current that exceeds its drive, and a
// jump at each release, where U is -G X_r(reset).
//
// The margins grow with width / tau_m and the other conductances, however brief the kernel is.
class KernelShift {
 public:
  struct Bounds {
    Time slack;  // Half the width.
    double lowest_mv = 0;
    double injected_pa = 0;
  };

  // This margin and the currents are for each ms of width.
  struct Jump {
    Time time;
    double mv_per_ms = 0;
  };

  // The exponential current that carries the margins of a filtered receptor.
  static Receptor MarginReceptor(const Receptor& receptor);

  KernelShift(const Neurons& neurons, uint32_t neuron, const Bounds& bounds,
              std::span<const Arrival> arrivals, const Train& releases);

  // Whether the margins cover a receptor. They do where they hold, and give narrower bounds than
  // scaling its weights by exp(width / decay) would.
  bool Takes(uint16_t receptor) const { return taken_[receptor]; }

  const std::vector<Jump>& jumps() const { return jumps_; }

  // Inputs to the margin receptor of the receptor that each names.
  const std::vector<Arrival>& currents() const { return currents_; }

 private:
  std::vector<bool> taken_;
  std::vector<Jump> jumps_;
  std::vector<Arrival> currents_;
};

}  // namespace truespike::internal::audit
