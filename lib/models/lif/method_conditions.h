#pragma once

#include <span>
#include <string>

#include "methods/choice.h"

namespace truespike::internal {

// Whether the fast methods can hold a block of LIF neurons with the accuracy of the general one.
// Each obstacle is in words for a user, and empty if there is none.
class MethodConditions {
 public:
  explicit MethodConditions(const BlockSituation& at);

  std::string ObstacleToJumps() const;
  std::string ObstacleToScaledCurrents() const;
  std::string ObstacleToSlices() const;
  std::string ObstacleToConductances() const;

  // It divides the scheduler's window.
  Time SliceLength() const;

  // Whether a slice is expected to hold too few inputs to repay a pass over all neurons, or plenty.
  bool HasSparseInput() const;
  bool HasDenseInput() const;

  // Whether inputs are expected to be so many and so weak that a short conductance step spans most
  // gaps between them.
  bool HasShortGaps() const;

 private:
  std::string ObstacleToScaling() const;
  std::string ObstacleInMembranes() const;
  std::string ObstacleInRefractoriness() const;
  // Names the first input for which too_strong(receptor, size of its greatest weight) holds.
  template <class TooStrong>
  std::string StrongInput(TooStrong too_strong) const;
  std::string NameOf(const SynapseSummary& synapses) const;
  const Receptor& ReceptorOf(const SynapseSummary& synapses) const;
  double ShortestTauMs() const;

  const Network& network_;
  const Surroundings& surroundings_;
  const Block& block_;
  const Neurons& neurons_;
  std::span<const SynapseSummary> synapses_;

  // Over all neurons and all levels of their injected current, in mV from the threshold.
  double farthest_mv_ = 0;
  double nearest_asymptote_mv_ = HUGE_VAL;
  double nearest_reset_mv_ = HUGE_VAL;
  double nearest_start_mv_ = HUGE_VAL;
  double inputs_per_ms_ = 0;  // Of a neuron, by a guess.
};

MethodChoice ChooseLifMethod(const BlockSituation& at);

}  // namespace truespike::internal
