#include "neurons/lanes/sprinter.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace truespike {
namespace {

// A longer reach than this is as good as none within a heat, whose spans all stay below it.
constexpr int64_t kFar = int64_t{1} << 61;

int64_t UsualReach(const Dynamics& dynamics) {
  if (dynamics.usual_reach_ms() == 0) return 0;
  const Time reach = std::min(ReachOf(dynamics.usual_reach_ms()), Time::FromAttoseconds(kFar));
  return static_cast<int64_t>(reach.attoseconds());
}

}  // namespace

Sprinter::Sprinter(Dynamics& dynamics, Roster& roster)
    : dynamics_(dynamics),
      roster_(roster),
      reach_(UsualReach(dynamics)),
      bounded_reach_ms_(reach_ < kFar ? dynamics.usual_reach_ms() : 0),
      group_(roster.MakeLanes(kLaneGroup)),
      heat_(std::make_unique<Heat>()) {}

std::span<const uint16_t> Sprinter::Run(Time start, Time stop, std::span<const uint16_t> neurons,
                                        Inboxes& inboxes) {
  if (reach_ == 0) return neurons;
  start_ = start;
  stop_ = static_cast<int64_t>((stop - start).attoseconds());
  left_.clear();
  for (; neurons.size() >= kLaneGroup; neurons = neurons.subspan(kLaneGroup)) {
    if (neurons.size() >= 2 * kLaneGroup) {
      for (const uint16_t next : neurons.subspan<kLaneGroup, kLaneGroup>()) roster_.Prefetch(next);
    }
    RunGroup(neurons.first<kLaneGroup>(), kLaneGroup, inboxes);
  }
  if (!neurons.empty()) {
    std::array<uint16_t, kLaneGroup> filled{};
    std::fill(std::ranges::copy(neurons, filled.begin()).out, filled.end(), neurons.back());
    RunGroup(filled, neurons.size(), inboxes);
  }
  return left_;
}

// The lanes from `count` on repeat the last neuron, and their results are not used.
void Sprinter::RunGroup(Group neurons, size_t count, Inboxes& inboxes) {
  CopyInputs(neurons, inboxes);
  Enter(neurons);
  PlanHeat(*heat_, count, reach_, stop_);
  dynamics_.Sprint(group_.data(), count, *heat_);
  Leave(neurons.first(count), inboxes);
}

inline void Sprinter::CopyInputs(Group neurons, const Inboxes& inboxes) {
  Heat& heat = *heat_;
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
    DropInputs(lane, inboxes.count(neurons[lane]));
  }
}

inline void Sprinter::DropInputs(size_t lane, size_t first) {
  for (size_t index = first; index < heat_->input_count; ++index) {
    heat_->inputs[index][lane] = {PackedInput::Key(stop_, PackedInput::kNoReceptor), 0};
  }
}

inline void Sprinter::Enter(Group neurons) {
  Heat& heat = *heat_;
  const int64_t stop = stop_;
  const Time start = start_;
  const Time earliest = start - Time::FromAttoseconds(std::min(reach_, kFar / 2));
  const Course* const courses = &roster_.course(0);
  heat.doubtful.fill(0);
  for (size_t lane = 0; lane < kLaneGroup; ++lane) {
    const Course& course = courses[neurons[lane]];
    records_[lane] = roster_.record(neurons[lane]);
    if (course.anchor < earliest) [[unlikely]] {
      heat.anchor[lane] = heat.release[lane] = stop;
      heat.doubtful[lane] = 1;
      DropInputs(lane, 0);
      continue;
    }
    const auto anchor = static_cast<int64_t>((course.anchor - start).attoseconds());
    heat.anchor[lane] = heat.release[lane] = anchor;
    if (course.held()) [[unlikely]] {
      const Time release = std::min(course.held_until - start, Time::FromAttoseconds(stop));
      heat.release[lane] = static_cast<int64_t>(release.attoseconds());
    }
  }
  old_anchors_ = heat.anchor;
  roster_.LoadGroup(records_, group_.data());
}

inline void Sprinter::Leave(std::span<const uint16_t> neurons, Inboxes& inboxes) {
  const Heat& heat = *heat_;
  const Time start = start_;
  const Time reach = Time::FromAttoseconds(reach_);
  const Time stop = start + Time::FromAttoseconds(stop_);
  const double bounded_reach_ms = bounded_reach_ms_;
  Course* const courses = &roster_.course(0);
  double* const group = group_.data();
  std::fill(records_.begin() + std::ssize(neurons), records_.end(), roster_.spare_record());
  for (size_t index = 0; index < neurons.size(); ++index) {
    const uint16_t neuron = neurons[index];
    Course& course = courses[neuron];
    if (heat.doubtful[index] != 0 || heat.anchor[index] == old_anchors_[index]) [[unlikely]] {
      records_[index] = roster_.spare_record();
      if (heat.doubtful[index] != 0 || course.calm_until < stop) left_.push_back(neuron);
      continue;
    }
    inboxes.Discard(neuron);
    const Lane lane(group + index);
    const Time anchor = course.anchor = start + Time::FromAttoseconds(heat.anchor[index]);
    if (heat.release[index] > heat.anchor[index] || lane[kCalmMs] < bounded_reach_ms ||
        lane[kReachMs] != bounded_reach_ms) {
      course.Expect(lane);
      if (course.calm_until < stop) left_.push_back(neuron);
    } else {  // The same, only faster. The heat ends within a reach of the stop.
      course.due = Course::Due::kStep;
      course.calm_until = anchor + reach;
    }
  }
  roster_.StoreGroup(records_, group);
}

}  // namespace truespike
