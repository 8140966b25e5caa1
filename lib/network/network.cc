#include "network/network.h"

#include <algorithm>
#include <utility>

namespace truespike::internal {

size_t Network::BlockOf(uint32_t population, uint32_t neuron) const {
  const auto after = std::partition_point(blocks.begin(), blocks.end(), [&](const Block& block) {
    return std::pair(block.population, block.first) <= std::pair(population, neuron);
  });
  return after - blocks.begin() - 1;
}

}  // namespace truespike::internal
