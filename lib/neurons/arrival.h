#pragma once

#include <algorithm>
#include <cstdint>

#include "network/synapse_table.h"
#include "neurons/stamp.h"

namespace truespike {

// A spike on its way to a block: one row of a table.
struct Arrival {
  Stamp stamp;  // Of the synapses with the table's least delay.
  const SynapseTable* table = nullptr;
  SynapseTable::Row row;
  uint32_t source = 0;   // Within its population.
  bool begun = false;    // The stamp has passed, and `row` is what is left. Only after a restore.
  bool inexact = false;  // The spike's time may have been rounded.

  // Starts to load the beginning of the row, which is rarely in a cache.
  void Prefetch() const {
    constexpr uint32_t kTargetsInALine = 32;
    // A row with delays of its own arrives a little at a time.
    const uint32_t lines = table->extra_delays.empty() ? 16 : 1;
    const uint32_t end = std::min(row.end, row.begin + lines * kTargetsInALine);
    for (uint32_t synapse = row.begin; synapse < end; synapse += kTargetsInALine) {
      PrefetchLine(table->targets.data() + synapse);
    }
    PrefetchLine(table->targets.data() + end);
    if (!table->weights.empty()) PrefetchLine(table->weights.data() + row.begin);
    if (!table->extra_delays.empty()) PrefetchLine(table->extra_delays.data() + row.begin);
  }
};

}  // namespace truespike
