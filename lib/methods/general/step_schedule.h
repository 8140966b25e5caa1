#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "methods/general/lanes.h"
#include "methods/inbox/inboxes.h"

namespace truespike::internal {

// The schedule of a group of lanes for one slice: all the steps that they take if none fires.
// Times that are integers are attoseconds from the start of the slice.
struct alignas(64) StepSchedule {
  // A lane that needs more full steps than this is unproven.
  static constexpr size_t kMostFullSteps = 64;

  template <class T>
  using Row = std::array<T, kLaneGroup>;

  // A step of length 0 without input changes nothing, and lets a lane wait for the others.
  struct Step {
    Row<double> ms;
    Row<double> weight;     // Of the input at its end.
    Row<int64_t> receptor;  // Or PackedInput::kNoReceptor.
    Row<int64_t> pinned;    // All ones during the refractory period.
  };

  enum Outcome : int64_t {
    kThrough,     // The timing is complete, and safe up to the stop.
    kNoOutlook,   // Only the anchor is known.
    kNotStarted,  // The lane is unproven or took no step. Its neuron stays as it was.
  };

  // From the neurons' timings. FinishSchedules moves the anchor to the end of the last step.
  Row<Time> anchor;
  Row<Time> held_until;

  // From PlanSchedules.
  Row<int64_t> begin;
  Row<int64_t> end;
  Row<int64_t> release;
  Row<int64_t> step_count;  // The same within a vector.
  // Not 0 if the schedule does not hold for the lane: it may fire, or has a tie of inputs, or
  // needs other steps. Dynamics::Speculate also sets it.
  Row<int64_t> unproven;

  // From FinishSchedules.
  Row<int64_t> outcome;
  Row<int64_t> due;
  Row<Time> safe_until;

  // A lane with fewer inputs than others is filled up with ones at the stop.
  std::array<Row<PackedInput>, Inboxes::kCapacity> inputs;
  std::array<Step, kMostFullSteps + Inboxes::kCapacity + 1> steps;

  size_t lane_count;
  size_t input_count;
};

// Schedules go through each stage a few at a time, which share the cost of setting it up. Their
// lanes lie in consecutive groups.
inline constexpr size_t kMostSchedules = 4;

struct Slice {
  // A longer step than this is as good as none within a schedule, whose spans all stay below it.
  static constexpr int64_t kFar = int64_t{1} << 61;

  Time start;
  int64_t stop = 0;
  int64_t tie = 0;  // Events this close may be one instant.
};

// Sorts the inputs and lays out the steps before the stop: to each input, to the release, and of
// the length `max_step` wherever a gap is longer than that.
void PlanSchedules(std::span<StepSchedule> schedules, const Slice& slice, int64_t max_step);

// After the steps, does for all lanes at once what NeuronTiming::Expect does for one.
void FinishSchedules(std::span<StepSchedule> schedules, const Slice& slice,
                     const LaneLayout& layout, double* groups);

}  // namespace truespike::internal
