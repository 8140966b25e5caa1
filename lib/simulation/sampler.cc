#include "simulation/sampler.h"

#include <algorithm>

#include "truespike/status_macros.h"

namespace truespike {
namespace {

using Quantity = SampleRecorder::Quantity;

double ValueOf(const Quantity& quantity, const Neurons& neurons, NeuronState& state) {
  const double value = state[quantity.variable];
  if (!quantity.as_current) return value;
  const uint32_t receptor = quantity.variable.index;
  if (!state.currents_pa.empty()) return state.currents_pa[receptor];
  return neurons.receptors[receptor].CurrentPa(value, state.v_mv);
}

// By neuron, then by quantity.
absl::StatusOr<std::vector<double>> Measure(const SampleRecorder& recorder, const Neurons& neurons,
                                            const Engine& engine) {
  if (recorder.quantities.size() == 1 &&
      recorder.quantities[0].variable.kind == NamedVariable::Kind::kVoltage) {
    return engine.ObserveVoltages(recorder.population, recorder.neurons);
  }
  TRUESPIKE_ASSIGN_OR_RETURN(std::vector<NeuronState> states,
                             engine.Observe(recorder.population, recorder.neurons));
  std::vector<double> values;
  for (NeuronState& state : states) {
    for (const Quantity& quantity : recorder.quantities) {
      values.push_back(ValueOf(quantity, neurons, state));
    }
  }
  return values;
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
    TRUESPIKE_ASSIGN_OR_RETURN(const std::vector<double> values,
                               Measure(recorder, neurons, engine));
    const size_t count = recorder.quantities.size();
    for (size_t i = 0; !recorder.mean && i < values.size(); ++i) {
      samples.push_back({time, recorder.name, recorder.neurons[i / count],
                         recorder.quantities[i % count].name, values[i]});
    }
    for (size_t q = 0; recorder.mean && q < count; ++q) {
      double sum = 0;
      for (size_t i = q; i < values.size(); i += count) sum += values[i];
      samples.push_back({time, recorder.name, std::nullopt, recorder.quantities[q].name,
                         sum / static_cast<double>(recorder.neurons.size())});
    }
  }
  return absl::OkStatus();
}

}  // namespace truespike
