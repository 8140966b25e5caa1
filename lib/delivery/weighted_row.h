#pragma once

#include <algorithm>
#include <cstdint>

#include "network/synapse_table.h"

namespace truespike::internal {

// The inputs that one spike gives one block through one table: the synapses [begin, end). Every
// method, both engines and the audit get their weights from here and from nowhere else.
struct WeightedRow {
  // Empty if the table computes its rows.
  static WeightedRow Of(const SynapseTable& table, uint32_t source) {
    const SynapseTable::Row row = table.RowOf(source);
    return {&table, row.begin, row.end};
  }

  bool empty() const { return begin == end; }
  uint32_t size() const { return end - begin; }

  // These are indexed by synapse. The last two are null if all synapses are alike in that.
  const uint16_t* targets() const { return table->targets.data(); }
  const double* own_weights() const { return DataOrNull(table->weights); }
  const int64_t* extra_delays() const { return DataOrNull(table->extra_delays); }

  double shared_weight() const { return table->weight; }
  double WeightOf(uint32_t synapse) const { return table->WeightOf(synapse); }
  Time ExtraDelayOf(uint32_t synapse) const { return table->DelayOf(synapse) - table->least_delay; }

  // Starts to load so many synapses of a row that is not empty. They are rarely in a cache.
  void Prefetch(uint32_t count) const {
    const uint32_t stop = std::min(begin + count, end);
    const auto load = [this, stop](const auto* column) {
      if (column == nullptr) return;
      for (uint32_t i = begin; i < stop; i += 64 / sizeof(*column)) PrefetchLine(column + i);
      PrefetchLine(column + stop - 1);
    };
    load(targets());
    load(own_weights());
    load(extra_delays());
  }

  const SynapseTable* table = nullptr;
  uint32_t begin = 0;
  uint32_t end = 0;

 private:
  template <class T>
  static const T* DataOrNull(const std::vector<T>& values) {
    return values.empty() ? nullptr : values.data();
  }
};

}  // namespace truespike::internal
