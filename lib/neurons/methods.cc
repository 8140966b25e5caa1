// Which method simulates which neurons. A new family takes one line here.

#include "neurons/block.h"
#include "neurons/cells/cell_block.h"
#include "neurons/lanes/lane_block.h"
#include "neurons/linear/linear_dynamics.h"
#include "neurons/map/map_block.h"
#include "neurons/scaled/current_block.h"
#include "neurons/scaled/fit.h"
#include "neurons/scaled/jump_block.h"
#include "neurons/series/series_dynamics.h"

namespace truespike {
namespace {

std::unique_ptr<NeuronBlock> FastestThatFits(const Network& network, const Block& block) {
  constexpr uint32_t kFewestForHorizons = 32;  // Fewer do not repay a pass at every horizon.
  const Neurons& neurons = *network.populations[block.population].neurons();
  if (HasChannels(neurons.model)) return MakeCellBlock(network, block);
  if (IsMap(neurons.model)) return MakeMapBlock(neurons, block);
  if (FitsScaledCoordinates(network, block)) {
    if (FiresOnlyAtJumps(neurons)) return MakeJumpBlock(neurons, block);
    if (block.size >= kFewestForHorizons) return MakeCurrentBlock(neurons, block);
  }
  return MakeLaneBlock(neurons, block);
}

}  // namespace

std::unique_ptr<NeuronBlock> MakeNeuronBlock(const Network& network, const Block& block) {
  std::unique_ptr<NeuronBlock> made = FastestThatFits(network, block);
  made->log().SizeBurstFor(network.populations[block.population].size);
  return made;
}

std::unique_ptr<Dynamics> MakeDynamics(const Neurons& neurons) {
  if (neurons.linear()) return std::make_unique<LinearDynamics>(neurons);
  return MakeSeriesDynamics(neurons);
}

}  // namespace truespike
