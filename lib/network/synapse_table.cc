#include "network/synapse_table.h"

#include "network/footprint_rows.h"

namespace truespike::internal {

std::pair<uint32_t, uint32_t> SynapseTable::Sources() const {
  if (footprint) return footprint->sources();
  if (!sparse_sources.empty()) return {sparse_sources.front(), sparse_sources.back() + 1};
  return {first_source, first_source + row_starts.size() - 1};
}

SynapseTable SynapseTable::Stored() const {
  SynapseTable table = *this;
  if (!footprint) return table;
  table.footprint = nullptr;
  table.row_starts = {0};
  std::vector<FootprintRows::Run> scratch;
  const auto [first, stop] = Sources();
  for (uint32_t source = first; source < stop; ++source) {
    footprint->AppendRow(source, table.targets, scratch);
    if (table.targets.size() == table.row_starts.back()) continue;
    table.sparse_sources.push_back(source);
    table.row_starts.push_back(static_cast<uint32_t>(table.targets.size()));
  }
  table.targets.shrink_to_fit();
  return table;
}

}  // namespace truespike::internal
