#pragma once

#include <memory>

#include "neurons/block.h"

namespace truespike {

// The general method, for every integrate-and-fire neuron and any delays: time passes in slices,
// each neuron's inputs of a slice go into its inbox, and the neurons step from input to input.
std::unique_ptr<NeuronBlock> MakeLaneBlock(const Neurons& neurons, const Block& block,
                                           bool inexact);

}  // namespace truespike
