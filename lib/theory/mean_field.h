#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "network/network.h"
#include "theory/afferents.h"
#include "theory/operating_point.h"
#include "theory/rate_equations.h"

namespace truespike::internal::predicting {

// Neurons of one population whose mean rate is an unknown of the mean field.
struct Pool {
  // Neurons with the same parameters and input.
  struct Kind {
    uint32_t neuron = 0;  // One of them.
    double share = 0;     // Of the pool.
  };

  uint32_t population = 0;
  std::vector<Kind> kinds{};
  bool sampled = false;  // There are too many kinds, and these stand for the rest.
};

// Populations that all feed each other, or one that is in no loop.
struct Stage {
  std::vector<uint32_t> populations;
  bool recurrent = false;
  std::vector<size_t> pools{};  // Of all its populations.
};

// A network as equations between mean rates. Pool k is the whole of population k. Further pools are
// the parts of populations that projections start from, where neurons differ.
class MeanField {
 public:
  // The network must outlive the object.
  MeanField(const Network& network, std::vector<std::vector<Afferent>> afferents);

  const std::vector<Pool>& pools() const { return pools_; }
  const std::vector<Afferent>& afferents(uint32_t population) const {
    return afferents_[population];
  }

  // Each comes after those that feed it.
  const std::vector<Stage>& stages() const { return stages_; }

  // Whether chains of projections lead both ways between two populations.
  bool InOneLoop(uint32_t a, uint32_t b) const {
    return stage_of_[a] == stage_of_[b] && stages_[stage_of_[a]].recurrent;
  }

  // The pools on whose rates that of a pool depends, in rising order.
  std::vector<size_t> InputsOf(const Pool& pool) const;

  // Why the equations do not hold for a population, or nothing. They then mean nothing for it.
  std::string Obstacle(uint32_t population) const;

  // Given the rate of each pool.
  OperatingPoint PointOf(uint32_t population, uint32_t neuron, const Rates& rates) const;
  double DiffusionRateHz(const Pool& pool, const Rates& rates) const;
  std::optional<double> FiniteJumpRateHz(const Pool& pool, const Rates& rates) const;

 private:
  void FindStages();
  Pool MakePool(uint32_t population, const Selection& selection) const;
  size_t PoolFor(uint32_t population, const Selection& selection);

  const Network& network_;
  std::vector<std::vector<Afferent>> afferents_;
  std::vector<Stage> stages_;
  std::vector<size_t> stage_of_;  // For each population.
  std::vector<Pool> pools_;
  std::vector<std::vector<std::optional<size_t>>> source_pools_;  // As afferents_.
};

}  // namespace truespike::internal::predicting
