#pragma once

#include <memory>

#include "neurons/block.h"

namespace truespike {

// Whether the neurons are all alike, have delta currents only, and decay away from the threshold.
// They can then fire only at an input, and the test is one comparison. FitsScaledCoordinates must
// hold as well.
bool FiresOnlyAtJumps(const Neurons& neurons);

std::unique_ptr<NeuronBlock> MakeJumpBlock(const Neurons& neurons, const Block& block);

}  // namespace truespike
