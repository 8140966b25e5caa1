#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "truespike/plot.h"
#include "truespike/spike.h"
#include "truespike/time.h"

namespace truespike::tools {

// A population as far as its spikes are recorded.
struct RecordedPopulation {
  std::string name;
  uint32_t size = 0;
  uint32_t recorded = 0;  // The number of neurons, which may be 0.
};

// A raster over the population rates, from a stream of spikes of any length. The rates count every
// spike. The raster keeps a bounded number of dots: first it shows fewer neurons, and where few are
// left it ends earlier.
class ActivityPlot {
 public:
  ActivityPlot(const std::vector<RecordedPopulation>& populations, Time start, Time stop);

  // In order of time.
  void Add(std::span<const Spike> spikes);

  std::vector<Panel> Panels() const;

 private:
  struct Dot {
    double time_ms;
    uint32_t neuron;
  };
  struct Band {
    RecordedPopulation population;
    double share = 0;  // Of the raster's height and dots.
    int halvings = 0;  // Of the neurons that are shown.
    std::vector<Dot> dots{};
    std::vector<uint64_t> counts{};
  };

  void Thin(Band& band);
  Panel Raster() const;
  Panel Rates() const;

  Time start_;
  Time stop_;
  Time bin_width_;
  double raster_stop_ms_;
  std::vector<Band> bands_;
};

}  // namespace truespike::tools
