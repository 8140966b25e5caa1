#include "methods/choice.h"

#include <algorithm>

namespace truespike::internal {

void SynapseSummary::NoteWeights(std::span<const double> weights) {
  for (const double weight : weights) {
    least_weight = std::min(least_weight, weight == 0 ? HUGE_VAL : std::abs(weight));
    greatest_weight = std::max(greatest_weight, std::abs(weight));
  }
}

MethodChoice ChooseMethod(const Network& network, const Surroundings& surroundings,
                          const Block& block) {
  std::vector<SynapseSummary> synapses;
  for (const SynapseTable& table : block.tables) {
    SynapseSummary& summary = synapses.emplace_back(
        SynapseSummary{table.projection, static_cast<double>(table.targets.size()) / block.size,
                       table.least_delay, !table.extra_delays.empty(), table.footprint != nullptr});
    summary.NoteWeights(table.weights.empty() ? std::span(&table.weight, 1) : table.weights);
  }
  return BlockSituation{network, surroundings, block, synapses}.ChooseMethod();
}

}  // namespace truespike::internal
