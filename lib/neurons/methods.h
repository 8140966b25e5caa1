#pragma once

#include <cmath>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "network/network.h"
#include "neurons/block.h"

namespace truespike {

// Those for integrate-and-fire neurons come from the fastest to the slowest.
enum class Method { kJumps, kScaledCurrents, kSlices, kConductances, kLanes, kCells, kMap };

// As the manual calls it.
const char* NameOf(Method method);

// What a population's method depends on in the rest of the network.
struct Surroundings {
  Time window;                // Of the scheduler.
  std::vector<bool> inexact;  // For each population: its spike times may be rounded.
  std::vector<bool> in_loop;  // For each population: it is in a loop of delays below the window.
};

// What the choice of a method needs to know of some synapses onto a block.
struct SynapseSummary {
  // Of the weights that are not 0.
  void NoteWeights(std::span<const double> weights);

  uint32_t projection = 0;
  double per_neuron = 0;
  Time least_delay;
  bool own_delays = false;
  bool computed_rows = false;
  double least_weight = HUGE_VAL;  // In size.
  double greatest_weight = 0;
};

struct MethodChoice {
  Method method = Method::kLanes;
  Time slice_length = {};    // For kSlices.
  bool short_steps = false;  // For kConductances.
  // If a faster method is made for such neurons: which, and what keeps the block from it.
  std::string obstacle = {};
};

// The fastest method that is exact for the block.
MethodChoice ChooseMethod(const Network& network, const Surroundings& surroundings,
                          const Block& block, std::span<const SynapseSummary> synapses);

// The same for a block that has its tables.
MethodChoice ChooseMethod(const Network& network, const Surroundings& surroundings,
                          const Block& block);

// The network must outlive the result.
std::unique_ptr<NeuronBlock> MakeNeuronBlock(const Network& network, const Block& block,
                                             const MethodChoice& choice, bool inexact);

}  // namespace truespike
