#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "base/archive.h"
#include "delivery/stamp.h"
#include "network/engine.h"
#include "truespike/spike.h"
#include "truespike/time.h"

namespace truespike::internal {

// The neurons of one block. Both parts are empty for sources, which have no state but the time.
struct BlockSnapshot {
  // Enough to go on correctly, in any release.
  std::vector<NeuronState> neurons;
  // What the block's method needs to go on to the bit. If it is empty, `neurons` is used.
  std::string internal;

  void Exchange(Archive& archive) { archive(neurons, internal); }
};

// All mutable state of an exact run. It depends neither on threads nor on ranks.
//
// Random streams are functions of the time. The queues are the recent spikes, which a restored run
// sends again, leaving out what has arrived.
struct Snapshot {
  Time now;
  uint64_t synaptic_events = 0;
  std::vector<BlockSnapshot> blocks;
  // For each population, in order, the spikes that may not have reached all their targets.
  std::vector<std::vector<StampedSpike>> recent;
  // The spikes that a host has injected for now or later.
  std::vector<Spike> injected;
};

}  // namespace truespike::internal
