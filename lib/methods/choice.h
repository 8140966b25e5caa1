#pragma once

#include <cmath>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "methods/block.h"
#include "network/network.h"

namespace truespike::internal {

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
  const char* name = "";  // As the manual calls it.
  int slowness = 0;       // It orders the methods of one family.
  // The network must outlive the result.
  std::function<std::unique_ptr<NeuronBlock>(const Neurons&, const Block&)> make_block = {};
  // If a faster method is made for such neurons: which, and what keeps the block from it.
  std::string obstacle = {};
};

// All that a family may go by when it chooses a method.
struct BlockSituation {
  const Neurons& neurons() const { return *network.populations[block.population].neurons(); }
  bool inexact() const { return surroundings.inexact[block.population]; }

  // The fastest method that is exact for the block.
  MethodChoice ChooseMethod() const { return neurons().model->choose_method(*this); }

  const Network& network;
  const Surroundings& surroundings;
  const Block& block;
  std::span<const SynapseSummary> synapses;
};

// For a block that has its tables.
MethodChoice ChooseMethod(const Network& network, const Surroundings& surroundings,
                          const Block& block);

}  // namespace truespike::internal
