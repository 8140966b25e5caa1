#pragma once

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "network/engine.h"
#include "network/network.h"
#include "neurons/arrival.h"
#include "neurons/firing_log.h"
#include "neurons/pending_inputs.h"
#include "neurons/stamp.h"

namespace truespike {

// The neurons of one Block in a run. This is all that the scheduler knows of a neuron family.
//
// What a block computes depends on its arrivals alone, not on the stamps at which it is told to
// stop. That is what makes a run independent of windows, threads and cuts.
class NeuronBlock {
 public:
  explicit NeuronBlock(uint32_t size) : log_(size) {}
  virtual ~NeuronBlock() = default;

  // Without further arrivals, nothing happens in the block before this stamp.
  virtual Stamp next() const = 0;

  // Takes the arrivals before the stamp of the coming Advance, in their canonical order. A table
  // with one delay may be gone after that Advance.
  virtual void Receive(const Arrival& arrival) = 0;

  // A block may take the spikes of one stamp through a table with computed rows all at once, and
  // return true. Otherwise it receives their rows one by one.
  virtual bool ReceiveFootprints(Stamp /*stamp*/, const SynapseTable& /*table*/,
                                 std::span<const Firing> /*sources*/) {
    return false;
  }

  // Whether the block needs to see, in foreseen(), the inputs that come within a tie after the
  // stamp of the coming Advance. It receives them later like any others.
  virtual bool foresees() const { return false; }
  std::vector<PendingInput>& foreseen() { return foreseen_; }

  // After round 0 of `time`: has the neurons that would cross within a tie cross in that round too.
  virtual void PullCrossingsTo(Time /*time*/) {}

  // Simulates all that happens before `until`. Afterwards next() is at least `until`.
  virtual void Advance(Stamp until) = 0;

  // The state after the instant `time`, which must be the last that was simulated.
  virtual NeuronState Observe(uint32_t neuron, Time time) const = 0;

  // The same for many neurons, and for their voltages alone. `first` is the number that the block's
  // neuron 0 has here. The states are new ones.
  virtual void ObserveStates(std::span<const uint32_t> neurons, uint32_t first, Time time,
                             NeuronState* states) const {
    for (const uint32_t neuron : neurons) *states++ = Observe(neuron - first, time);
  }
  virtual void ObserveVoltages(std::span<const uint32_t> neurons, uint32_t first, Time time,
                               double* voltages_mv) const {
    for (const uint32_t neuron : neurons) *voltages_mv++ = Observe(neuron - first, time).v_mv;
  }

  // To go on from a saved state, a new block moves its stimuli to `now` and then takes either the
  // physical state of each neuron, or what Exchange saved, which is exact to the bit. Rows in
  // flight are part of neither: it receives them again, cut down to the synapses that have yet to
  // arrive.
  virtual void SkipTo(Time now) = 0;
  virtual void SetStates(Time now, std::span<const NeuronState> states) = 0;
  virtual void Exchange(Archive& archive) = 0;

  FiringLog& log() { return log_; }

  // Since the last call.
  uint64_t TakeSynapticEvents() { return std::exchange(synaptic_events_, 0); }

 protected:
  FiringLog log_;
  std::vector<PendingInput> foreseen_;
  uint64_t synaptic_events_ = 0;
};

}  // namespace truespike
