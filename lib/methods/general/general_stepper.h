#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "delivery/pending_inputs.h"
#include "methods/firing_log.h"
#include "methods/general/dynamics.h"
#include "methods/general/neuron_store.h"
#include "methods/inbox/inboxes.h"
#include "network/network.h"

namespace truespike::internal {

// Takes neurons through their inboxes, many at a time in lanes, and decides after each step what
// comes next. It obeys every rule, whatever the inputs.
class GeneralStepper {
 public:
  GeneralStepper(const Neurons& neurons, const Block& block, Dynamics& dynamics, NeuronStore& store,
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

  using Due = NeuronTiming::Due;

  // A neuron in a lane.
  struct LaneCursor {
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
  bool Enter(const Inboxes::Inbox& inbox, LaneCursor& cursor, Lane lane);
  bool Continue(LaneCursor& cursor, Lane lane);
  bool Review(LaneCursor& cursor, Lane lane);
  bool Plan(LaneCursor& cursor, Lane lane);

  void StepTo(Time time, LaneCursor& cursor, Lane lane);
  void TakeInputs(LaneCursor& cursor, Lane lane);
  void TakeRound(LaneCursor& cursor, Lane lane);
  void Search(NeuronTiming& timing, Lane lane, Time horizon);

  // Ties, in general_ties.cc.
  bool IsDelta(const LaneInput& input) const;
  const LaneInput* NextTiedInput(const LaneCursor& cursor, int64_t offset, uint32_t round,
                                 bool inexact) const;
  bool PostponeCrossing(const LaneCursor& cursor, NeuronTiming& timing) const;
  void ResolveTies(LaneCursor& cursor, Lane lane);
  void Postpone(LaneCursor& cursor, int64_t offset);
  bool CrossesWithin(Lane lane, Time span);

  const Neurons& neurons_;
  uint32_t first_;
  uint32_t size_;
  FiringLog& log_;
  Dynamics& dynamics_;
  const LaneLayout& layout_;
  NeuronStore& store_;

  int64_t tie_;  // Attoseconds. 0 if no event of the block can tie with another.
  PendingInputs postponed_;

  Time start_;
  Stamp until_;
  int64_t stop_ = 0;  // As an offset.
  std::array<LaneCursor, kLanes> cursors_{};
  std::vector<double> lanes_;
};

}  // namespace truespike::internal
