#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "delivery/weighted_row.h"
#include "network/network.h"

namespace truespike::internal {

// Where on the cells of a block the inputs arrive, as indices into a receptor's Placement::nodes.
// They are drawn when they are needed, and are the same in every engine.
class Sites {
 public:
  Sites(const Network& network, const Block& block)
      : network_(&network),
        block_(&block),
        receptors_(network.populations[block.population].neurons()->receptors) {}

  // For each synapse of a source's row, or of any part of it. Valid until the next call.
  std::span<const uint32_t> OfRow(const WeightedRow& row, uint32_t source);

  // For an event of a Poisson stimulus. The cell is counted within the block.
  uint32_t OfEvent(uint16_t receptor, uint16_t cell, Time time) const {
    const Placement& placement = receptors_[receptor].placement;
    if (!placement.spread()) return 0;
    return placement.Draw(
        placement.key.Child(block_->first + cell).Child(absl::Int128Low64(time.attoseconds())));
  }

 private:
  const Network* network_;
  const Block* block_;
  std::span<const Receptor> receptors_;
  std::vector<uint32_t> sites_;
  std::vector<uint32_t> repeats_;  // 0 for each cell, but within OfRow.
};

}  // namespace truespike::internal
