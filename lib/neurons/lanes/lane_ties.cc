// The part of LaneRunner that makes one instant of events that tie. A delta input and a crossing
// wait for a delta input just ahead, and a refractory period ends early for one just before its
// end.

#include <algorithm>

#include "base/span.h"
#include "neurons/lanes/lane_runner.h"
#include "neurons/ties.h"

namespace truespike {

bool LaneRunner::IsDelta(const LaneInput& input) const {
  return input.receptor != LaneInput::kNewDrive && !neurons_.receptors[input.receptor].filtered();
}

// The first delta input within a tie after an event that does not belong to a later round.
const LaneInput* LaneRunner::NextTiedInput(const Seat& seat, int64_t offset, uint32_t round,
                                           bool inexact) const {
  for (const LaneInput* input = seat.next;
       input != seat.foreseen_end && input->offset <= offset + tie_; ++input) {
    if (input->offset > offset && input->round <= round && (inexact || input->inexact) &&
        IsDelta(*input)) {
      return input;
    }
  }
  return nullptr;
}

bool LaneRunner::PostponeCrossing(const Seat& seat, Course& course) const {
  const LaneInput* tied = NextTiedInput(seat, OffsetOf(course.calm_until, start_), 0, true);
  if (tied != nullptr) course.calm_until = start_ + Time::FromAttoseconds(tied->offset);
  return tied != nullptr;
}

// For the first round at the seat's offset, which has been sorted. Afterwards the delta inputs that
// are left in it count if the seat is sensitive.
void LaneRunner::ResolveTies(Seat& seat, Lane lane) {
  const uint32_t round = seat.next->round;
  bool has_deltas = false;
  bool inexact = false;
  for (const LaneInput* input = seat.next; input != seat.end && input->offset == seat.offset;
       ++input) {
    if (input->round != round || !IsDelta(*input)) continue;
    has_deltas = true;
    inexact |= input->inexact;
  }
  if (!has_deltas) return;

  Course& course = roster_.course(seat.neuron);
  const Time time = start_ + Time::FromAttoseconds(seat.offset);
  const LaneInput* const tied = NextTiedInput(seat, seat.offset, round, inexact);
  if (!seat.sensitive && (tied == nullptr || course.fired_at_release)) {
    if (course.fired_at_release ? inexact || time <= course.held_until
                                : !TiesWithRelease(time, inexact, course.held_until)) {
      return;
    }
    course.held_until = std::min(course.held_until, time);
    seat.sensitive = true;
  }
  if (tied != nullptr) {
    Postpone(seat, tied->offset);
  } else if (round != 0 && course.calm_until <= time + kTie && CrossesWithin(lane, kTie)) {
    seat.sensitive = false;  // The crossing belongs to round 0 of this instant.
  }
}

// Moves the delta inputs at the seat's offset to a later one.
void LaneRunner::Postpone(Seat& seat, int64_t offset) {
  const Time time = start_ + Time::FromAttoseconds(offset);
  const auto moves = [&](const LaneInput& input) {
    return input.offset == seat.offset && IsDelta(input);
  };
  LaneInput* const last = std::find_if(
      seat.next, seat.end, [&](const LaneInput& input) { return input.offset > offset; });
  for (LaneInput* input = seat.next; input != last; ++input) {
    if (!moves(*input)) continue;
    if (Stamp{time, input->round} < until_) {
      input->offset = offset;
      input->inexact = true;
    } else {
      postponed_.Push(
          {{time, input->round}, input->weight, input->neuron, input->receptor, 0, true});
    }
  }
  seat.next = std::stable_partition(seat.next, last, moves);
  std::ranges::stable_sort(seat.next, last, {}, &LaneInput::offset);
}

bool LaneRunner::CrossesWithin(Lane lane, Time span) {
  const Dynamics::Outlook outlook = dynamics_.Search(lane, span.ms() + 1e-12);
  return outlook.crosses && outlook.after <= span;
}

void LaneRunner::PullCrossingTo(uint32_t neuron, Time time) {
  Course& course = roster_.course(neuron);
  const Lane lane = LaneAt(0);
  roster_.Load(neuron, lane);
  if (course.held() || !CrossesWithin(lane, time + kTie - course.anchor)) return;
  course.due = Due::kCrossing;
  course.calm_until = time;
}

}  // namespace truespike
