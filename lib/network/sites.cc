#include "network/sites.h"

namespace truespike {

// A synapse's place follows from its two ends and from how many before it in the row share them.
std::span<const uint32_t> Sites::OfRow(const SynapseTable& table, uint32_t source,
                                       SynapseTable::Row row) {
  const Placement& placement = receptors_[table.receptor].placement;
  const RandomKey key =
      placement.key.Child(network_->projections[table.projection].name).Child(source);
  const std::span targets = std::span(table.targets).subspan(row.begin, row.end - row.begin);
  repeats_.resize(block_->size);
  sites_.clear();
  for (const uint16_t cell : targets) {
    sites_.push_back(placement.Draw(key.Child(block_->first + cell).Child(repeats_[cell]++)));
  }
  for (const uint16_t cell : targets) repeats_[cell] = 0;
  return sites_;
}

}  // namespace truespike
