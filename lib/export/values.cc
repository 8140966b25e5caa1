#include "export/values.h"

#include <algorithm>

#include "base/span.h"
#include "description/fields.h"
#include "description/selection.h"
#include "export/tables.h"

namespace truespike::exporting {
namespace {

void SetValue(const PerNeuron<double>& numbers, v1::Value& value) {
  value.Clear();
  if (numbers.shared()) {
    value.set_constant(numbers[0]);
  } else {
    value.mutable_values()->Add(numbers.stored().begin(), numbers.stored().end());
  }
}

template <class CellMessage>
void ListConductances(const Cell& cell, CellMessage& message) {
  for (v1::Channel& channel : *message.mutable_channels()) {
    SetValue(std::ranges::find(cell.channels, channel.name(), &Channel::name)->conductance_ns,
             *channel.mutable_conductance_ns());
  }
}

}  // namespace

void ListValues(const Neurons& neurons, v1::Population& population) {
  for (const auto& [name, numbers] : NeuronColumns(neurons)) {
    if (name == "bias_pa") SetValue(numbers, *population.mutable_bias_pa());
    if (name == "v_init_mv") SetValue(numbers, *population.mutable_v_init_mv());
    if (name == "y_init") SetValue(numbers, *population.mutable_rulkov_regular()->mutable_y_init());
    for (v1::PerNeuron& each : *population.mutable_per_neuron()) {
      if (each.parameter() == name) SetValue(numbers, *each.mutable_value());
    }
  }
  if (population.has_point_cell()) ListConductances(neurons.cell, *population.mutable_point_cell());
  if (population.has_dendritic_cell()) {
    ListConductances(neurons.cell, *population.mutable_dendritic_cell());
  }
}

void ListDelays(const Population& target, v1::Stimulus& stimulus) {
  const PerNeuron<Time>& delays =
      std::ranges::find(target.neurons()->map.sigma_steps, NameOf(stimulus), &SigmaSteps::name)
          ->delay;
  const Selection selection(stimulus.neurons(), target.layout);
  std::vector<double> delays_ms(delays.shared() ? 1 : selection.size());
  for (uint32_t place = 0; place < delays_ms.size(); ++place) {
    delays_ms[place] = TypedMs(delays[selection.AtPlace(place)]);
  }
  SetValue(PerNeuron(delays_ms), *stimulus.mutable_sigma_steps()->mutable_delay_ms());
}

}  // namespace truespike::exporting
