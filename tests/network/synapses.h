#pragma once

#include <gtest/gtest.h>

#include <algorithm>
#include <ostream>
#include <tuple>
#include <vector>

#include "network/network.h"

namespace truespike {

using namespace internal;

struct TestSynapse {
  uint32_t source = 0;
  uint32_t target = 0;
  double weight = 0;
  Time delay;

  friend auto operator<=>(const TestSynapse&, const TestSynapse&) = default;
  friend std::ostream& operator<<(std::ostream& out, const TestSynapse& s) {
    return out << s.source << ">" << s.target << " " << s.weight << " " << s.delay;
  }
};

// Appends a table's synapses, and checks what synapse_table.h promises.
inline void ReadTable(const Block& block, const SynapseTable& table,
                      std::vector<TestSynapse>& all) {
  ASSERT_FALSE(table.targets.empty());
  const size_t before = all.size();
  for (uint32_t k = 0; k + 1 < table.row_starts.size(); ++k) {
    const uint32_t source =
        table.sparse_sources.empty() ? table.first_source + k : table.sparse_sources[k];
    const SynapseTable::Row row = table.RowOf(source);
    const auto order = [&](uint32_t i) {
      return std::tuple(table.DelayOf(i), table.targets[i], table.WeightOf(i));
    };
    for (uint32_t i = row.begin; i < row.end; ++i) {
      ASSERT_TRUE(table.targets[i] < block.size && (i == row.begin || order(i - 1) <= order(i)));
      all.push_back({source, block.first + table.targets[i], table.WeightOf(i), table.DelayOf(i)});
    }
  }
  EXPECT_EQ(all.size() - before, table.targets.size());
  if (table.extra_delays.empty()) return;
  EXPECT_EQ(std::ranges::min(table.extra_delays), 0);
  EXPECT_GT(std::ranges::max(table.extra_delays), 0);
  EXPECT_LE(std::ranges::max(table.extra_delays), SynapseTable::kMaxExtraDelay);
}

// The synapses of a projection, sorted.
inline std::vector<TestSynapse> SynapsesOf(const Network& network, uint32_t projection = 0) {
  std::vector<TestSynapse> all;
  for (const Block& block : network.blocks) {
    for (const SynapseTable& table : block.tables) {
      if (table.projection == projection) ReadTable(block, table, all);
    }
  }
  std::sort(all.begin(), all.end());
  return all;
}

using Pairs = std::vector<std::pair<uint32_t, uint32_t>>;

inline Pairs PairsOf(const Network& network, uint32_t projection = 0) {
  Pairs pairs;
  for (const TestSynapse& s : SynapsesOf(network, projection))
    pairs.emplace_back(s.source, s.target);
  return pairs;
}

}  // namespace truespike
