#include "neurons/lanes/sprinter.h"

#include <algorithm>
#include <array>

namespace truespike {
namespace {

constexpr size_t kMostLanes = kMostHeats * kLaneGroup;

int64_t UsualReach(const Dynamics& dynamics) {
  if (dynamics.usual_reach_ms() == 0) return 0;
  const Time far = Time::FromAttoseconds(Slice::kFar);
  return static_cast<int64_t>(std::min(ReachOf(dynamics.usual_reach_ms()), far).attoseconds());
}

// Heats hold nothing between calls, so all blocks that a thread runs use the same ones.
std::span<Heat> HeatsOfThread() {
  thread_local std::vector<Heat> heats(kMostHeats);
  return heats;
}

}  // namespace

Sprinter::Sprinter(Dynamics& dynamics, Roster& roster, int64_t tie)
    : dynamics_(dynamics),
      roster_(roster),
      reach_(UsualReach(dynamics)),
      slice_{.start = {}, .tie = tie},
      groups_(roster.MakeLanes(kMostLanes)) {}

std::span<const uint16_t> Sprinter::Run(Time start, Time stop, std::span<const uint16_t> neurons,
                                        Inboxes& inboxes) {
  if (reach_ == 0) return neurons;
  slice_ = {start, OffsetOf(stop, start), slice_.tie};
  left_.clear();
  for (; neurons.size() >= kMostLanes; neurons = neurons.subspan(kMostLanes)) {
    RunHeats(neurons, kMostLanes, inboxes);
  }
  if (!neurons.empty()) {
    std::array<uint16_t, kMostLanes> filled{};
    std::fill(std::ranges::copy(neurons, filled.begin()).out, filled.end(), neurons.back());
    RunHeats(filled, neurons.size(), inboxes);
  }
  return left_;
}

// Runs the first `count` neurons. Those that fill up the last group are not stored.
void Sprinter::RunHeats(std::span<const uint16_t> neurons, size_t count, Inboxes& inboxes) {
  const std::span heats = HeatsOfThread().first((count + kLaneGroup - 1) / kLaneGroup);
  const auto neurons_of = [=](size_t i) {
    return neurons.subspan(i * kLaneGroup).first<kLaneGroup>();
  };
  const LaneLayout& layout = dynamics_.layout();
  for (size_t i = 0; i < heats.size(); ++i) {
    heats[i].lane_count = std::min(kLaneGroup, count - i * kLaneGroup);
    CopyInputs(neurons_of(i), inboxes, heats[i]);
    Enter(neurons_of(i), heats[i], &groups_[i * layout.group_size()]);
  }
  const std::span next = neurons.subspan(count).first(std::min(neurons.size() - count, kMostLanes));
  for (const uint16_t neuron : next) PrefetchLine(&roster_.course(neuron));
  PlanHeats(heats, slice_, reach_);
  for (const uint16_t neuron : next) roster_.PrefetchRecord(neuron);
  dynamics_.Sprint(groups_.data(), heats);
  FinishHeats(heats, slice_, layout, groups_.data());
  for (size_t i = 0; i < heats.size(); ++i) {
    Leave(neurons_of(i), heats[i], &groups_[i * layout.group_size()], inboxes);
  }
}

void Sprinter::CopyInputs(Group neurons, const Inboxes& inboxes, Heat& heat) const {
  const size_t most = heat.input_count = inboxes.count(neurons.back());
  std::array<const PackedInput*, kLaneGroup> firsts{};
#pragma GCC unroll 8
  for (size_t lane = 0; lane < kLaneGroup; ++lane) firsts[lane] = &inboxes.packed(neurons[lane], 0);
  for (size_t index = 0; index < most; ++index) {
#pragma GCC unroll 8
    for (size_t lane = 0; lane < kLaneGroup; ++lane) {
      heat.inputs[index][lane] = firsts[lane][index * Inboxes::kStride];
    }
  }
  // The counts rise, and in most groups all are equal.
  for (size_t lane = 0; inboxes.count(neurons[lane]) < most; ++lane) {
    for (size_t index = inboxes.count(neurons[lane]); index < most; ++index) {
      heat.inputs[index][lane] = {PackedInput::Key(slice_.stop, PackedInput::kNoReceptor), 0};
    }
  }
}

void Sprinter::Enter(Group neurons, Heat& heat, double* group) {
  const Course* const courses = &roster_.course(0);
#pragma GCC unroll 8
  for (size_t lane = 0; lane < kLaneGroup; ++lane) {
    const Course& course = courses[neurons[lane]];
    heat.anchor[lane] = course.anchor;
    heat.held_until[lane] = course.held_until;
  }
  roster_.LoadGroup(roster_.RecordsOf(neurons), group);
}

void Sprinter::Leave(Group neurons, const Heat& heat, double* group, Inboxes& inboxes) {
  Course* const courses = &roster_.course(0);
  Roster::Records records = roster_.RecordsOf(neurons);
  const size_t count = heat.lane_count;
  std::fill(records.begin() + count, records.end(), roster_.spare_record());
  for (size_t lane = 0; lane < count; ++lane) {
    const uint16_t neuron = neurons[lane];
    Course& course = courses[neuron];
    if (heat.outcome[lane] == Heat::kThrough) [[likely]] {
      inboxes.Discard(neuron);
      course.anchor = heat.anchor[lane];
      course.calm_until = heat.calm_until[lane];
      course.due = static_cast<Course::Due>(heat.due[lane]);
      continue;
    }
    if (heat.outcome[lane] == Heat::kNotStarted) {
      records[lane] = roster_.spare_record();
    } else {
      inboxes.Discard(neuron);
      course.anchor = heat.anchor[lane];
      course.Expect(Lane(group + lane));
    }
    const Time stop = slice_.start + Time::FromAttoseconds(slice_.stop);
    if (heat.doubtful[lane] != 0 || course.calm_until < stop) left_.push_back(neuron);
  }
  roster_.StoreGroup(records, group);
}

}  // namespace truespike
