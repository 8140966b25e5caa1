// The vector code that plans and finishes a schedule, against the same work done one lane at a
// time.

#include "methods/general/step_schedule.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <random>
#include <utility>
#include <vector>

#include "hwy/targets.h"
#include "methods/general/neuron_store.h"

namespace truespike {

using namespace internal;

namespace {

constexpr int64_t kSliceLength = int64_t{1} << 48;

// The low word of a time changes its sign in the second slice, and wraps in the last two.
std::vector<Slice> Slices() {
  std::vector<Slice> slices;
  for (const absl::int128 middle : {absl::int128(kSliceLength) * 2, absl::int128(1) << 63,
                                    absl::int128(1) << 64, absl::int128(77) << 64}) {
    slices.push_back({Time::FromAttoseconds(middle - kSliceLength / 2), kSliceLength});
  }
  return slices;
}

class Schedules : public testing::TestWithParam<int64_t> {
 protected:
  void SetUp() override { hwy::SetSupportedTargetsForTest(GetParam()); }
  void TearDown() override { hwy::SetSupportedTargetsForTest(0); }

  int64_t Offset() { return static_cast<int64_t>(random_() % kSliceLength); }

  // Each neuron has its anchor before the slice, and `count` inputs in no order.
  void Fill(const Slice& slice, size_t count) {
    schedule_.lane_count = kLaneGroup;
    schedule_.input_count = count;
    for (size_t lane = 0; lane < kLaneGroup; ++lane) {
      schedule_.anchor[lane] = slice.start - Time::FromAttoseconds(Offset());
      schedule_.held_until[lane] = Time();
      for (size_t i = 0; i < count; ++i) {
        schedule_.inputs[i][lane] = {PackedInput::Key(Offset(), static_cast<int64_t>(i % 3)),
                                     static_cast<double>(i + 1)};
      }
    }
  }

  void ExpectStepToEachInput(const Slice& slice, size_t lane) const {
    std::vector<PackedInput> inputs(schedule_.input_count);
    for (size_t i = 0; i < inputs.size(); ++i) inputs[i] = schedule_.inputs[i][lane];
    std::ranges::sort(inputs, {}, &PackedInput::key);
    EXPECT_EQ(schedule_.unproven[lane], 0);
    Time now = schedule_.anchor[lane];
    for (size_t i = 0; i < inputs.size(); ++i) {
      const Time time =
          slice.start + Time::FromAttoseconds(inputs[i].key >> PackedInput::kReceptorBits);
      EXPECT_EQ(schedule_.steps[i].ms[lane], (time - std::exchange(now, time)).ms());
      EXPECT_EQ(schedule_.steps[i].weight[lane], inputs[i].weight);
      EXPECT_EQ(schedule_.steps[i].receptor[lane], inputs[i].key & PackedInput::kNoReceptor);
    }
  }

  std::mt19937_64 random_{1};
  std::vector<StepSchedule> schedules_{1};
  StepSchedule& schedule_ = schedules_.front();
};

TEST_P(Schedules, StepToAnyNumberOfInputsInTheOrderOfTime) {
  for (const Slice& slice : Slices()) {
    for (size_t trial = 0; trial < 20 * Inboxes::kCapacity; ++trial) {
      Fill(slice, 1 + trial % Inboxes::kCapacity);
      PlanSchedules(schedules_, slice, Slice::kFar);
      for (size_t lane = 0; lane < kLaneGroup; ++lane) ExpectStepToEachInput(slice, lane);
      ASSERT_FALSE(HasFailure()) << schedule_.input_count << " inputs from " << slice.start.ms();
    }
  }
}

// Its offset has the low word of one that is near.
TEST_P(Schedules, LeaveANeuronWhoseAnchorIsLongPastUnproven) {
  const Slice slice = Slices().back();
  Fill(slice, 2);
  schedule_.anchor[3] = schedule_.anchor[3] - Time::FromAttoseconds(absl::int128(1) << 64);
  PlanSchedules(schedules_, slice, Slice::kFar);
  for (size_t lane = 0; lane < kLaneGroup; ++lane)
    EXPECT_EQ(schedule_.unproven[lane] != 0, lane == 3);
}

TEST_P(Schedules, LeaveTheTimingsThatTheGeneralStepperWould) {
  const LaneLayout layout{Neurons()};
  std::vector<double> group(layout.group_size());
  std::uniform_real_distribution<double> exponent(-12, 11);
  size_t through = 0;
  for (size_t trial = 0; trial < 2000; ++trial) {
    const Slice slice = Slices()[trial % 4];
    Fill(slice, 3);
    for (size_t lane = 0; lane < kLaneGroup; ++lane) {
      if (random_() % 2 == 0)
        schedule_.held_until[lane] = slice.start + Time::FromAttoseconds(Offset() * 3);
      layout.LaneAt(group.data(), lane)[kSafeMs] = std::exp2(exponent(random_));
      layout.LaneAt(group.data(), lane)[kMaxStepMs] = std::exp2(exponent(random_));
    }
    PlanSchedules(schedules_, slice, Slice::kFar);
    FinishSchedules(schedules_, slice, layout, group.data());
    for (size_t lane = 0; lane < kLaneGroup; ++lane) {
      NeuronTiming timing = {
          slice.start + Time::FromAttoseconds(schedule_.end[lane]), {}, schedule_.held_until[lane]};
      timing.Expect(layout.LaneAt(group.data(), lane));
      ASSERT_EQ(schedule_.anchor[lane], timing.anchor);
      const bool safe = timing.safe_until >= slice.start + Time::FromAttoseconds(slice.stop);
      ASSERT_EQ(schedule_.outcome[lane], safe ? StepSchedule::kThrough : StepSchedule::kNoOutlook);
      if (!safe) continue;
      ++through;
      ASSERT_EQ(schedule_.safe_until[lane], timing.safe_until);
      ASSERT_EQ(static_cast<NeuronTiming::Due>(schedule_.due[lane]), timing.due);
    }
  }
  EXPECT_GT(through, 1000);
}

INSTANTIATE_TEST_SUITE_P(, Schedules, testing::ValuesIn(hwy::SupportedAndGeneratedTargets()));

}  // namespace
}  // namespace truespike
