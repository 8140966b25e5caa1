#pragma once

#include <string>
#include <vector>

#include "description/faults.h"
#include "network/network.h"

namespace truespike::internal {

// All but the synapse tables of the valid description that `faults` belongs to. The result is of
// use only to find more faults if any were added. `notes` is as for BuildPopulation.
Network Assemble(Faults& faults, std::vector<std::string>& notes);

// Fills in `of_block` for a population of this size whose blocks the network has.
void IndexByBlock(const Network& network, uint32_t population, uint32_t size, ListedSpikes& listed);

}  // namespace truespike::internal
