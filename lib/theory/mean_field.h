#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "network/network.h"
#include "theory/afferents.h"
#include "theory/fixed_point.h"
#include "theory/operating_point.h"

namespace truespike::theory {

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

  // The populations of neurons in sets that feed each other, each set after those that feed it.
  const std::vector<std::vector<uint32_t>>& stages() const { return stages_; }

  // Whether a chain of projections leads from one population of neurons to another.
  bool Feeds(uint32_t source, uint32_t target) const { return feeders_[target][source]; }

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
  std::vector<std::vector<bool>> feeders_;
  std::vector<std::vector<uint32_t>> stages_;
  std::vector<Pool> pools_;
  std::vector<std::vector<std::optional<size_t>>> source_pools_;  // As afferents_.
};

}  // namespace truespike::theory
