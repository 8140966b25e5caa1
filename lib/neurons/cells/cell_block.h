#pragma once

#include <memory>

#include "neurons/block.h"

namespace truespike {

// Point cells and dendritic cells.
std::unique_ptr<NeuronBlock> MakeCellBlock(const Network& network, const Block& block);

}  // namespace truespike
