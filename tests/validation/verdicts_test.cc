#include <cmath>
#include <optional>
#include <vector>

#include "gmock/gmock.h"
#include "support/paths.h"
#include "support/program.h"
#include "validation/framework/report.h"
#include "validation/framework/statistics.h"

namespace truespike::validation {
namespace {

using testing::HasSubstr;

TEST(Verdicts, TellABandFromWhatThePaperSays) {
  const auto verdict = [](double value, std::optional<Band> band) {
    return Within("", "", value, band, RoundsTo(-66)).verdict;
  };
  EXPECT_EQ(verdict(-65.7, Band{-67, -63}), Verdict::kPass);
  EXPECT_EQ(verdict(-64.1, Band{-67, -63}), Verdict::kDiffers);
  EXPECT_EQ(verdict(-62, Band{-67, -63}), Verdict::kFail);
  EXPECT_EQ(verdict(NAN, Band{-67, -63}), Verdict::kFail);
  EXPECT_EQ(verdict(-66, Around(NAN, 1)), Verdict::kFail);
  EXPECT_EQ(verdict(-62, std::nullopt), Verdict::kMeasured);
}

TEST(Verdicts, AreCountedWithoutWhatIsOnlyMeasured) {
  Report report({});
  for (const Verdict verdict :
       {Verdict::kPass, Verdict::kPass, Verdict::kDiffers, Verdict::kMeasured, Verdict::kFail}) {
    report.Add({.what = "claim", .verdict = verdict});
  }
  EXPECT_EQ(report.Summary(), "Judged 4 of 5 claims: 2 pass, 1 differs, 1 FAIL");
}

TEST(Verdicts, AStudyThatJudgesNothingFails) {
  const ScratchFolder folder;
  const ProcessResult result = RunProgram(
      "truespike-validate", {"pyramidal-cell", "--part", "properties", "--out", folder / "out"});
  EXPECT_EQ(result.exit_status, 1);
  EXPECT_THAT(result.out, HasSubstr("Judged 0 of 7 claims"));
  EXPECT_THAT(result.err, HasSubstr("no claim of pyramidal-cell was judged"));
}

TEST(Rise, OfTwoPointsIsTheirDifference) {
  const Estimate rise = Rise({1, 7}, {{2, 0.3}, {5, 0.4}});
  EXPECT_NEAR(rise.mean, 3, 1e-12);
  EXPECT_NEAR(rise.standard_error, 0.5, 1e-12);
}

// The slope is 7 / 5, and its variance 1 / 5.
TEST(Rise, FollowsTheLineOfLeastSquares) {
  const Estimate rise = Rise({0, 1, 2, 3}, {{0, 1}, {3, 1}, {2, 1}, {5, 1}});
  EXPECT_NEAR(rise.mean, 3 * 1.4, 1e-12);
  EXPECT_NEAR(rise.standard_error, 3 / std::sqrt(5), 1e-12);
}

TEST(Rise, OfNoiseAroundZeroIsNotAboveChance) {
  EXPECT_FALSE(AboveChance(Rise({0, 0.9}, {{-0.02, 0.03}, {0.03, 0.03}})));
  EXPECT_TRUE(AboveChance(Rise({0, 0.9}, {{-0.02, 0.03}, {0.2, 0.03}})));
  EXPECT_FALSE(AboveChance({-1, 0.03}));
  EXPECT_FALSE(AboveChance({1, 0}));
  EXPECT_FALSE(AboveChance({NAN, 0.03}));
}

TEST(Rise, IsNotSteadyWithAClearStepDown) {
  const std::vector<double> x = {200, 300, 400};
  EXPECT_TRUE(RisesSteadily(x, {{59, 1}, {69, 1}, {80, 1}}));
  EXPECT_TRUE(RisesSteadily(x, {{59, 1}, {80, 1}, {79, 1}}));
  EXPECT_FALSE(RisesSteadily(x, {{59, 1}, {80, 1}, {69, 1}}));
  EXPECT_FALSE(RisesSteadily(x, {{59, 10}, {69, 10}, {80, 10}}));
}

TEST(Rise, TheLeastIsUndefinedIfAValueIs) {
  EXPECT_EQ(LeastRise({-9, 4, 3, 8}), -1);
  EXPECT_TRUE(std::isnan(LeastRise({1, 2, NAN, 4})));
  EXPECT_TRUE(std::isnan(LeastRise({1})));
}

}  // namespace
}  // namespace truespike::validation
