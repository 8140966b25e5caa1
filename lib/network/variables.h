#pragma once

// The order and the names of NeuronState::variables. Checkpoints store them in this order.

#include <cstdint>
#include <string>
#include <vector>

#include "network/population.h"

namespace truespike {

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

// Those of a map neuron: 1 if x was above 0 a step ago and else 0, y or h, and from kMapComing on,
// for each receptor, what has arrived since the last step.
enum MapVariable : uint32_t { kMapWasAbove, kMapSlow, kMapComing };

// Between a map's x and the voltage that it stands for.
inline double MapMv(double x) { return 50 * x - 15; }
inline double MapX(double v_mv) { return (v_mv + 15) / 50; }

uint32_t VariableCount(const Neurons& neurons);

// One that users may record or set.
struct NamedVariable {
  enum class Kind { kVoltage, kReceptor, kOther };

  std::string name;
  Range range;
  Kind kind = Kind::kVoltage;
  uint32_t index = 0;   // Of the receptor, or into NeuronState::variables.
  bool is_sum = false;  // Over the nodes of a spread receptor, and so not to be set.
};

// "v_mv" comes first.
std::vector<NamedVariable> NamedVariablesOf(const Neurons& neurons);

}  // namespace truespike
