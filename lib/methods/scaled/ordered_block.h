#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "methods/block.h"
#include "methods/scaled/growth.h"
#include "sources/poisson_drive.h"

namespace truespike::internal {

// Calls `visit` for first, first + 1, ... until it returns true, and returns that index or `stop`.
// The rare case stays out of this loop, which can then keep everything in registers.
template <class Visit>
size_t FirstThat(Visit visit, size_t first, size_t stop) {
  size_t i = first;
  for (; i + 4 <= stop; i += 4) {
#pragma GCC unroll 4
    for (size_t k = 0; k < 4; ++k) {
      if (visit(i + k)) [[unlikely]]
        return i + k;
    }
  }
  while (i < stop && !visit(i)) ++i;
  return i;
}

// The common part of the blocks that store their neurons in scaled coordinates, where an input is
// one addition for each mode. Such a block takes all its events in order of time, an instant at a
// time: it opens the instant, adds its inputs, and only then settles who fires.
//
// Poisson events that bring no neuron near its threshold need no instant, and go through in bulk.
class OrderedBlock : public NeuronBlock {
 public:
  Stamp next() const final { return {std::min(NextTimer(), drive_.next())}; }
  void Receive(const Arrival& arrival) final;
  void Advance(Stamp until) final;
  void SkipTo(Time now) final;
  void SetStates(Time now, std::span<const NeuronState> states) final;
  void Exchange(Archive& archive) final;

 protected:
  // The membrane's mode of a refractory neuron. No input changes it, and it passes no threshold.
  static constexpr double kHeld = -std::numeric_limits<double>::infinity();

  // A decay with one time constant. Its value in neuron j at time t is amplitudes[j] / growth(t).
  struct Mode {
    Mode(double tau_ms, uint32_t size) : growth(tau_ms), amplitudes((size + 7) / 8 * 8) {}

    Growth growth;
    std::vector<double> amplitudes;
    double now = 1;  // The growth at the open instant.
    // The growth at event i of the drive's chunk is chunk_start * within_chunk[i].
    double chunk_start = 1;
    std::vector<double> within_chunk;
  };

  // The first time constant is that of the membrane.
  OrderedBlock(const Neurons& neurons, const Block& block, std::span<const double> taus_ms);

  // The next time at which the block has something of its own to do.
  virtual Time NextTimer() const = 0;

  // Does what is due at the start of an instant.
  virtual void RunTimers(Time time) = 0;

  // Adds the inputs of a row, all at the open instant.
  virtual void AddRow(WeightedRow row) = 0;

  // Adds one input at the open instant.
  virtual void AddInput(uint16_t neuron, uint16_t receptor, double weight) = 0;

  // Adds the events [first, stop) of the drive's chunk, but ends before one that needs an instant.
  // Returns the index of the first that is left.
  virtual size_t AddQuietEvents(size_t first, size_t stop) = 0;

  // Fires the neurons that are at their threshold once all inputs of a round are in.
  virtual void Settle(Stamp stamp) = 0;

  // Gives a neuron its state at the time of the modes' `now`.
  virtual void SetState(uint16_t neuron, const NeuronState& state, Time now) = 0;

  // Forgets the timers of the initial state, before another state is set.
  virtual void ClearTimers(Time now) = 0;

  // The state beyond that of this class, and the timers that follow from it.
  virtual void ExchangeTimers(Archive& archive) = 0;

  // Gives all neurons their initial voltage.
  void Start();

  // When a neuron that is held may move again. Never for the others.
  std::vector<Time> releases_;

  const Neurons& neurons_;
  const Block& block_;
  std::vector<Mode> modes_;
  PoissonDrive drive_;
  Time rescale_at_;  // Changes whenever a mode is rescaled.

 private:
  void RunBefore(Stamp until);
  void RunQuietEventsBefore(Time stop);
  void Open(Stamp stamp);
  void Close();
  void RescaleBy(Time time);
  void DrawNextChunk();
  void PrepareChunk();

  bool chunks_are_short_ = false;  // Enough for the growth within one to be computed in bulk.
  bool is_open_ = false;
  Stamp instant_;
};

}  // namespace truespike::internal
