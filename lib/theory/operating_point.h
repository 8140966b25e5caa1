#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "network/population.h"
#include "theory/afferents.h"
#include "truespike/theory.h"

namespace truespike::internal::predicting {

using namespace theory;

// What one afferent does to one neuron. A filtered input counts as a jump of the same charge.
struct Drive {
  const Afferent* afferent = nullptr;
  double events_per_ms = 0;
  double drift_mv_per_ms = 0;
  double variance_mv2_per_ms = 0;
  double tau_synapse_ms = 0;
  bool simple_kernel = true;          // Delta or exponential.
  double drift_spread_mv_per_ms = 0;  // Its standard deviation from neuron to neuron.

  // The root mean square, with the sign of the mean.
  double jump_mv() const;
};

// One leaky neuron with current synapses under steady input.
class OperatingPoint {
 public:
  // `source_rates_hz` has, for each afferent, the rate of its neurons, or 1 if it has none.
  OperatingPoint(const Neurons& neurons, uint32_t index, std::span<const Afferent> afferents,
                 std::span<const double> source_rates_hz);

  bool leaky() const;
  const Neuron& neuron() const { return neuron_; }  // With the bias in v_rest_mv, if leaky.
  const std::vector<Drive>& drives() const { return drives_; }  // Those that are not silent.
  Diffusion diffusion() const;                                  // If leaky.

  // In the diffusion limit, with the threshold raised by some amount.
  double DiffusionRateHz(double raise_mv = 0) const;

  // The mean size of the jumps, each drive counted by its variance. There must be a drive.
  double TypicalJumpMv() const;

  // The share of the diffusion rate that is lost as V overshoots the threshold by about half a
  // jump.
  double Overshoot() const;

  // Empty unless all input is Poisson with one size of excitatory jump.
  std::optional<double> FiniteJumpRateHz() const;

 private:
  Neuron neuron_;
  double bias_mv_per_ms_ = 0;  // Of a perfect integrator.
  std::vector<Drive> drives_;
};

}  // namespace truespike::internal::predicting
