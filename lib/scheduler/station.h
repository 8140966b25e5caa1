#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "network/network.h"
#include "neurons/block.h"
#include "scheduler/arrival_queue.h"
#include "sources/spike_source.h"

namespace truespike {

// One block in a run: its neurons with the spikes on their way to them, or its sources.
class Station {
 public:
  Station(const Network& network, const Block& block);

  // Without further volleys, nothing happens here before this stamp.
  Stamp next() const { return next_; }

  void Receive(const SynapseTable& table, const std::shared_ptr<const Volley>& volley) {
    arrivals_.Add(table, volley);
    next_ = std::min(next_, arrivals_.next());
  }

  // Simulates all that happens before `until`, and appends the spikes to firings().
  void Advance(Stamp until);

  // In order, with neurons counted within the population. The reader clears it.
  std::vector<Firing>& firings() { return firings_; }

  // Null for sources.
  NeuronBlock* neurons() const { return neurons_.get(); }

 private:
  void AdvanceNeurons(Stamp until);
  void AdvanceSources(Time until);

  uint32_t first_;
  std::unique_ptr<NeuronBlock> neurons_;
  std::unique_ptr<SpikeSource> sources_;
  ArrivalQueue arrivals_;
  Stamp next_;
  std::vector<Firing> firings_;
};

}  // namespace truespike
