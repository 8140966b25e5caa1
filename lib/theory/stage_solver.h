#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "theory/fixed_point.h"
#include "theory/mean_field.h"

namespace truespike::internal::predicting {

// Makes the rates of one stage self-consistent in the diffusion limit. `all` is always the rate of
// every pool of the mean field, which must be known for the earlier stages.
class StageSolver {
 public:
  // Both must outlive the object.
  StageSolver(const MeanField& field, const Stage& stage);

  // The pools that feed back into the stage, in rising order. Its other pools follow from them.
  const std::vector<size_t>& unknowns() const { return unknowns_; }

  // Whether two values of `all` bring the same from earlier stages.
  bool SameInput(const Rates& a, const Rates& b) const;

  // Finds the rates of the unknowns, whose places in `all` serve as scratch space.
  std::optional<FixedPoint> Settle(Rates start, Rates& all) const;

  // Fills in the rates of the whole stage from those of the unknowns.
  void Store(const Rates& own, Rates& all) const;

 private:
  const MeanField& field_;
  const Stage& stage_;
  std::vector<size_t> unknowns_;
  std::vector<std::vector<size_t>> inputs_;  // For each unknown, as places in unknowns_.
  std::vector<size_t> earlier_;              // The pools that feed the stage from outside.
};

}  // namespace truespike::internal::predicting
