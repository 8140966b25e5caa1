#pragma once

#include "network/population.h"
#include "truespike/v1/network.pb.h"

// These replace what a message would draw with the numbers that were drawn.

namespace truespike::internal::exporting {

void ListValues(const Neurons& neurons, v1::Population& population);

// Of a stimulus with sigma steps.
void ListDelays(const Population& target, v1::Stimulus& stimulus);

}  // namespace truespike::internal::exporting
