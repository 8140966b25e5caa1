#pragma once

#include <cstdint>
#include <vector>

#include "network/network.h"

namespace truespike::internal {

// A table that the spikes of some population go through, and the index of its block.
struct Route {
  uint32_t block;
  const SynapseTable* table;
};

// For each population as a source, in the order of the blocks and of their tables.
inline std::vector<std::vector<Route>> RoutesOf(const Network& network) {
  std::vector<std::vector<Route>> routes(network.populations.size());
  for (uint32_t block = 0; block < network.blocks.size(); ++block) {
    for (const SynapseTable& table : network.blocks[block].tables) {
      routes[table.source_population].push_back({block, &table});
    }
  }
  return routes;
}

}  // namespace truespike::internal
