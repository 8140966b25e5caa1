#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "base/random.h"

namespace truespike {

using namespace internal;

// The kinds of population that the engine may treat by different methods.
enum class Family {
  kDelta,        // Delta currents only, shared parameters, a bias below rheobase.
  kCurrents,     // 32 or more neurons with up to three exponential currents well apart from tau_m.
  kLinear,       // Any linear neuron.
  kConductance,  // Filtered conductances, mixed with anything.
  kSlices,       // Linear with currents only, and time constants that allow slices.
  kPlainConductance,  // Filtered conductances alone, with time constants of 0.3 ms or more.
  kStiff,             // Conductances of up to thousands of times the leak.
  kMagnesium,
  kQif,
};

struct Recipe {
  std::vector<Family> families;  // One population for each.
  uint32_t least_size = 1;       // kCurrents takes at least 32.
  uint32_t greatest_size = 1;
  double duration_ms = 60;
  int inputs = 40;      // About as many external inputs reach each receptor of a neuron.
  double strength = 1;  // Scales the weights of those inputs.
  double longest_delay_ms = 5;
  bool recurrent = false;
  bool zero_delays = true;  // Between neurons. Sources may always have them.
  // Times and weights are round numbers, so that inputs, thresholds and refractory periods tie.
  bool round_numbers = false;
};

// Both parts are descriptions in text form. The recorders may be appended or left out.
struct RandomNetwork {
  std::string network;
  std::string recorders;
};

RandomNetwork DrawNetwork(const Recipe& recipe, uint64_t seed);

// The seeds of a property test: `usual` of them from 0 on. TRUESPIKE_SEED_FACTOR multiplies their
// number, and TRUESPIKE_FIRST_SEED moves their start.
std::vector<uint64_t> Seeds(int usual);

class Dice {
 public:
  explicit Dice(RandomKey key) : stream_(key) {}

  bool Chance(double probability) { return stream_.Uniform() < probability; }
  double Uniform(double low, double high) { return low + (high - low) * stream_.Uniform(); }
  double LogUniform(double low, double high);
  uint32_t Between(uint32_t low, uint32_t high) { return low + stream_.Below(high - low + 1); }
  double OneOf(std::initializer_list<double> choices) {
    return choices.begin()[stream_.Below(choices.size())];
  }

 private:
  RandomStream stream_;
};

}  // namespace truespike
