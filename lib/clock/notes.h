#pragma once

#include <string>
#include <vector>

#include "clock/grid.h"
#include "network/network.h"

namespace truespike::internal::stepping {

// These add a note where the grid departs from the description.
void NoteRoundedDelays(const Network& network, const Grid& grid, std::vector<std::string>& notes);
void NoteRoundedRefractoriness(const Population& population, const Grid& grid,
                               std::vector<std::string>& notes);

}  // namespace truespike::internal::stepping
