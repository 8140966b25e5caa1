#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "methods/choice.h"
#include "network/network.h"
#include "truespike/time.h"

namespace truespike::internal {

// Blocks that must advance together, because delays shorter than the window join them in a loop.
// Most groups are one block without such a loop.
struct CoupledGroup {
  std::vector<uint32_t> blocks;
  Time least_delay = Time::Never();  // Of the loops. Never if there is none.

  bool loops() const { return least_delay != Time::Never(); }
};

// Populations that need nothing from each other within a window, other than within a coupled group.
struct Level {
  std::vector<uint32_t> populations;
  std::vector<CoupledGroup> groups;
};

// The order of work. Within a window, a spike can affect only its own coupled group and later
// levels.
struct Plan {
  Time window;  // Windows end at its multiples, unless the run is told to stop sooner.
  std::vector<Level> levels;
};

// `least_delays` has one entry for each projection: Never for one without synapses.
Plan MakePlan(const Network& network, std::span<const Time> least_delays);

Surroundings SurroundingsOf(const Network& network, const Plan& plan);

}  // namespace truespike::internal
