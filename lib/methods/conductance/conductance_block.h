#pragma once

#include <memory>

#include "methods/block.h"

namespace truespike::internal {

// For leaky neurons whose receptors are all filtered conductances. Each neuron steps to its next
// input, or to a wake-up before which it provably stays below its threshold. The wake-ups converge
// on a crossing, so there is no search, and every step is the same vector arithmetic.
std::unique_ptr<NeuronBlock> MakeConductanceBlock(const Neurons& neurons, const Block& block,
                                                  bool short_steps);

}  // namespace truespike::internal
