#pragma once

// Between the array that an engine works on, which CellRows lays out, and the physical state.

#include <span>

#include "network/engine.h"
#include "network/variables.h"

namespace truespike {

NeuronState ReadCell(const Neurons& neurons, const CellRows& rows, std::span<const double> array,
                     bool ready);

// Returns whether the cell is ready to fire.
bool WriteCell(const CellRows& rows, const NeuronState& state, std::span<double> array);

}  // namespace truespike
