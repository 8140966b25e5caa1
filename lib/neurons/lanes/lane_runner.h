#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "network/network.h"
#include "neurons/firing_log.h"
#include "neurons/inbox/inboxes.h"
#include "neurons/lanes/dynamics.h"
#include "neurons/lanes/roster.h"
#include "neurons/pending_inputs.h"

namespace truespike {

// Takes neurons through their inboxes, many at a time in lanes, and decides after each step what
// comes next. It obeys every rule, whatever the inputs.
class LaneRunner {
 public:
  LaneRunner(const Neurons& neurons, const Block& block, Dynamics& dynamics, Roster& roster,
             FiringLog& log, int64_t tie);

  // Runs the neuron of each inbox through the slice from `start` to `until`. An inbox may also
  // show the delta inputs that come within a tie after the slice.
  void Run(Time start, Stamp until, std::span<const Inboxes::Inbox> inboxes);

  NeuronState Observe(uint32_t neuron, Time time) const;

  void SetState(uint32_t neuron, const NeuronState& state, Time now);

  // Between slices: if the neuron would cross within a tie after `time`, it is due to cross then.
  void PullCrossingTo(uint32_t neuron, Time time);

  // Delta inputs that wait for a later one with which they tie, beyond the last slice.
  PendingInputs& postponed() { return postponed_; }
  const PendingInputs& postponed() const { return postponed_; }

  void Exchange(Archive& archive);

 private:
  static constexpr size_t kLanes = 32;

  using Due = Course::Due;

  // A neuron in a lane.
  struct Seat {
    uint32_t neuron;
    LaneInput* next;
    LaneInput* end;
    LaneInput* foreseen_end;  // From `end` to here, inputs are beyond the slice.
    // Where the step under way ends.
    int64_t offset;
    uint32_t round;
    bool sensitive;  // It is past its refractory period, and past any tie with its spike.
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

  // Ties, in lane_ties.cc.
  bool IsDelta(const LaneInput& input) const;
  const LaneInput* NextTiedInput(const Seat& seat, int64_t offset, uint32_t round,
                                 bool inexact) const;
  bool PostponeCrossing(const Seat& seat, Course& course) const;
  void ResolveTies(Seat& seat, Lane lane);
  void Postpone(Seat& seat, int64_t offset);
  bool CrossesWithin(Lane lane, Time span);

  const Neurons& neurons_;
  uint32_t first_;
  uint32_t size_;
  FiringLog& log_;
  Dynamics& dynamics_;
  const LaneLayout& layout_;
  Roster& roster_;

  int64_t tie_;  // Attoseconds. 0 if no event of the block can tie with another.
  PendingInputs postponed_;

  Time start_;
  Stamp until_;
  int64_t stop_ = 0;  // As an offset.
  std::array<Seat, kLanes> seats_{};
  std::vector<double> lanes_;
};

}  // namespace truespike
