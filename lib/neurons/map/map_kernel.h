#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "network/population.h"

namespace truespike {

// A parameter for each neuron of a block, in a form that a vector can load.
class MapColumn {
 public:
  MapColumn() = default;
  MapColumn(const PerNeuron<double>& values, uint32_t first, uint32_t size);

  // From a neuron whose number is a multiple of the vector's width.
  const double* From(size_t neuron) const { return values_.data() + (neuron & mask_); }

 private:
  std::vector<double> values_;
  size_t mask_ = 0;
};

// A block of map neurons at one step. The arrays are padded to a multiple of 8.
struct MapSheet {
  struct Synapses {
    double decay = 0;
    bool is_conductance = false;
    double reversal = 0;  // As an x.
    std::vector<double> g;
  };

  bool regular = true;
  uint32_t size = 0;
  MapColumn alpha;
  MapColumn beta_e;
  MapColumn mu;     // These three for regular neurons.
  MapColumn sigma;  // With its steps and its gain.
  MapColumn sigma_e;
  MapColumn y_rest;  // These four for fast ones.
  MapColumn beta_hp;
  MapColumn gamma_hp;
  MapColumn g_hp;

  std::vector<double> x;
  std::vector<double> previous_x;
  std::vector<double> slow;  // y or h.
  std::vector<Synapses> synapses;
};

// Takes one step, without its inputs. Appends the neurons that fire or that diverge, in order.
void Iterate(MapSheet& sheet, std::vector<uint16_t>& notable);

inline constexpr double kDivergedX = 1e50;

}  // namespace truespike
