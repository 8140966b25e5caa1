#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "network/network.h"
#include "neurons/firing_log.h"
#include "neurons/lanes/dynamics.h"
#include "neurons/lanes/inboxes.h"
#include "neurons/lanes/roster.h"

namespace truespike {

// Takes neurons through their inboxes, many at a time in lanes, and decides after each step what
// comes next. It obeys every rule, whatever the inputs.
class LaneRunner {
 public:
  LaneRunner(const Neurons& neurons, const Block& block, Dynamics& dynamics, Roster& roster,
             FiringLog& log);

  // Runs the neuron of each inbox through the slice from `start` to `until`.
  void Run(Time start, Stamp until, std::span<const Inboxes::Inbox> inboxes);

  NeuronState Observe(uint32_t neuron, Time time) const;

  void SetState(uint32_t neuron, const NeuronState& state, Time now);

 private:
  static constexpr size_t kLanes = 32;

  using Due = Course::Due;

  // A neuron in a lane.
  struct Seat {
    uint32_t neuron;
    LaneInput* next;
    LaneInput* end;
    // Where the step under way ends.
    int64_t offset;
    uint32_t round;
    bool sensitive;  // It is past its refractory period.
  };

  Lane LaneAt(size_t index) { return layout_.LaneAt(lanes_.data(), index); }

  // Each of these sets up the lane's next step. False means that the neuron is through the slice.
  bool Enter(const Inboxes::Inbox& inbox, Seat& seat, Lane lane);
  bool Continue(Seat& seat, Lane lane);
  bool Review(Seat& seat, Lane lane);
  bool Plan(Seat& seat, Lane lane);

  void StepTo(Time time, Seat& seat, Lane lane);
  void TakeInputs(Seat& seat, Lane lane);
  void TakeRound(Seat& seat, Lane lane);
  void Search(Course& course, Lane lane, Time horizon);

  const Neurons& neurons_;
  uint32_t first_;
  FiringLog& log_;
  Dynamics& dynamics_;
  const LaneLayout& layout_;
  Roster& roster_;

  Time start_;
  Stamp until_;
  std::array<Seat, kLanes> seats_{};
  std::vector<double> lanes_;
};

}  // namespace truespike
