#include "models/cells/cell_state.h"

#include <algorithm>

namespace truespike::internal {

CellRows::CellRows(const Neurons& neurons)
    : gates(static_cast<uint32_t>(CellOf(neurons).compartments.nodes.size())), calcium(gates) {
  for (const Channel& channel : CellOf(neurons).channels) calcium += channel.gates.size();
  size = calcium + 1;
  for (size_t i = 0; i < neurons.receptors.size(); ++i) {
    const Receptor& receptor = neurons.receptors[i];
    if (!receptor.filtered()) continue;
    const auto nodes = static_cast<uint32_t>(receptor.placement.nodes.size());
    synapses.push_back({&receptor, static_cast<uint16_t>(i), size, size + nodes});
    size += receptor.rises() ? 2 * nodes : nodes;
  }
}

NeuronState ReadCell(const Neurons& neurons, const CellRows& rows, std::span<const double> array,
                     bool ready) {
  const ReceptorValues zeros(neurons.receptors.size());
  NeuronState state = {
      array[0], zeros, zeros, {}, {array.begin(), array.end()}, {zeros.begin(), zeros.end()}};
  state.variables[0] = ready ? 1 : 0;
  for (const auto& [receptor, index, values, rises] : rows.synapses) {
    const std::vector<uint32_t>& nodes = receptor->placement.nodes;
    for (size_t site = 0; site < nodes.size(); ++site) {
      state.receptors[index] += array[values + site];
      state.currents_pa[index] += receptor->CurrentPa(array[values + site], array[nodes[site]]);
      if (receptor->rises()) state.rises[index] += array[rises + site];
    }
    // A conductance that has all but gone may be below 0 by the error of a step.
    if (!receptor->reversal_mv) continue;
    state.receptors[index] = std::max(state.receptors[index], 0.0);
    state.rises[index] = std::max(state.rises[index], 0.0);
  }
  return state;
}

bool WriteCell(const CellRows& rows, const NeuronState& state, std::span<double> array) {
  std::ranges::copy(state.variables, array.begin());
  array[0] = state.v_mv;
  for (const auto& [receptor, index, values, rises] : rows.synapses) {
    if (receptor->placement.spread()) continue;
    array[values] = state.receptors[index];
    if (receptor->rises()) array[rises] = state.rises[index];
  }
  return state.variables[0] != 0;
}

}  // namespace truespike::internal
