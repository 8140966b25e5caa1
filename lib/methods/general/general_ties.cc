// The part of GeneralStepper that makes one instant of events that tie. A delta input and a
// crossing wait for a delta input just ahead, and a refractory period ends early for one just
// before its end.

#include <algorithm>

#include "base/span.h"
#include "delivery/ties.h"
#include "methods/general/general_stepper.h"

namespace truespike::internal {

bool GeneralStepper::IsDelta(const LaneInput& input) const {
  return input.receptor != LaneInput::kNewDrive && !neurons_.receptors[input.receptor].filtered();
}

// The first delta input within a tie after an event that does not belong to a later round.
const LaneInput* GeneralStepper::NextTiedInput(const LaneCursor& cursor, int64_t offset,
                                               uint32_t round, bool inexact) const {
  for (const LaneInput* input = cursor.next;
       input != cursor.foreseen_end && input->offset <= offset + tie_; ++input) {
    if (input->offset > offset && input->round <= round && (inexact || input->inexact) &&
        IsDelta(*input)) {
      return input;
    }
  }
  return nullptr;
}

bool GeneralStepper::PostponeCrossing(const LaneCursor& cursor, NeuronTiming& timing) const {
  const LaneInput* tied = NextTiedInput(cursor, OffsetOf(timing.safe_until, start_), 0, true);
  if (tied != nullptr) timing.safe_until = start_ + Time::FromAttoseconds(tied->offset);
  return tied != nullptr;
}

// For the first round at the cursor's offset, which has been sorted. Afterwards the delta inputs
// that are left in it count if the cursor is sensitive.
void GeneralStepper::ResolveTies(LaneCursor& cursor, Lane lane) {
  const uint32_t round = cursor.next->round;
  bool has_deltas = false;
  bool inexact = false;
  for (const LaneInput* input = cursor.next; input != cursor.end && input->offset == cursor.offset;
       ++input) {
    if (input->round != round || !IsDelta(*input)) continue;
    has_deltas = true;
    inexact |= input->inexact;
  }
  if (!has_deltas) return;

  NeuronTiming& timing = store_.timing(cursor.neuron);
  const Time time = start_ + Time::FromAttoseconds(cursor.offset);
  const LaneInput* const tied = NextTiedInput(cursor, cursor.offset, round, inexact);
  if (!cursor.sensitive && (tied == nullptr || timing.fired_at_release)) {
    if (timing.fired_at_release ? inexact || time <= timing.held_until
                                : !TiesWithRelease(time, inexact, timing.held_until)) {
      return;
    }
    timing.held_until = std::min(timing.held_until, time);
    cursor.sensitive = true;
  }
  if (tied != nullptr) {
    Postpone(cursor, tied->offset);
  } else if (round != 0 && timing.safe_until <= time + kTie && CrossesWithin(lane, kTie)) {
    cursor.sensitive = false;  // The crossing belongs to round 0 of this instant.
  }
}

// Moves the delta inputs at the cursor's offset to a later one.
void GeneralStepper::Postpone(LaneCursor& cursor, int64_t offset) {
  const Time time = start_ + Time::FromAttoseconds(offset);
  const auto moves = [&](const LaneInput& input) {
    return input.offset == cursor.offset && IsDelta(input);
  };
  LaneInput* const last = std::find_if(
      cursor.next, cursor.end, [&](const LaneInput& input) { return input.offset > offset; });
  for (LaneInput* input = cursor.next; input != last; ++input) {
    if (!moves(*input)) continue;
    if (Stamp{time, input->round} < until_) {
      input->offset = offset;
      input->inexact = true;
    } else {
      postponed_.Push(
          {{time, input->round}, input->weight, input->neuron, input->receptor, 0, true});
    }
  }
  cursor.next = std::stable_partition(cursor.next, last, moves);
  std::ranges::stable_sort(cursor.next, last, {}, &LaneInput::offset);
}

bool GeneralStepper::CrossesWithin(Lane lane, Time span) {
  const Dynamics::Outlook outlook = dynamics_.Search(lane, span.ms() + 1e-12);
  return outlook.crosses && outlook.after <= span;
}

void GeneralStepper::PullCrossingTo(uint32_t neuron, Time time) {
  NeuronTiming& timing = store_.timing(neuron);
  const Lane lane = LaneAt(0);
  store_.Load(neuron, lane);
  if (timing.held() || !CrossesWithin(lane, time + kTie - timing.anchor)) return;
  timing.due = Due::kCrossing;
  timing.safe_until = time;
}

}  // namespace truespike::internal
