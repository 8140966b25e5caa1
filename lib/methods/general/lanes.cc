#include "methods/general/lanes.h"

#include "methods/rules.h"

namespace truespike::internal {

LaneLayout::LaneLayout(const Neurons& neurons) {
  for (const Receptor& receptor : neurons.receptors) {
    first_input_row += receptor.filtered();
    first_input_row += receptor.rises();
  }
  uint32_t value_row = kFirstReceptorRow;
  rows = first_input_row;
  for (const Receptor& receptor : neurons.receptors) {
    LaneReceptor placed = {.index = rows - first_input_row,
                           .input_row = rows++,
                           .conductance = receptor.reversal_mv.has_value(),
                           .reversal_mv = receptor.reversal_mv.value_or(0),
                           .block = receptor.magnesium_block.value_or(MagnesiumBlock())};
    if (!receptor.filtered()) {
      (placed.conductance ? shunts : jumps).push_back(placed);
      continue;
    }
    placed.y_row = value_row++;
    placed.decay_per_ms = 1 / receptor.decay_ms;
    if (receptor.rises()) {
      placed.x_row = value_row++;
      placed.rise_per_ms = 1 / receptor.rise_ms;
      placed.gain = receptor.RiseGainPerMs();
    }
    // A linear neuron's is far above kJustBelowMv, so that what is left of a current cannot lift it
    // at rheobase. In a series a receptor limits the step, so it ends once it moves u by less than
    // a rounding.
    placed.least_y =
        neurons.linear() ? 1e-100 : (placed.conductance ? 1e-17 : 1e-15) * placed.decay_per_ms;
    placed.least_x = placed.least_y * placed.rise_per_ms;
    filtered.push_back(placed);
  }
}

void LaneLayout::SetParameters(const Membrane& membrane, Lane lane) const {
  lane[kLeak] = membrane.leak_per_ms;
  lane[kCurvature] = membrane.curvature_per_mv_ms;
  lane[kApex] = membrane.apex_mv;
  lane[kThreshold] = membrane.threshold_mv;
  lane[kInverseCapacitance] = 1 / membrane.capacitance_pf;
}

NeuronState LaneLayout::Read(Lane lane) const {
  NeuronState state = {VoltageOf(lane[kU], lane[kThreshold]),
                       ReceptorValues(rows - first_input_row)};
  for (const LaneReceptor& receptor : filtered) {
    const size_t index = receptor.input_row - first_input_row;
    state.receptors[index] = lane[receptor.y_row] / lane[kInverseCapacitance];
    if (!receptor.rises()) continue;
    state.rises.resize(state.receptors.size());
    state.rises[index] = lane[receptor.x_row] / lane[kInverseCapacitance];
  }
  return state;
}

void LaneLayout::Write(const NeuronState& state, Lane lane) const {
  lane[kU] = state.v_mv - lane[kThreshold];
  for (const LaneReceptor& receptor : filtered) {
    const size_t index = receptor.input_row - first_input_row;
    lane[receptor.y_row] = state.receptors[index] * lane[kInverseCapacitance];
    if (!receptor.rises()) continue;
    lane[receptor.x_row] = state.rises.empty() ? 0 : state.rises[index] * lane[kInverseCapacitance];
  }
}

}  // namespace truespike::internal
