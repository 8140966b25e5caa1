#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "methods/general/dynamics.h"
#include "methods/general/neuron_store.h"
#include "methods/general/step_schedule.h"
#include "methods/inbox/inboxes.h"

namespace truespike::internal {

// The fast way through a slice. In most slices a neuron only takes one input after another, so its
// steps are known beforehand, and a group of neurons with as many inputs can take them together
// with no decision in between. A neuron for which that proves wrong is left as it was, for the
// GeneralStepper, which takes the same steps with the same arithmetic.
class SpeculativeStepper {
 public:
  SpeculativeStepper(Dynamics& dynamics, NeuronStore& store, int64_t tie);

  // Tries to run the neurons through the slice [start, stop), and discards the inputs that it has
  // used. Returns the neurons that are not through.
  std::span<const uint16_t> Run(Time start, Time stop, std::span<const uint16_t> neurons,
                                Inboxes& inboxes);

 private:
  using Group = std::span<const uint16_t, kLaneGroup>;

  void RunSchedules(std::span<const uint16_t> neurons, size_t count, Inboxes& inboxes);
  void CopyInputs(Group neurons, const Inboxes& inboxes, StepSchedule& schedule) const;
  void Enter(Group neurons, StepSchedule& schedule, double* group);
  void Leave(Group neurons, const StepSchedule& schedule, double* group, Inboxes& inboxes);

  Dynamics& dynamics_;
  NeuronStore& store_;
  int64_t max_step_;  // The usual one, in attoseconds. 0 if the dynamics cannot speculate.

  Slice slice_;
  std::vector<double> groups_;
  std::vector<uint16_t> left_;
};

}  // namespace truespike::internal
