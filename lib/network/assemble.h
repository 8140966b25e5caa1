#pragma once

#include <string>
#include <vector>

#include "description/faults.h"
#include "network/network.h"

namespace truespike {

// All but the synapse tables of the valid description that `faults` belongs to. The result is of
// use only to find more faults if any were added. `notes` is as for BuildPopulation.
Network Assemble(Faults& faults, std::vector<std::string>& notes);

}  // namespace truespike
