#pragma once

#include <cstdint>
#include <memory>
#include <span>

#include "clock/grid.h"
#include "clock/propagator.h"
#include "models/cells/cell_state.h"
#include "network/population.h"

namespace truespike::internal::stepping {

// How a cell crosses one step without input or threshold. `state` is its array, as CellRows lays it
// out, and `neuron` is counted within the population.
class CellScheme {
 public:
  virtual ~CellScheme() = default;

  // Returns false if the cell is too stiff to get there.
  virtual bool Step(uint32_t neuron, double injected_pa, std::span<double> state) = 0;

  virtual double CapacitancePf(uint32_t neuron, uint32_t node) const = 0;
};

std::unique_ptr<CellScheme> MakePointScheme(const Neurons& neurons, const Grid& grid);
std::unique_ptr<CellScheme> MakeTreeScheme(const Neurons& neurons, const Grid& grid);

// The kernel at one site of a receptor.
inline KernelState KernelAt(const CellRows::Synapses& synapses, size_t site,
                            std::span<const double> state) {
  return {synapses.receptor->rises() ? state[synapses.rises + site] : 0,
          state[synapses.values + site]};
}

inline void SetKernelAt(const CellRows::Synapses& synapses, size_t site, KernelState kernel,
                        std::span<double> state) {
  if (synapses.receptor->rises()) state[synapses.rises + site] = kernel.rise;
  state[synapses.values + site] = kernel.value;
}

}  // namespace truespike::internal::stepping
