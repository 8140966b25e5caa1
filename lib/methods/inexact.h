#pragma once

#include <vector>

#include "network/network.h"

namespace truespike::internal {

// For each population, whether its spike times may be inexact, in the sense of delivery/ties.h.
// They are exact for sources, for maps, and for neurons that fire only in the instant of an exact
// input.
std::vector<bool> FindInexactPopulations(const Network& network);

}  // namespace truespike::internal
