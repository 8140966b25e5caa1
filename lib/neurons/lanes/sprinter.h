#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "neurons/lanes/dynamics.h"
#include "neurons/lanes/heat.h"
#include "neurons/lanes/inboxes.h"
#include "neurons/lanes/roster.h"

namespace truespike {

// The fast way through a slice. In most slices a neuron only takes one input after another, so its
// steps are known beforehand, and a group of neurons with as many inputs can take them together
// with no decision in between. A neuron for which that proves wrong is left as it was, for the
// LaneRunner, which takes the same steps with the same arithmetic.
class Sprinter {
 public:
  Sprinter(Dynamics& dynamics, Roster& roster);

  // Tries to run the neurons through the slice [start, stop), and discards the inputs that it has
  // used. Returns the neurons that are not through.
  std::span<const uint16_t> Run(Time start, Time stop, std::span<const uint16_t> neurons,
                                Inboxes& inboxes);

 private:
  using Group = std::span<const uint16_t, kLaneGroup>;

  void RunGroup(Group neurons, size_t count, Inboxes& inboxes);
  void CopyInputs(Group neurons, const Inboxes& inboxes);
  void DropInputs(size_t lane, size_t first);
  void Enter(Group neurons);
  void Leave(std::span<const uint16_t> neurons, Inboxes& inboxes);

  Dynamics& dynamics_;
  Roster& roster_;
  int64_t reach_;            // The usual one, in attoseconds. 0 if the dynamics cannot sprint.
  double bounded_reach_ms_;  // The same, or 0 if it is too long for that unit.

  Time start_;
  int64_t stop_ = 0;  // From the start.
  std::vector<double> group_;
  Roster::Records records_{};         // Of the group.
  Heat::Row<int64_t> old_anchors_{};  // Likewise.
  std::unique_ptr<Heat> heat_;
  std::vector<uint16_t> left_;
};

}  // namespace truespike
