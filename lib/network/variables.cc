#include "network/variables.h"

namespace truespike {
namespace {

using Kind = NamedVariable::Kind;

void AddCellVariables(const Neurons& neurons, std::vector<NamedVariable>& variables) {
  const CellRows rows(neurons);
  uint32_t row = rows.gates;
  for (const Channel& channel : neurons.cell.channels) {
    for (const Gate& gate : channel.gates) {
      variables.push_back({channel.name + "_" + gate.name, kProbabilityRange, Kind::kOther, row++});
    }
  }
  variables.push_back({"calcium_mmolar", kCalciumRange, Kind::kOther, rows.calcium});
  for (const auto& [id, node] : neurons.cell.compartments.points) {
    variables.push_back({"v_" + std::to_string(id) + "_mv", kVoltageRange,
                         node == 0 ? Kind::kVoltage : Kind::kOther, node});
  }
}

}  // namespace

CellRows::CellRows(const Neurons& neurons)
    : gates(static_cast<uint32_t>(neurons.cell.compartments.nodes.size())), calcium(gates) {
  for (const Channel& channel : neurons.cell.channels) calcium += channel.gates.size();
  size = calcium + 1;
  for (size_t i = 0; i < neurons.receptors.size(); ++i) {
    const Receptor& receptor = neurons.receptors[i];
    if (!receptor.filtered()) continue;
    const auto nodes = static_cast<uint32_t>(receptor.placement.nodes.size());
    synapses.push_back({&receptor, static_cast<uint16_t>(i), size, size + nodes});
    size += receptor.rises() ? 2 * nodes : nodes;
  }
}

uint32_t VariableCount(const Neurons& neurons) {
  if (HasChannels(neurons.model)) return CellRows(neurons).size;
  return IsMap(neurons.model) ? kMapComing + neurons.receptors.size() : 0;
}

std::vector<NamedVariable> NamedVariablesOf(const Neurons& neurons) {
  std::vector<NamedVariable> variables = {{"v_mv", kVoltageRange}};
  for (uint32_t i = 0; i < neurons.receptors.size(); ++i) {
    const Receptor& receptor = neurons.receptors[i];
    if (!receptor.filtered()) continue;
    const char* unit = IsMap(neurons.model) ? "_map" : receptor.reversal_mv ? "_ns" : "_pa";
    variables.push_back({receptor.name + unit, receptor.weight_range(), Kind::kReceptor, i,
                         receptor.placement.spread()});
  }
  if (HasChannels(neurons.model)) AddCellVariables(neurons, variables);
  if (IsMap(neurons.model)) {
    const bool regular = neurons.model == NeuronModel::kRulkovRegular;
    variables.push_back({regular ? "y" : "h", kMapRange, Kind::kOther, kMapSlow});
  }
  return variables;
}

}  // namespace truespike
