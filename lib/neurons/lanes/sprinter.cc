#include "neurons/lanes/sprinter.h"

#include <algorithm>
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
  for (size_t first = 0; first < neurons.size(); first += kLaneGroup) {
    const auto group = neurons.subspan(first, std::min(kLaneGroup, neurons.size() - first));
    Enter(group, inboxes);
    for (size_t i = first + kLaneGroup; i < std::min(first + 2 * kLaneGroup, neurons.size()); ++i) {
      roster_.Prefetch(neurons[i]);
    }
    PlanHeat(*heat_, group.size(), reach_, stop_);
    dynamics_.Sprint(group_.data(), group.size(), *heat_);
    Leave(group, inboxes);
  }
  return left_;
}

void Sprinter::Enter(std::span<const uint16_t> neurons, const Inboxes& inboxes) {
  Heat& heat = *heat_;
  const size_t most = heat.input_count = inboxes.count(neurons.back());
  const int64_t stop = stop_;
  const Time start = start_;
  const Time earliest = start - Time::FromAttoseconds(std::min(reach_, kFar / 2));
  for (size_t lane = 0; lane < kLaneGroup; ++lane) {
    size_t count = 0;
    if (lane < neurons.size() && roster_.course(neurons[lane]).anchor >= earliest) [[likely]] {
      const Course& course = roster_.course(neurons[lane]);
      roster_.Load(neurons[lane], Lane(&group_[lane]));
      const auto anchor = static_cast<int64_t>((course.anchor - start).attoseconds());
      heat.anchor[lane] = heat.release[lane] = anchor;
      if (course.held()) [[unlikely]] {
        const Time release = std::min(course.held_until - start, Time::FromAttoseconds(stop));
        heat.release[lane] = static_cast<int64_t>(release.attoseconds());
      }
      heat.doubtful[lane] = 0;
      for (const size_t own = inboxes.count(neurons[lane]); count < own; ++count) {
        heat.inputs[count][lane] = inboxes.packed(neurons[lane], count);
      }
    } else {
      heat.anchor[lane] = heat.release[lane] = stop;
      heat.doubtful[lane] = 1;
    }
    for (; count < most; ++count) {
      heat.inputs[count][lane] = {PackedInput::Key(stop, PackedInput::kNoReceptor), 0};
    }
  }
}

void Sprinter::Leave(std::span<const uint16_t> neurons, Inboxes& inboxes) {
  const Heat& heat = *heat_;
  const Time start = start_;
  const Time stop = start + Time::FromAttoseconds(stop_);
  for (size_t index = 0; index < neurons.size(); ++index) {
    const uint16_t neuron = neurons[index];
    if (heat.doubtful[index] != 0) [[unlikely]] {
      left_.push_back(neuron);
      continue;
    }
    const Lane lane(&group_[index]);
    Course& course = roster_.course(neuron);
    const Time anchor = start + Time::FromAttoseconds(heat.anchor[index]);
    if (anchor != course.anchor) [[likely]] {
      roster_.Store(neuron, lane);
      inboxes.Discard(neuron);
      course.anchor = anchor;
      if (course.held() || lane[kCalmMs] < lane[kReachMs] || lane[kReachMs] != bounded_reach_ms_) {
        course.Expect(lane);
      } else {  // The same, only faster.
        course.due = Course::Due::kStep;
        course.calm_until = anchor + Time::FromAttoseconds(reach_);
      }
    }
    if (course.calm_until < stop) left_.push_back(neuron);
  }
}

}  // namespace truespike
