#include "neurons/scaled/fit.h"

#include <algorithm>
#include <cmath>
#include <span>

#include "neurons/membrane.h"
#include "neurons/scaled/growth.h"
#include "neurons/scaled/mode_sum.h"

namespace truespike {
namespace {

// A voltage is the sum of its modes, so they must stay of the size of a voltage.
constexpr double kLargestModeMv = 250;

// The rules for ties are left to the general method, by keeping this far from the threshold.
constexpr double kClearOfThresholdMv = 1e-3;

// Inputs of an instant are added one by one. A tie that takes more than this many could miss the
// threshold by rounding.
constexpr double kMostInputsInATie = 2000;

bool InRange(double tau_ms) {
  return tau_ms >= Growth::kShortestTauMs && tau_ms <= Growth::kLongestTauMs;
}

// Close time constants cancel in this basis. These lose two bits at most.
bool ModesAreDistinct(const Neurons& neurons) {
  const double tau_m_ms = neurons.tau_m_ms[0];
  size_t modes = 1;
  for (const Receptor& receptor : neurons.receptors) {
    if (receptor.reversal_mv || receptor.rises()) {
      return false;
    }
    if (!receptor.filtered()) continue;
    const auto [shorter, longer] = std::minmax(receptor.decay_ms, tau_m_ms);
    if (!InRange(receptor.decay_ms) || shorter > 0.75 * longer) return false;
    ++modes;
  }
  return InRange(tau_m_ms) && modes <= kMaxModes;
}

// The largest distance from the threshold that a neuron has without input, or infinity if one is
// too close.
double VoltageSpanMv(const Neurons& neurons, const Block& block) {
  double span_mv = 0;
  for (uint32_t neuron = block.first; neuron < block.first + block.size; ++neuron) {
    const Membrane membrane(neurons, neuron);
    const double asymptote_mv = std::abs(membrane.AsymptoteMv(neurons.bias_pa[neuron]));
    const double initial_mv = std::abs(membrane.initial_mv);
    if (std::min(asymptote_mv, -membrane.reset_mv) < kClearOfThresholdMv || initial_mv < 1e-9) {
      return INFINITY;
    }
    span_mv = std::max({span_mv, asymptote_mv, -membrane.reset_mv, initial_mv});
  }
  return span_mv;
}

// About the largest change of V by an input of weight 1.
double MvPerWeight(const Neurons& neurons, uint16_t index) {
  const Receptor& receptor = neurons.receptors[index];
  if (!receptor.filtered()) return 1;
  return std::min(receptor.decay_ms, neurons.tau_m_ms[0]) / neurons.capacitance_pf[0];
}

}  // namespace

bool FitsScaledCoordinates(const Network& network, const Block& block) {
  const Neurons& neurons = *network.populations[block.population].neurons();
  if (neurons.model != Neurons::Model::kLif || !neurons.tau_m_ms.shared() ||
      !neurons.capacitance_pf.shared() || !neurons.current_steps.empty() ||
      !ModesAreDistinct(neurons)) {
    return false;
  }
  const double span_mv = VoltageSpanMv(neurons, block);
  if (span_mv > kLargestModeMv) return false;

  const auto weights_fit = [&](uint16_t receptor, std::span<const double> weights, bool may_tie) {
    const double most = kLargestModeMv / MvPerWeight(neurons, receptor);
    const bool jumps = !neurons.receptors[receptor].filtered();
    const double least = may_tie && jumps ? span_mv / kMostInputsInATie : 0;
    return std::ranges::all_of(weights, [&](double weight) {
      return weight == 0 || (std::abs(weight) >= least && std::abs(weight) <= most);
    });
  };
  const auto stimulus_fits = [&](const PoissonStimulus& stimulus) {
    return weights_fit(stimulus.receptor, stimulus.weight.stored(), false);
  };
  const auto table_fits = [&](const SynapseTable& table) {
    return table.extra_delays.empty() &&
           weights_fit(table.receptor,
                       table.weights.empty() ? std::span(&table.weight, 1) : table.weights,
                       !network.projections[table.projection].random_weights);
  };
  return std::ranges::all_of(neurons.poisson_stimuli, stimulus_fits) &&
         std::ranges::all_of(block.tables, table_fits);
}

}  // namespace truespike
