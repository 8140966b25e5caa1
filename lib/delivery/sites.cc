#include "delivery/sites.h"

namespace truespike::internal {

// A synapse's place follows from its two ends and from how many before it in the row share them.
std::span<const uint32_t> Sites::OfRow(const WeightedRow& row, uint32_t source) {
  const SynapseTable& table = *row.table;
  // A table that computes its rows has no index, and delivers each row whole.
  const uint32_t first = table.footprint ? row.begin : table.RowOf(source).begin;
  const Placement& placement = receptors_[table.receptor].placement;
  const RandomKey key =
      placement.key.Child(network_->projections[table.projection].name).Child(source);
  const std::span targets = std::span(row.targets() + first, row.end - first);
  repeats_.resize(block_->size);
  sites_.clear();
  for (const uint16_t cell : targets) {
    sites_.push_back(placement.Draw(key.Child(block_->first + cell).Child(repeats_[cell]++)));
  }
  for (const uint16_t cell : targets) repeats_[cell] = 0;
  return std::span(sites_).subspan(row.begin - first);
}

}  // namespace truespike::internal
