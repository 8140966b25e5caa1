#pragma once

// The equations of cells.proto for gates, channels and calcium. `state` is the array of one cell,
// as CellRows lays it out, and `neuron` is counted within the population.

#include <cstdint>
#include <span>

#include "models/cells/cell_state.h"
#include "network/population.h"

namespace truespike::internal::stepping {

// dx/dt = rate (target - x)
struct Approach {
  double target;
  double rate_per_ms;
};

Approach ApproachOf(const Gate& gate, double v_mv, double calcium_mmolar);

// Calls visit(row, gate) for each gate.
template <class Visit>
void ForEachGate(const Cell& cell, const CellRows& rows, Visit visit) {
  uint32_t row = rows.gates;
  for (const Channel& channel : cell.channels) {
    for (const Gate& gate : channel.gates) visit(row++, gate);
  }
}

// All channels of a soma together. Their current is pull_pa - conductance_ns V.
struct OpenChannels {
  OpenChannels(const Neurons& neurons, const CellRows& rows, uint32_t neuron,
               std::span<const double> state);

  double conductance_ns = 0;
  double pull_pa = 0;
  Approach calcium{};
};

}  // namespace truespike::internal::stepping
