#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <span>
#include <utility>

#include "network/engine.h"
#include "network/network.h"
#include "neurons/firing_log.h"
#include "neurons/stamp.h"

namespace truespike {

// A spike on its way to a block: one row of a table.
struct Arrival {
  Stamp stamp;  // Of the synapses with the table's least delay.
  const SynapseTable* table = nullptr;
  SynapseTable::Row row;
  uint32_t source = 0;  // Within its population.
  bool begun = false;   // The stamp has passed, and `row` is what is left. Only after a restore.

  // Starts to load the beginning of the row, which is rarely in a cache.
  void Prefetch() const {
    constexpr uint32_t kTargetsInALine = 32;
    const uint32_t end = std::min(row.end, row.begin + 16 * kTargetsInALine);
    for (uint32_t synapse = row.begin; synapse < end; synapse += kTargetsInALine) {
      PrefetchLine(table->targets.data() + synapse);
    }
    PrefetchLine(table->targets.data() + end);
    if (!table->weights.empty()) PrefetchLine(table->weights.data() + row.begin);
    if (!table->extra_delays.empty()) PrefetchLine(table->extra_delays.data() + row.begin);
  }
};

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

  // Simulates all that happens before `until`. Afterwards next() is at least `until`.
  virtual void Advance(Stamp until) = 0;

  // The state after the instant `time`, which must be the last that was simulated.
  virtual NeuronState Observe(uint32_t neuron, Time time) const = 0;

  // The same for the voltages alone. `first` is the number that the block's neuron 0 has here.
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
  uint64_t synaptic_events_ = 0;
};

// Chooses the fastest method that is exact for the block. The network must outlive the result.
std::unique_ptr<NeuronBlock> MakeNeuronBlock(const Network& network, const Block& block);

}  // namespace truespike
