// Keeps the fuzz targets in working order between the times that someone fuzzes.

#include "fuzz/targets.h"

#include <gtest/gtest.h>

#include <ostream>

#include "fuzz/verdict.h"

namespace truespike::fuzz {

void PrintTo(const Target& target, std::ostream* out) { *out << target.name; }

namespace {

class FuzzTarget : public testing::TestWithParam<Target> {};

TEST_P(FuzzTarget, AcceptsItsSeeds) {
  const Seeds seeds = GetParam().seeds();
  ASSERT_FALSE(seeds.empty());
  for (const std::string& seed : seeds) {
    EXPECT_EQ(GetParam().attempt(seed), absl::OkStatus()) << seed;
  }
}

TEST_P(FuzzTarget, RefusesNonsense) {
  const absl::Status verdict = GetParam().attempt("} 1,nonsense\n\"");
  EXPECT_FALSE(verdict.ok());
  EXPECT_FALSE(IsFault(verdict)) << verdict;
}

INSTANTIATE_TEST_SUITE_P(All, FuzzTarget, testing::ValuesIn(kTargets),
                         testing::PrintToStringParamName());

}  // namespace
}  // namespace truespike::fuzz
