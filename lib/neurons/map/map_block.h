#pragma once

#include <memory>

#include "neurons/block.h"

namespace truespike {

// Rulkov's map neurons of both kinds.
std::unique_ptr<NeuronBlock> MakeMapBlock(const Neurons& neurons, const Block& block);

}  // namespace truespike
