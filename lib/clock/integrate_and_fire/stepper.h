#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "clock/grid.h"
#include "clock/integrate_and_fire/membrane.h"
#include "clock/propagator.h"
#include "network/network.h"

namespace truespike::internal::stepping {

// The integration formulas: how the voltage and the receptors of a block's neurons cross one step
// without input or threshold. `kernels` is always one neuron's state at the start of the step, with
// an entry for each of filtered().
class Stepper {
 public:
  using Kernels = std::span<const KernelState>;

  Stepper(const Neurons& neurons, const Block& block, const Grid& grid);

  const std::vector<const Receptor*>& filtered() const { return filtered_; }

  void AdvanceKernels(std::span<KernelState> kernels) const {
    for (size_t r = 0; r < kernels.size(); ++r) kernels[r] = whole_step_[r].Apply(kernels[r]);
  }

  // The voltage after a whole step of a scheme that keeps to the grid.
  double Step(uint32_t neuron, const Membrane& membrane, double v_mv, Kernels kernels);

  // The voltage at the end of the step by Heun's method, from `v_mv` at a fraction of the step.
  double Heun(const Membrane& membrane, double v_mv, Kernels kernels, double fraction) const;

 private:
  double Propagate(uint32_t neuron, const Membrane& membrane, double v_mv, Kernels kernels) const;
  double RungeKutta4(const Membrane& membrane, double v_mv, Kernels kernels);
  int Halvings(const Membrane& membrane, double v_mv, Kernels kernels) const;
  double Slope(const Membrane& membrane, double v_mv, Kernels kernels) const;

  ClockScheme scheme_;
  double dt_ms_;
  bool linear_;
  std::vector<const Receptor*> filtered_;
  std::vector<Propagator> whole_step_;  // For each filtered receptor, by the scheme.

  // For Propagate: one entry if all neurons share tau_m, else one for each.
  struct Leak {
    double span_ms;  // The integral of exp(-t / tau_m) over a step.
    std::vector<Propagator> receptors;
  };
  std::vector<Leak> leaks_;

  // For RungeKutta4. Entry k holds the propagators over half of a substep of dt / 2^k.
  std::vector<std::vector<Propagator>> half_substeps_;
  double fastest_kernel_per_ms_ = 0;
  std::vector<KernelState> moving_;
};

}  // namespace truespike::internal::stepping
