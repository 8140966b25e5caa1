#pragma once

#include "network/network.h"

namespace truespike {

// Whether scaled coordinates can hold a block with the accuracy of the general method.
bool FitsScaledCoordinates(const Network& network, const Block& block);

}  // namespace truespike
