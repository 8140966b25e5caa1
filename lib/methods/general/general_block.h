#pragma once

#include "methods/choice.h"

namespace truespike::internal {

// The general method, for every integrate-and-fire neuron and any delays: time passes in slices,
// each neuron's inputs of a slice go into its inbox, and the neurons step from input to input.
MethodChoice GeneralMethod(const BlockSituation& at);

// For ModelSpec::state_bytes.
inline double GeneralStateBytes(bool neurons_are_alike) { return neurons_are_alike ? 136 : 176; }

}  // namespace truespike::internal
