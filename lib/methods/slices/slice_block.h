#pragma once

#include <memory>

#include "methods/block.h"

namespace truespike::internal {

// For linear neurons with many inputs. Their inputs add up in any order, so time passes in slices:
// each input adds what it will have done by the end of its slice, one vector pass moves all neurons
// there, and only those that may have fired on the way are replayed in order.
//
// Slices start at the multiples of `slice_length`, wherever the block is told to stop.
std::unique_ptr<NeuronBlock> MakeSliceBlock(const Neurons& neurons, const Block& block,
                                            Time slice_length, bool inexact);

}  // namespace truespike::internal
