#pragma once

#include <string>
#include <vector>

#include "clock/grid.h"
#include "network/network.h"

namespace truespike::stepping {

// Where the clock departs from the description: rounded delays and refractory periods, time
// constants for which the scheme is unstable, and maps whose steps are off the grid.
std::vector<std::string> ClockNotes(const Network& network, const Grid& grid);

}  // namespace truespike::stepping
