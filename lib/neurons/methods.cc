// Which method simulates which neurons.

#include "neurons/methods.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "neurons/cells/cell_block.h"
#include "neurons/conductance/conductance_block.h"
#include "neurons/fit.h"
#include "neurons/lanes/lane_block.h"
#include "neurons/linear/linear_dynamics.h"
#include "neurons/map/map_block.h"
#include "neurons/scaled/current_block.h"
#include "neurons/scaled/jump_block.h"
#include "neurons/series/series_dynamics.h"
#include "neurons/slices/slice_block.h"

namespace truespike {
namespace {

MethodChoice Instead(MethodChoice choice, Method faster, const std::string& obstacle) {
  choice.obstacle =
      absl::StrCat("the method \"", NameOf(faster), "\" would be faster, but ", obstacle);
  return choice;
}

MethodChoice ChooseForLinear(const Fit& fit, const Neurons& neurons) {
  const bool deltas_only = std::ranges::none_of(neurons.receptors, &Receptor::filtered);
  const Method scaled = deltas_only ? Method::kJumps : Method::kScaledCurrents;
  const std::string not_scaled =
      deltas_only ? fit.ObstacleToJumps() : fit.ObstacleToScaledCurrents();
  const std::string not_slices = fit.ObstacleToSlices();
  // With dense input, slices are faster than scaled currents.
  if (not_scaled.empty() && (deltas_only || !not_slices.empty() || !fit.HasDenseInput())) {
    return {scaled};
  }
  if (not_slices.empty()) {
    const MethodChoice slices = {Method::kSlices, fit.SliceLength()};
    return deltas_only || !fit.HasDenseInput() ? Instead(slices, scaled, not_scaled) : slices;
  }
  return fit.HasSparseInput() ? Instead({}, scaled, not_scaled)
                              : Instead({}, Method::kSlices, not_slices);
}

std::unique_ptr<NeuronBlock> MakeByMethod(const Network& network, const Block& block,
                                          const MethodChoice& choice, bool inexact) {
  const Neurons& neurons = *network.populations[block.population].neurons();
  switch (choice.method) {
    case Method::kJumps:
      return MakeJumpBlock(neurons, block);
    case Method::kScaledCurrents:
      return MakeCurrentBlock(neurons, block);
    case Method::kSlices:
      return MakeSliceBlock(neurons, block, choice.slice_length, inexact);
    case Method::kConductances:
      return MakeConductanceBlock(neurons, block, choice.short_steps);
    case Method::kCells:
      return MakeCellBlock(network, block);
    case Method::kMap:
      return MakeMapBlock(neurons, block);
    case Method::kLanes:
      break;
  }
  return MakeLaneBlock(neurons, block, inexact);
}

}  // namespace

const char* NameOf(Method method) {
  switch (method) {
    case Method::kJumps:
      return "jumps";
    case Method::kScaledCurrents:
      return "scaled currents";
    case Method::kSlices:
      return "slices";
    case Method::kConductances:
      return "conductance steps";
    case Method::kCells:
      return "cell steps";
    case Method::kMap:
      return "map";
    case Method::kLanes:
      break;
  }
  return "general";
}

void SynapseSummary::NoteWeights(std::span<const double> weights) {
  for (const double weight : weights) {
    least_weight = std::min(least_weight, weight == 0 ? HUGE_VAL : std::abs(weight));
    greatest_weight = std::max(greatest_weight, std::abs(weight));
  }
}

MethodChoice ChooseMethod(const Network& network, const Surroundings& surroundings,
                          const Block& block, std::span<const SynapseSummary> synapses) {
  const Neurons& neurons = *network.populations[block.population].neurons();
  if (HasChannels(neurons.model)) return {Method::kCells};
  if (IsMap(neurons.model)) return {Method::kMap};
  if (neurons.model != NeuronModel::kLif) return {};
  const Fit fit(network, surroundings, block, synapses);
  if (neurons.linear()) return ChooseForLinear(fit, neurons);
  const std::string obstacle = fit.ObstacleToConductances();
  return obstacle.empty()
             ? MethodChoice{.method = Method::kConductances, .short_steps = fit.HasShortGaps()}
             : Instead({}, Method::kConductances, obstacle);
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
  return ChooseMethod(network, surroundings, block, synapses);
}

std::unique_ptr<NeuronBlock> MakeNeuronBlock(const Network& network, const Block& block,
                                             const MethodChoice& choice, bool inexact) {
  std::unique_ptr<NeuronBlock> made = MakeByMethod(network, block, choice, inexact);
  made->log().SizeBurstFor(network.populations[block.population].size);
  return made;
}

std::unique_ptr<Dynamics> MakeDynamics(const Neurons& neurons) {
  if (neurons.linear()) return std::make_unique<LinearDynamics>(neurons);
  return MakeSeriesDynamics(neurons);
}

}  // namespace truespike
