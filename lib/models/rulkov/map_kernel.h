#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "hwy/aligned_allocator.h"
#include "network/footprint_rows.h"
#include "network/per_neuron.h"

namespace truespike::internal {

// A number for each neuron of a block, aligned and padded for vectors.
class MapColumn {
 public:
  MapColumn() = default;
  explicit MapColumn(uint32_t size);  // All 0.
  // A shared parameter is stored once, so that it stays in the cache.
  MapColumn(const PerNeuron<double>& values, uint32_t first, uint32_t size);

  double* data() const { return values_.get(); }
  size_t mask() const { return mask_; }  // To apply to an index.
  double& operator[](size_t neuron) const { return values_[neuron & mask_]; }

 private:
  hwy::AlignedFreeUniquePtr<double[]> values_;
  size_t mask_ = ~size_t{0};
};

// A block of map neurons at one step.
struct MapSheet {
  struct Synapses {
    double decay = 0;
    bool is_conductance = false;
    double reversal = 0;  // As an x.
    MapColumn g;
  };

  bool WasAbove(size_t neuron) const { return (were_above[neuron / 8] >> neuron % 8 & 1) != 0; }
  void SetWasAbove(size_t neuron, bool above) {
    were_above[neuron / 8] ^= (WasAbove(neuron) != above) << neuron % 8;
  }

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

  MapColumn x;
  MapColumn slow;                   // y or h.
  std::vector<uint8_t> were_above;  // A bit for each neuron: whether x was above 0 a step ago.
  std::vector<Synapses> synapses;
};

// Takes one step, without its inputs. Appends the neurons that fire or that diverge, in order.
void Iterate(MapSheet& sheet, std::vector<uint16_t>& notable);

inline constexpr double kDivergedX = 1e50;

// Adds a weight to the neurons of each run, and returns the number of additions.
size_t AddToRuns(std::span<const FootprintRows::Run> runs, double weight, const MapColumn& sums);

}  // namespace truespike::internal
