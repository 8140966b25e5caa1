#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "network/synapse_table.h"

namespace truespike::internal {

// Builds a table from two passes over the same synapses, so that nothing is stored twice: Count
// for each, Allocate, Put for each, Finish. Time and memory follow the number of synapses, however
// many sources there are.
class TableFiller {
 public:
  // `blank` gives all fields but the arrays. The sources lie in [blank.first_source, + span). Once
  // there are span / `sparseness` synapses, they are counted in an array over all those sources.
  TableFiller(SynapseTable blank, uint32_t span, uint32_t sparseness);

  void Count(uint32_t source) {
    if (dense_) {
      ++table_.row_starts[source - table_.first_source + 1];
    } else {
      CountSparse(source);
    }
  }

  // Whether no synapse was counted.
  bool empty() const { return !dense_ && table_.sparse_sources.empty(); }

  void Allocate(bool own_weights, bool own_delays);

  // The weight and the delay beyond blank.least_delay count only if room was made for them.
  void Put(uint32_t source, uint16_t target, double weight, int64_t extra_delay) {
    const size_t row = dense_ ? source - table_.first_source : SparseRow(source);
    // Until its row is full, the end of a row serves as its cursor.
    const uint32_t at = table_.row_starts[row + 1]++;
    table_.targets[at] = target;
    if (!table_.weights.empty()) table_.weights[at] = weight;
    if (!table_.extra_delays.empty()) table_.extra_delays[at] = extra_delay;
  }

  // Announces a Put for a source that was counted. Does nothing before Allocate.
  [[gnu::always_inline]] void Prefetch(uint32_t source) const {
    if (!dense_ || table_.targets.empty()) return;
    const uint32_t at = table_.row_starts[source - table_.first_source + 1];
    __builtin_prefetch(table_.targets.data() + at, 1);
    if (!table_.weights.empty()) __builtin_prefetch(table_.weights.data() + at, 1);
    if (!table_.extra_delays.empty()) __builtin_prefetch(table_.extra_delays.data() + at, 1);
  }

  // For a table that is not empty.
  SynapseTable Finish() &&;

 private:
  void CountSparse(uint32_t source);
  size_t SparseRow(uint32_t source);

  SynapseTable table_;
  uint32_t span_;
  uint32_t sparseness_;
  bool dense_ = false;
  size_t last_row_ = 0;
};

}  // namespace truespike::internal
