#include "simulation/sampler.h"

#include <algorithm>

#include "base/elementary.h"
#include "truespike/status_macros.h"

namespace truespike {
namespace {

using Quantity = SampleRecorder::Quantity;

double ValueOf(const Quantity& quantity, const Neurons& neurons, const NeuronState& state) {
  if (quantity.kind == Quantity::Kind::kVoltage) return state.v_mv;
  const Receptor& receptor = neurons.receptors[quantity.receptor];
  const double value = state.receptors[quantity.receptor];
  if (quantity.kind == Quantity::Kind::kConductance || !receptor.reversal_mv) return value;
  const MagnesiumBlock block = receptor.magnesium_block.value_or(MagnesiumBlock());
  const double exponent = std::min(-block.slope_per_mv * (state.v_mv - block.v_offset_mv), 200.0);
  return value * (*receptor.reversal_mv - state.v_mv) / (1 + block.strength * Exp(exponent));
}

Time NextMultiple(Time interval, Time from) {
  const absl::int128 step = interval.attoseconds();
  return Time::FromAttoseconds((from.attoseconds() + step - 1) / step * step);
}

}  // namespace

Time Sampler::NextFrom(Time from) const {
  Time next = Time::Never();
  for (const SampleRecorder& recorder : network_.sample_recorders) {
    next = std::min(next, NextMultiple(recorder.interval, from));
  }
  return next;
}

absl::Status Sampler::Take(const Engine& engine, Time time, std::vector<Sample>& samples) const {
  for (const SampleRecorder& recorder : network_.sample_recorders) {
    if (NextMultiple(recorder.interval, time) != time || recorder.neurons.empty()) continue;
    const Neurons& neurons = *network_.populations[recorder.population].neurons();
    std::vector<double> sums(recorder.quantities.size());
    TRUESPIKE_ASSIGN_OR_RETURN(const std::vector<NeuronState> states,
                               engine.Observe(recorder.population, recorder.neurons));
    for (size_t k = 0; k < states.size(); ++k) {
      const uint32_t neuron = recorder.neurons[k];
      for (size_t i = 0; i < sums.size(); ++i) {
        const Quantity& quantity = recorder.quantities[i];
        const double value = ValueOf(quantity, neurons, states[k]);
        sums[i] += value;
        if (!recorder.mean) samples.push_back({time, recorder.name, neuron, quantity.name, value});
      }
    }
    for (size_t i = 0; recorder.mean && i < sums.size(); ++i) {
      samples.push_back({time, recorder.name, std::nullopt, recorder.quantities[i].name,
                         sums[i] / static_cast<double>(recorder.neurons.size())});
    }
  }
  return absl::OkStatus();
}

}  // namespace truespike
