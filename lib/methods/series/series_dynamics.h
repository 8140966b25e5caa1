#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "hwy/aligned_allocator.h"
#include "methods/general/dynamics.h"
#include "methods/series/series_model.h"

namespace truespike::internal {

// Neurons without a closed form, by series with a bounded remainder. docs/exactness.md derives the
// bounds.
class SeriesDynamics : public Dynamics {
 public:
  explicit SeriesDynamics(const Neurons& neurons);

  bool TooStiff(Lane lane) const override;

 protected:
  // A lane for a search to work on. There is only one.
  Lane CopyOf(Lane lane);

  SeriesModel model_;
  // Rows of kLaneGroup: 8 for each receptor, and three series for each that has a block.
  hwy::AlignedFreeUniquePtr<double[]> scratch_;

 private:
  std::vector<double> copy_;
};

// Any membrane with a magnesium block, by the Taylor series of u itself.
class BlockedDynamics final : public SeriesDynamics {
 public:
  using SeriesDynamics::SeriesDynamics;

  void Step(double* groups, size_t count) override;
  Outlook Search(Lane lane, double horizon_ms) override;
};

// `Unblocked` is the family's own arithmetic.
template <class Unblocked>
std::unique_ptr<Dynamics> MakeSeriesDynamics(const Neurons& neurons) {
  const auto blocked = [](const Receptor& receptor) {
    return receptor.filtered() && receptor.magnesium_block.value_or(MagnesiumBlock()).strength != 0;
  };
  if (std::ranges::none_of(neurons.receptors, blocked)) return std::make_unique<Unblocked>(neurons);
  return std::make_unique<BlockedDynamics>(neurons);
}

}  // namespace truespike::internal
