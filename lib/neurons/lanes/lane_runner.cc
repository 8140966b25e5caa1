#include "neurons/lanes/lane_runner.h"

#include <algorithm>
#include <cmath>

#include "base/span.h"

namespace truespike {

LaneRunner::LaneRunner(const Neurons& neurons, const Block& block, Dynamics& dynamics,
                       Roster& roster, FiringLog& log, int64_t tie)
    : neurons_(neurons),
      first_(block.first),
      size_(block.size),
      log_(log),
      dynamics_(dynamics),
      layout_(dynamics.layout()),
      roster_(roster),
      tie_(tie),
      lanes_(roster.MakeLanes(kLanes)) {}

void LaneRunner::Run(Time start, Stamp until, std::span<const Inboxes::Inbox> inboxes) {
  start_ = start;
  until_ = until;
  stop_ = OffsetOf(until.stop(), start);
  auto waiting = inboxes.begin();
  const auto refill = [&](size_t index) {
    while (waiting != inboxes.end()) {
      if (Enter(*waiting++, seats_[index], LaneAt(index))) return true;
    }
    return false;
  };

  size_t busy = 0;
  while (busy < kLanes && refill(busy)) ++busy;
  while (busy > 0) {
    dynamics_.Step(lanes_.data(), busy);
    for (size_t index = busy; index-- > 0;) {
      if (Continue(seats_[index], LaneAt(index)) || refill(index) || index == --busy) continue;
      // No neuron is waiting, so the last lane closes the gap.
      seats_[index] = seats_[busy];
      const Lane from = LaneAt(busy);
      const Lane to = LaneAt(index);
      for (uint32_t row = 0; row < layout_.rows; ++row) to[row] = from[row];
      from[kStepMs] = from[kPinned] = 0;
      for (uint32_t row = layout_.first_input_row; row < layout_.rows; ++row) from[row] = 0;
    }
  }
}

inline bool LaneRunner::Enter(const Inboxes::Inbox& inbox, Seat& seat, Lane lane) {
  seat.neuron = inbox.neuron;
  seat.next = inbox.inputs.data();
  seat.end = seat.foreseen_end = seat.next + inbox.inputs.size();
  while (seat.end != seat.next && seat.end[-1].offset >= stop_) --seat.end;
  roster_.Load(seat.neuron, lane);
  return Plan(seat, lane);
}

// A shortcut through Review, Plan and StepTo for the usual step: to an input, well within the calm.
inline bool LaneRunner::Continue(Seat& seat, Lane lane) {
  if (seat.next == seat.end || !seat.sensitive || lane[kU] >= 0) return Review(seat, lane);
  const double step_ms = Time::FromAttoseconds(seat.next->offset - seat.offset).ms();
  if (step_ms == 0 || !(step_ms + 1e-12 < std::min(lane[kCalmMs], lane[kReachMs]))) {
    return Review(seat, lane);
  }
  lane[kStepMs] = step_ms;
  seat.offset = seat.next->offset;
  TakeInputs(seat, lane);
  return true;
}

// Acts on the result of a step.
bool LaneRunner::Review(Seat& seat, Lane lane) {
  Course& course = roster_.course(seat.neuron);
  course.anchor = start_ + Time::FromAttoseconds(seat.offset);
  if (lane[kU] >= 0) {
    const uint32_t neuron = first_ + seat.neuron;
    course.held_until =
        log_.Fire(seat.neuron, {course.anchor, seat.round}, neurons_.refractory[neuron]);
    course.fired_at_release = course.held_until - course.anchor <= Time::FromAttoseconds(tie_);
    seat.sensitive = false;
    lane[kU] = Membrane::ResetMv(neurons_, neuron);
    lane[kPinned] = 1;  // A step of length 0 renews the calm and the reach.
    return true;
  }

  course.Expect(lane);
  return Plan(seat, lane);
}

bool LaneRunner::Plan(Seat& seat, Lane lane) {
  Course& course = roster_.course(seat.neuron);
  const bool has_input = seat.next != seat.end;
  const Time horizon = has_input ? start_ + Time::FromAttoseconds(seat.next->offset) : until_.time;
  while (true) {
    if (has_input && horizon < course.calm_until) {
      StepTo(horizon, seat, lane);
      return true;
    }
    if (!(Stamp{course.calm_until} < until_)) {
      roster_.Store(seat.neuron, lane);
      return false;
    }
    if (course.due == Due::kSearch) {
      Search(course, lane, horizon);
      continue;
    }
    if (lane[kReachMs] < Dynamics::kShortReachMs && course.calm_until > course.anchor &&
        course.due == Due::kStep && dynamics_.TooStiff(lane)) {
      log_.GiveUp(seat.neuron, {course.calm_until}, FiringLog::kTooStiff);
      course.calm_until = course.held_until = Time::Never();
      continue;
    }
    if (course.due == Due::kCrossing) {
      if (tie_ != 0 && PostponeCrossing(seat, course)) continue;
      lane[kU] = 0;
      lane[kPinned] = 1;
    }
    StepTo(course.calm_until, seat, lane);
    return true;
  }
}

// Leaves a step or a crossing due, or a calm that lasts beyond the horizon.
void LaneRunner::Search(Course& course, Lane lane, Time horizon) {
  // Looking twice as far as needed keeps a neuron without input from being searched in each slice.
  const Dynamics::Outlook outlook =
      dynamics_.Search(lane, 2 * (horizon - course.anchor).ms() + 1e-12);
  if (outlook.crosses) {
    course.due = Due::kCrossing;
    course.calm_until =
        std::max(course.calm_until, course.anchor + std::max(outlook.after, kAttosecond));
  } else {
    const Time reach = ReachOf(lane[kReachMs]);
    course.due = outlook.after < reach ? Due::kSearch : Due::kStep;
    course.calm_until = course.anchor + std::min(outlook.after, reach);
  }
}

// Sets up a step to `time`, with the inputs of the next round if there are any at that time.
void LaneRunner::StepTo(Time time, Seat& seat, Lane lane) {
  const Course& course = roster_.course(seat.neuron);
  lane[kStepMs] = (time - course.anchor).ms();
  if (time == course.anchor || course.held()) lane[kPinned] = 1;
  seat.offset = static_cast<int64_t>((time - start_).attoseconds());
  seat.round = 0;
  seat.sensitive = course.fired_at_release ? time > course.held_until + Time::FromAttoseconds(tie_)
                                           : time >= course.held_until;
  if (seat.next != seat.end && seat.next->offset == seat.offset) TakeInputs(seat, lane);
}

inline void LaneRunner::TakeInputs(Seat& seat, Lane lane) {
  const LaneInput& input = *seat.next;
  const bool alone =
      (seat.next + 1 == seat.end ? stop_ : seat.next[1].offset) > input.offset + tie_;
  seat.round = 0;
  if (!alone || !seat.sensitive || input.round != 0 || input.receptor == LaneInput::kNewDrive) {
    TakeRound(seat, lane);
    return;
  }
  lane[layout_.first_input_row + input.receptor] = input.weight;
  ++seat.next;
}

// Takes the first round of the inputs at the seat's offset.
void LaneRunner::TakeRound(Seat& seat, Lane lane) {
  const auto end_of = [&](auto belongs) { return std::find_if_not(seat.next, seat.end, belongs); };
  const auto at_offset = [&](const LaneInput& input) { return input.offset == seat.offset; };
  SortTie({seat.next, end_of(at_offset)});
  if (seat.next->receptor == LaneInput::kNewDrive) {
    // The step to this instant still needs the old drive.
    if (lane[kStepMs] == 0) lane[kDrive] = seat.next++->weight;
    return;
  }
  // A neuron that reaches its threshold by drift fires in round 0, before these inputs.
  if (seat.next->round != 0 && (lane[kU] >= 0 || lane[kStepMs] != 0)) return;
  if (tie_ != 0) ResolveTies(seat, lane);
  if (seat.next == seat.end || !at_offset(*seat.next)) return;

  seat.round = seat.next->round;
  const auto in_round = [&](const LaneInput& input) {
    return input.offset == seat.offset && input.round == seat.round &&
           input.receptor != LaneInput::kNewDrive;
  };
  while (seat.next != seat.end && in_round(*seat.next)) {
    const uint16_t receptor = seat.next->receptor;
    LaneInput* const last = end_of(
        [&](const LaneInput& input) { return in_round(input) && input.receptor == receptor; });
    if (seat.sensitive || neurons_.receptors[receptor].filtered()) {
      lane[layout_.first_input_row + receptor] = SumOfWeights({seat.next, last});
    }
    seat.next = last;
  }
}

NeuronState LaneRunner::Observe(uint32_t neuron, Time time) const {
  std::vector<double> group = roster_.MakeLanes(kLaneGroup);
  const Lane lane(group.data());
  roster_.Load(neuron, lane);
  const Course& course = roster_.course(neuron);
  lane[kStepMs] = (time - course.anchor).ms();
  lane[kPinned] = course.held();
  if (time > course.anchor) dynamics_.Step(group.data(), 1);
  NeuronState state = layout_.Read(lane);
  if (course.held_until > time) state.held_until = course.held_until;
  return state;
}

void LaneRunner::SetState(uint32_t neuron, const NeuronState& state, Time now) {
  const Membrane membrane(neurons_, first_ + neuron);
  const Lane lane = LaneAt(0);
  layout_.SetParameters(membrane, lane);
  layout_.Write(state, lane);
  if (state.held_until > now) lane[kU] = membrane.reset_mv;
  lane[kDrive] = membrane.Drive(neurons_.InjectedPa(first_ + neuron, now - kAttosecond));
  roster_.Store(neuron, lane);
  roster_.course(neuron) = {now, now, state.held_until};
}

void LaneRunner::Exchange(Archive& archive) {
  archive(postponed_);
  for (const PendingInput& input : postponed_.all()) {
    archive.Require(input.neuron < size_ && input.receptor < neurons_.receptors.size());
  }
}

}  // namespace truespike
