#pragma once

#include <memory>

#include "methods/block.h"

namespace truespike::internal {

// Neurons whose voltage is an asymptote plus one mode for the membrane and one for each exponential
// current. FitsScaledCoordinates must hold.
std::unique_ptr<NeuronBlock> MakeCurrentBlock(const Neurons& neurons, const Block& block);

}  // namespace truespike::internal
