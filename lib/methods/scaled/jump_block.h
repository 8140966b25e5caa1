#pragma once

#include <memory>

#include "methods/block.h"

namespace truespike::internal {

// For neurons that are all alike, have delta currents only, and decay away from the threshold. They
// can fire only at an input, so the test is one comparison. Their inputs must be exact in time.
std::unique_ptr<NeuronBlock> MakeJumpBlock(const Neurons& neurons, const Block& block);

}  // namespace truespike::internal
