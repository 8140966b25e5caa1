#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "base/prefetch.h"
#include "truespike/time.h"

namespace truespike::internal {

class FootprintRows;

// The synapses of one projection onto one block, in rows by source. A row is sorted by delay, then
// target, then weight. A weight or a delay that all share is stored once.
//
// A table is never empty. A projection onto a block takes several if its delays spread over more
// than kMaxExtraDelay.
struct SynapseTable {
  static constexpr int64_t kMaxExtraDelay = int64_t{1} << 62;  // Attoseconds: 4.6 s.

  struct Row {
    uint32_t begin = 0;
    uint32_t end = 0;
    bool empty() const { return begin == end; }
  };

  uint32_t projection = 0;
  uint32_t source_population = 0;
  uint16_t receptor = 0;

  // Row k belongs to the source first_source + k, or to sparse_sources[k] (sorted) if so few
  // sources have a row that a dense index would outweigh the synapses.
  uint32_t first_source = 0;
  std::vector<uint32_t> sparse_sources;
  std::vector<uint32_t> row_starts;  // One more than there are rows.

  std::vector<uint16_t> targets;  // Within the block.

  double weight = 0;            // In the receptor's unit. It holds if `weights` is empty.
  std::vector<double> weights;  // One for each synapse.

  Time least_delay;
  std::vector<int64_t> extra_delays;  // Attoseconds beyond least_delay. Empty if all are 0.

  // If set, the table stores no rows, and this computes them. It has one weight and one delay.
  std::shared_ptr<const FootprintRows> footprint;

  // No source outside [first, second) has a row.
  std::pair<uint32_t, uint32_t> Sources() const;

  // A copy that stores its rows.
  SynapseTable Stored() const;

  // Calls visit(source, index) for each synapse of a table that stores its rows.
  template <class Visit>
  void ForEachSynapse(Visit visit) const {
    for (uint32_t k = 0; k + 1 < row_starts.size(); ++k) {
      const uint32_t source = sparse_sources.empty() ? first_source + k : sparse_sources[k];
      for (uint32_t i = row_starts[k]; i < row_starts[k + 1]; ++i) visit(source, i);
    }
  }

  // Empty unless the rows are stored.
  Row RowOf(uint32_t source) const {
    size_t k = source - first_source;  // Wraps for a source before the first.
    if (!sparse_sources.empty()) {
      k = std::lower_bound(sparse_sources.begin(), sparse_sources.end(), source) -
          sparse_sources.begin();
      if (k == sparse_sources.size() || sparse_sources[k] != source) return {};
    }
    if (k + 1 >= row_starts.size()) return {};
    return {row_starts[k], row_starts[k + 1]};
  }

  // Starts to load what RowOf will read.
  void PrefetchIndex(uint32_t source) const {
    const size_t k = source - first_source;
    if (k < row_starts.size()) PrefetchLine(row_starts.data() + k);
  }

  double WeightOf(uint32_t synapse) const { return weights.empty() ? weight : weights[synapse]; }

  Time GreatestDelay() const {
    int64_t extra = 0;
    for (size_t k = 1; !extra_delays.empty() && k < row_starts.size(); ++k) {
      if (row_starts[k] > 0) extra = std::max(extra, extra_delays[row_starts[k] - 1]);
    }
    return least_delay + Time::FromAttoseconds(extra);
  }

  Time DelayOf(uint32_t synapse) const {
    return least_delay + Time::FromAttoseconds(extra_delays.empty() ? 0 : extra_delays[synapse]);
  }
};

}  // namespace truespike::internal
