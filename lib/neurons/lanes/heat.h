#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "neurons/lanes/inboxes.h"
#include "neurons/lanes/lanes.h"

namespace truespike {

// The timetable of a group of lanes for one slice: all the steps that they take if none fires.
// Times are attoseconds from the start of the slice.
struct alignas(64) Heat {
  static constexpr size_t kMostSteps = 96;

  template <class T>
  using Row = std::array<T, kLaneGroup>;

  // A step of length 0 without input changes nothing, and lets a lane wait for the others.
  struct Step {
    Row<double> ms;
    Row<double> weight;     // Of the input at its end.
    Row<int64_t> receptor;  // Or PackedInput::kNoReceptor.
    Row<int64_t> pinned;    // All ones during the refractory period.
  };

  // What PlanHeat needs. A lane with fewer inputs than others is filled up with ones at the stop.
  std::array<Row<PackedInput>, Inboxes::kCapacity> inputs;
  Row<int64_t> anchor;   // PlanHeat moves it to the end of the last step.
  Row<int64_t> release;  // The end of the refractory period, if that is after the anchor.

  // What it gives.
  std::array<Step, kMostSteps> steps;
  Row<int64_t> step_count;  // The same within a vector.
  // Not 0 if the timetable does not hold for the lane: it may fire, or has a tie of inputs, or
  // needs other steps. PlanHeat and Dynamics::Sprint both set it.
  Row<int64_t> doubtful;

  size_t input_count;
};

// Sorts the inputs and lays out the steps before `stop`: to each input, to the release, and of the
// length `reach` wherever a gap is longer than that.
void PlanHeat(Heat& heat, size_t lanes, int64_t reach, int64_t stop);

}  // namespace truespike
