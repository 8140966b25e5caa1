#pragma once

#include <boost/heap/priority_queue.hpp>
#include <cstdint>
#include <list>
#include <memory>
#include <utility>
#include <vector>

#include "delivery/receiver.h"

namespace truespike::internal {

// Spikes of one population, in order. All blocks that they reach share one copy.
struct SpikeBatch {
  bool from_sources = false;
  bool inexact = false;
  std::vector<StampedSpike> firings;  // With neurons counted within the population.
};

// The spikes on their way to one block. An entry of the heap stands for a whole batch through one
// table, which is in order already, so the heap stays small however many synapses there are.
//
// Arrivals leave in one canonical order: by stamp, table, the round of the spike, and source.
class ArrivalQueue {
 public:
  // Adds the batch's spikes from `first` on. The table must be one of the block's.
  void Add(const SynapseTable& table, const std::shared_ptr<const SpikeBatch>& batch,
           const StampedSpike* first);

  // For a restored block: adds what is left of a batch at `now`. A row that has begun to arrive
  // goes straight to the block.
  void AddRest(const SynapseTable& table, const std::shared_ptr<const SpikeBatch>& batch, Time now,
               Receiver& block);

  Stamp next() const { return heap_.empty() ? Stamp::Never() : heap_.top()->arrival.stamp; }

  // Delivers the arrivals before `until`, and advances the block to it.
  void Advance(Stamp until, Receiver& block);

 private:
  struct Cursor {
    std::shared_ptr<const SpikeBatch> batch;
    const StampedSpike* firing;
    Arrival arrival;  // Of that firing. A row that is not stored is left empty.
    std::pair<uint32_t, uint32_t> sources;

    // Moves on to the first firing that may have a row, and tells whether there is one.
    bool Seek();
    bool Before(const Cursor& other) const;
  };
  using Handle = std::list<Cursor>::iterator;
  struct Later {
    bool operator()(Handle a, Handle b) const { return b->Before(*a); }
  };

  void Foresee(Time horizon, std::vector<PendingInput>& inputs) const;

  std::list<Cursor> cursors_;
  boost::heap::priority_queue<Handle, boost::heap::compare<Later>> heap_;
};

}  // namespace truespike::internal
