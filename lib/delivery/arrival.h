#pragma once

#include <cstdint>

#include "delivery/stamp.h"
#include "delivery/weighted_row.h"

namespace truespike::internal {

// A spike on its way to a block: one row of a table.
struct Arrival {
  Stamp stamp;  // Of the synapses with the table's least delay.
  WeightedRow row;
  uint32_t source = 0;   // Within its population.
  bool begun = false;    // The stamp has passed, and `row` is what is left. Only after a restore.
  bool inexact = false;  // The spike's time may have been rounded.
};

}  // namespace truespike::internal
