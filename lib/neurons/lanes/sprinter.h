#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "neurons/inbox/inboxes.h"
#include "neurons/lanes/dynamics.h"
#include "neurons/lanes/heat.h"
#include "neurons/lanes/roster.h"

namespace truespike {

// The fast way through a slice. In most slices a neuron only takes one input after another, so its
// steps are known beforehand, and a group of neurons with as many inputs can take them together
// with no decision in between. A neuron for which that proves wrong is left as it was, for the
// LaneRunner, which takes the same steps with the same arithmetic.
class Sprinter {
 public:
  Sprinter(Dynamics& dynamics, Roster& roster, int64_t tie);

  // Tries to run the neurons through the slice [start, stop), and discards the inputs that it has
  // used. Returns the neurons that are not through.
  std::span<const uint16_t> Run(Time start, Time stop, std::span<const uint16_t> neurons,
                                Inboxes& inboxes);

 private:
  using Group = std::span<const uint16_t, kLaneGroup>;

  void RunHeats(std::span<const uint16_t> neurons, size_t count, Inboxes& inboxes);
  void CopyInputs(Group neurons, const Inboxes& inboxes, Heat& heat) const;
  void Enter(Group neurons, Heat& heat, double* group);
  void Leave(Group neurons, const Heat& heat, double* group, Inboxes& inboxes);

  Dynamics& dynamics_;
  Roster& roster_;
  int64_t reach_;  // The usual one, in attoseconds. 0 if the dynamics cannot sprint.

  Slice slice_;
  std::vector<double> groups_;
  std::vector<uint16_t> left_;
};

}  // namespace truespike
