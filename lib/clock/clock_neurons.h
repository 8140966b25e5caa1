#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "clock/grid.h"
#include "clock/membrane.h"
#include "clock/propagator.h"
#include "clock/stepper.h"
#include "network/engine.h"
#include "network/network.h"
#include "truespike/spike.h"

namespace truespike::stepping {

// One block of neurons on the clock. A step is Receive for each of its inputs, Drift, then Settle.
// Neurons are counted within the block.
class ClockNeurons {
 public:
  struct State {
    std::vector<double> v_mv;
    std::vector<KernelState> kernels;  // By neuron, then by filtered receptor.
  };

  // What has reached one receptor of one neuron in this step.
  struct Input {
    double weight = 0;
    double weight_ms = 0;  // Each weight times how long before the end of the step it came.

    void Add(double added, double early_ms) {
      weight += added;
      weight_ms += added * early_ms;
    }
  };

  ClockNeurons(const Neurons& neurons, const Block& block, const Grid& grid);

  // The inputs of a receptor, one for each neuron.
  std::span<Input> Receive(uint16_t receptor) {
    return std::span(inputs_).subspan(size_t{receptor} * block_->size, block_->size);
  }

  // Integrates over the step that ends at `end`. Only the scheme that interpolates fires here.
  void Drift(Time end, std::vector<Spike>& spikes);

  // Applies the inputs received, tests the threshold, and fires at `end`.
  void Settle(Time end, std::vector<Spike>& spikes);

  // Whether a voltage has ceased to be a number, as happens when a step is unstable.
  bool diverged() const { return diverged_; }

  const State& state() const { return state_; }
  NeuronState Observe(const State& state, uint32_t neuron) const;

 private:
  void UpdateInjectedCurrents(Time start);
  void DriftAndInterpolate(uint32_t neuron, Time end, std::vector<Spike>& spikes);
  double TakeFilteredInputs(uint32_t neuron);
  double TakeDeltaInputs(uint32_t neuron, double v_mv);
  bool ReachedThreshold(uint32_t neuron) const;
  void Fire(uint32_t neuron, Time time, std::vector<Spike>& spikes);
  std::span<KernelState> KernelsOf(uint32_t neuron) {
    return {state_.kernels.data() + neuron * filters_.size(), filters_.size()};
  }

  // What an input of weight 1 adds to a filtered receptor, and how that changes in each ms after.
  struct Filter {
    uint16_t receptor;
    KernelState unit;
    KernelState unit_slope;
  };

  const Neurons* neurons_;
  const Block* block_;
  Grid grid_;
  Stepper stepper_;
  std::vector<Filter> filters_;
  std::vector<uint16_t> deltas_;  // The other receptors.
  std::vector<Membrane> membranes_;
  Time next_current_step_;

  State state_;
  std::vector<double> v_before_mv_;  // At the start of the step.
  std::vector<Time> free_at_;        // The end of the last refractory period.
  std::vector<Input> inputs_;        // By receptor, then by neuron.
  bool diverged_ = false;
};

}  // namespace truespike::stepping
