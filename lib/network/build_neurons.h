#pragma once

#include <string>
#include <vector>

#include "description/faults.h"
#include "network/population.h"
#include "truespike/v1/network.pb.h"

namespace truespike {

// A valid population of neurons, without its stimuli. `path` is that of the message. An illegal
// draw or a bad morphology is added to `faults`, and what was assumed of a morphology to `notes`.
Neurons BuildNeurons(const v1::Population& message, const std::string& path, Faults& faults,
                     std::vector<std::string>& notes);

// The part of that for a point_cell or a dendritic_cell. The receptors are in the message's order.
void BuildCell(const v1::Population& message, const std::string& path, Faults& faults,
               std::vector<std::string>& notes, Neurons& neurons);

}  // namespace truespike
