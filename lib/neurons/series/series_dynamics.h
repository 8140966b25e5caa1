#pragma once

#include <vector>

#include "neurons/lanes/dynamics.h"
#include "neurons/series/series_model.h"

namespace truespike {

// Neurons without a closed form, by Taylor series with a bounded remainder.
class SeriesDynamics final : public Dynamics {
 public:
  explicit SeriesDynamics(const Neurons& neurons);

  void Step(double* groups, size_t count) override;
  Outlook Search(Lane lane, double horizon_ms) override;

 private:
  SeriesModel model_;
  std::vector<double> block_series_;  // Three series for each receptor with a block.
  std::vector<double> copy_;          // One group of lanes.
};

}  // namespace truespike
