#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "base/random.h"
#include "network/population.h"
#include "truespike/time.h"

namespace truespike::internal {

// Independent Poisson trains for up to 4096 neurons, drawn as one train at the sum of their rates
// with a random neuron for each event.
//
// Time falls into equal cells of a few hundred events. The process has no memory, so each cell
// starts afresh from its own counter: any cell can be drawn at any time, and a stream has no state
// to save.
class PoissonStream {
 public:
  // For the neurons [first, first + size) of `rate_hz`. The key is that of all of them together:
  // the stream adds `first` to it.
  PoissonStream(RandomKey key, const PerNeuron<double>& rate_hz, uint32_t first, uint32_t size);
  PoissonStream(RandomKey key, const PerSelected<double>& rate_hz, uint32_t first, uint32_t size);

  // Whether all rates are 0. Nothing may then be drawn.
  bool silent() const { return members_ == 0; }

  // A power of two attoseconds, at most 2^62.
  Time cell_length() const { return Time::FromAttoseconds(int64_t{1} << cell_bits_); }

  // On average.
  double events_per_cell() const { return events_per_cell_; }

  // Draws the cell that holds `time`, and returns the cell's start.
  Time DrawCell(Time time);

  // The events of the drawn cell, in order: attoseconds from its start, and neurons counted from
  // `first`. A kernel may read 8 offsets beyond the end.
  std::span<const int64_t> offsets() const { return {offsets_.data(), count_}; }
  std::span<const uint16_t> neurons() const { return {neurons_.data(), count_}; }

 private:
  // Walker's alias method, for unequal rates: a drawn slot gives `neuron` with the chance `keep`.
  struct Slot {
    double keep;
    uint16_t neuron;
    uint16_t other;
  };

  // Takes slots_ with the rate of each neuron in place of its `keep`.
  void SetRates(uint32_t size);
  void BalanceSlots(double total_hz);

  RandomKey key_;
  uint32_t members_ = 0;     // Neurons with a positive rate.
  std::vector<Slot> slots_;  // Empty if all neurons have the same rate.
  int cell_bits_ = 0;
  double events_per_cell_ = 0;

  size_t count_ = 0;
  std::vector<int64_t> offsets_;
  std::vector<uint16_t> neurons_;
};

}  // namespace truespike::internal
