#pragma once

#include <string>

#include "description/faults.h"
#include "truespike/v1/network.pb.h"

namespace truespike::internal {

// Finds every fault that shows without drawing a number or reading another file.
void ValidateNetwork(const v1::Network& network, Faults& faults);

// The part of that which concerns one population by itself.
void ValidatePopulation(const v1::Population& population, const std::string& path, Faults& faults);

void ValidateNeurons(const v1::Population& population, const std::string& path, Faults& faults);

}  // namespace truespike::internal
