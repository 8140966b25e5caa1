#pragma once

#include <cstdint>
#include <vector>

#include "network/network.h"
#include "scheduler/plan.h"
#include "scheduler/router.h"

namespace truespike {

// Runs an island whose blocks are joined by short delays.
//
// The plain way is in windows as short as the least delay, which for a delay of 0 is one round. If
// only a few synapses are that short, nearly all those windows are needless. Scouts then go ahead:
// copies of the blocks that hold the sources of such synapses. They are right up to the first spike
// that arrives within their stretch, so they show how far all blocks can go at once.
class Loop {
 public:
  Loop(const Network& network, const Island& island, Time window, const Stations& stations,
       const Router& router);

  void Run(Time until);

  uint64_t scouts_sent() const { return scouts_sent_; }

 private:
  // A block with sources of synapses within the island that are shorter than the window.
  struct Hasty {
    uint32_t block;
    std::vector<Time> least_delays;   // For each neuron, as is the next.
    std::vector<bool> jumps_at_once;  // It has a delta synapse without delay.
  };

  void FindHasty(Time window);
  Stamp Next() const;
  Time Scout(Time start, Time until);
  void Advance(Stamp until);
  bool SendsJumpAtOnce(const Hasty& hasty, Time time) const;

  const Network& network_;
  const Island& island_;
  const Stations& stations_;
  const Router& router_;
  std::vector<Hasty> hasty_;
  std::vector<ptrdiff_t> sent_;  // For each block, how many of its firings have been sent.

  // When to try scouts again. None of this changes a result.
  uint64_t windows_to_wait_ = 0;
  uint64_t patience_ = 0;
  uint64_t scouts_sent_ = 0;
};

}  // namespace truespike
