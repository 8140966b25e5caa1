#include "methods/general/speculative_stepper.h"

#include <algorithm>
#include <array>

namespace truespike::internal {
namespace {

constexpr size_t kMostLanes = kMostSchedules * kLaneGroup;

int64_t UsualMaxStep(const Dynamics& dynamics) {
  if (dynamics.usual_max_step_ms() == 0) return 0;
  const Time far = Time::FromAttoseconds(Slice::kFar);
  return static_cast<int64_t>(std::min(MaxStepOf(dynamics.usual_max_step_ms()), far).attoseconds());
}

// Schedules hold nothing between calls, so all blocks that a thread runs use the same ones.
std::span<StepSchedule> SchedulesOfThread() {
  thread_local std::vector<StepSchedule> schedules(kMostSchedules);
  return schedules;
}

}  // namespace

SpeculativeStepper::SpeculativeStepper(Dynamics& dynamics, NeuronStore& store, int64_t tie)
    : dynamics_(dynamics),
      store_(store),
      max_step_(UsualMaxStep(dynamics)),
      slice_{.start = {}, .tie = tie},
      groups_(store.MakeLanes(kMostLanes)) {}

std::span<const uint16_t> SpeculativeStepper::Run(Time start, Time stop,
                                                  std::span<const uint16_t> neurons,
                                                  Inboxes& inboxes) {
  if (max_step_ == 0) return neurons;
  slice_ = {start, OffsetOf(stop, start), slice_.tie};
  left_.clear();
  for (; neurons.size() >= kMostLanes; neurons = neurons.subspan(kMostLanes)) {
    RunSchedules(neurons, kMostLanes, inboxes);
  }
  if (!neurons.empty()) {
    std::array<uint16_t, kMostLanes> filled{};
    std::fill(std::ranges::copy(neurons, filled.begin()).out, filled.end(), neurons.back());
    RunSchedules(filled, neurons.size(), inboxes);
  }
  return left_;
}

// Runs the first `count` neurons. Those that fill up the last group are not stored.
void SpeculativeStepper::RunSchedules(std::span<const uint16_t> neurons, size_t count,
                                      Inboxes& inboxes) {
  const std::span schedules = SchedulesOfThread().first((count + kLaneGroup - 1) / kLaneGroup);
  const auto neurons_of = [=](size_t i) {
    return neurons.subspan(i * kLaneGroup).first<kLaneGroup>();
  };
  const LaneLayout& layout = dynamics_.layout();
  for (size_t i = 0; i < schedules.size(); ++i) {
    schedules[i].lane_count = std::min(kLaneGroup, count - i * kLaneGroup);
    CopyInputs(neurons_of(i), inboxes, schedules[i]);
    Enter(neurons_of(i), schedules[i], &groups_[i * layout.group_size()]);
  }
  const std::span next = neurons.subspan(count).first(std::min(neurons.size() - count, kMostLanes));
  for (const uint16_t neuron : next) PrefetchLine(&store_.timing(neuron));
  PlanSchedules(schedules, slice_, max_step_);
  for (const uint16_t neuron : next) store_.PrefetchRecord(neuron);
  dynamics_.Speculate(groups_.data(), schedules);
  FinishSchedules(schedules, slice_, layout, groups_.data());
  for (size_t i = 0; i < schedules.size(); ++i) {
    Leave(neurons_of(i), schedules[i], &groups_[i * layout.group_size()], inboxes);
  }
}

void SpeculativeStepper::CopyInputs(Group neurons, const Inboxes& inboxes,
                                    StepSchedule& schedule) const {
  const size_t most = schedule.input_count = inboxes.count(neurons.back());
  std::array<const PackedInput*, kLaneGroup> firsts{};
#pragma GCC unroll 8
  for (size_t lane = 0; lane < kLaneGroup; ++lane) firsts[lane] = &inboxes.packed(neurons[lane], 0);
  for (size_t index = 0; index < most; ++index) {
#pragma GCC unroll 8
    for (size_t lane = 0; lane < kLaneGroup; ++lane) {
      schedule.inputs[index][lane] = firsts[lane][index * Inboxes::kStride];
    }
  }
  // The counts rise, and in most groups all are equal.
  for (size_t lane = 0; inboxes.count(neurons[lane]) < most; ++lane) {
    for (size_t index = inboxes.count(neurons[lane]); index < most; ++index) {
      schedule.inputs[index][lane] = {PackedInput::Key(slice_.stop, PackedInput::kNoReceptor), 0};
    }
  }
}

void SpeculativeStepper::Enter(Group neurons, StepSchedule& schedule, double* group) {
  const NeuronTiming* const timings = &store_.timing(0);
#pragma GCC unroll 8
  for (size_t lane = 0; lane < kLaneGroup; ++lane) {
    const NeuronTiming& timing = timings[neurons[lane]];
    schedule.anchor[lane] = timing.anchor;
    schedule.held_until[lane] = timing.held_until;
  }
  store_.LoadGroup(store_.RecordsOf(neurons), group);
}

void SpeculativeStepper::Leave(Group neurons, const StepSchedule& schedule, double* group,
                               Inboxes& inboxes) {
  NeuronTiming* const timings = &store_.timing(0);
  NeuronStore::Records records = store_.RecordsOf(neurons);
  const size_t count = schedule.lane_count;
  std::fill(records.begin() + count, records.end(), store_.spare_record());
  for (size_t lane = 0; lane < count; ++lane) {
    const uint16_t neuron = neurons[lane];
    NeuronTiming& timing = timings[neuron];
    if (schedule.outcome[lane] == StepSchedule::kThrough) [[likely]] {
      inboxes.Discard(neuron);
      timing.anchor = schedule.anchor[lane];
      timing.safe_until = schedule.safe_until[lane];
      timing.due = static_cast<NeuronTiming::Due>(schedule.due[lane]);
      continue;
    }
    if (schedule.outcome[lane] == StepSchedule::kNotStarted) {
      records[lane] = store_.spare_record();
    } else {
      inboxes.Discard(neuron);
      timing.anchor = schedule.anchor[lane];
      timing.Expect(Lane(group + lane));
    }
    const Time stop = slice_.start + Time::FromAttoseconds(slice_.stop);
    if (schedule.unproven[lane] != 0 || timing.safe_until < stop) left_.push_back(neuron);
  }
  store_.StoreGroup(records, group);
}

}  // namespace truespike::internal
