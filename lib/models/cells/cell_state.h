#pragma once

#include <span>
#include <vector>

#include "models/cells/cell.h"
#include "network/engine.h"

namespace truespike::internal {

// The state of a cell as one array: the voltage of each node, the gates, calcium, and for each
// filtered receptor its value at each of its nodes and then, if it has a rise, its x at each.
//
// NeuronState::variables is this array, with 1 in place of the soma's voltage if the cell is ready
// to fire, and else 0.
struct CellRows {
  struct Synapses {
    const Receptor* receptor;
    uint16_t index;  // Of the receptor.
    uint32_t values;
    uint32_t rises;  // Unused without a rise.
  };

  explicit CellRows(const Neurons& neurons);

  uint32_t gates;
  uint32_t calcium;
  std::vector<Synapses> synapses;
  uint32_t size;
};

NeuronState ReadCell(const Neurons& neurons, const CellRows& rows, std::span<const double> array,
                     bool ready);

// Returns whether the cell is ready to fire.
bool WriteCell(const CellRows& rows, const NeuronState& state, std::span<double> array);

}  // namespace truespike::internal
