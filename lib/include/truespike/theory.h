#pragma once

#include <optional>

#include "absl/status/statusor.h"

// What theory says of one integrate-and-fire neuron, and a rate model of two columns.
// docs/theory.md has the formulas, and prediction.h applies them to a whole network.
//
// A passage time runs from the reset voltage to threshold and leaves out the refractory period. It
// is infinite if the neuron never fires. A parameter out of its range gives kInvalidArgument.
namespace truespike::theory {

// As the `lif` of a description. A bias current I adds I tau_m / C to v_rest_mv.
struct Neuron {
  double tau_m_ms = 0;  // Infinite for no leak.
  double v_rest_mv = 0;
  double v_threshold_mv = 0;
  double v_reset_mv = 0;
  double refractory_ms = 0;
};

// Regular input, after Bernander, Koch and Usher (1994). The inputs count as a continuous flow.

// An excitatory delta synapse.
struct Synapse {
  double jump_mv = 0;
  // Makes it a conductance, with the weight C jump_mv / (reversal_mv - v_rest_mv) in nS ms.
  std::optional<double> reversal_mv = std::nullopt;
};

absl::StatusOr<double> RegularPassageMs(const Neuron& neuron, const Synapse& synapse,
                                        double rate_hz);

// The response to `inputs` inputs within spread_ms: (spread + refractory) / (passage + refractory).
// Its floor is a number of spikes.
absl::StatusOr<double> SpikeCount(const Neuron& neuron, const Synapse& synapse, double inputs,
                                  double spread_ms);

// The spread at which SpikeCount peaks: 0 if synchrony is best, infinite if the count only rises.
absl::StatusOr<double> BestSpreadMs(const Neuron& neuron, const Synapse& synapse, double inputs);

// The number of current inputs, each firing at rate_hz, below which the neuron fires faster when
// they are perfectly synchronous than when they are independent.
absl::StatusOr<double> SynchronyBorder(const Neuron& neuron, double jump_mv, double rate_hz);

// Poisson input in the limit of small jumps. The neuron must have a leak.

// Inputs of jump J at the rate r add r J tau_m to mean_mv and r J^2 tau_m to sigma_mv^2.
struct Diffusion {
  double mean_mv = 0;   // Relative to v_rest_mv.
  double sigma_mv = 0;  // Without a threshold, V has the variance sigma^2 / 2. May be 0.
  // For exponential currents, well below tau_m: the correction of Fourcaud and Brunel (2002),
  // extended to a refractory period and to a mean above threshold.
  double tau_synapse_ms = 0;
};

// Siegert's mean passage time, good to 1e-9 relative. Infinite beyond the range of a double.
absl::StatusOr<double> SiegertPassageMs(const Neuron& neuron, const Diffusion& input);

// 1 / (passage + refractory).
absl::StatusOr<double> SiegertRateHz(const Neuron& neuron, const Diffusion& input);

// The coefficient of variation of the intervals between spikes. 0 without noise.
absl::StatusOr<double> SiegertCv(const Neuron& neuron, const Diffusion& input);

// Poisson input of excitatory jumps of one size, with no approximation: the mean that an exact
// simulation converges to, good to 1e-5 relative. Gives kOutOfRange where it cannot reach that,
// which takes some 100,000 jumps between reset or rest and threshold.
absl::StatusOr<double> FiniteJumpPassageMs(const Neuron& neuron, double jump_mv, double rate_hz);

// The threshold-linear rate model of two equal columns (Heinzle, König and Salazar 2007):
//
//   r_e = max(0, input_e + (e_to_e + long_to_e) r_e - i_to_e r_i)
//   r_i = max(0, input_i + (e_to_i + long_to_i) r_e - i_to_i r_i)
//
// The weights are pure numbers from 0 up. The long ones come from the other column.
struct TwoColumns {
  double input_e_hz = 0;
  double input_i_hz = 0;
  double e_to_e = 0;
  double e_to_i = 0;
  double i_to_e = 0;
  double i_to_i = 0;
  double long_to_e = 0;
  double long_to_i = 0;
};

struct ColumnRates {
  double e_hz = 0;
  double i_hz = 0;
};

// The steady state that both columns reach from silence, or kOutOfRange if their rates run away.
absl::StatusOr<ColumnRates> SteadyRates(const TwoColumns& model);

// While both populations fire, r_e stays fixed if long_to_i grows by this times the growth of
// long_to_e: (1 + i_to_i) / i_to_e.
absl::StatusOr<double> ConstantRateSlope(const TwoColumns& model);

}  // namespace truespike::theory
