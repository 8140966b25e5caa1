#include <string>
#include <vector>

#include "gmock/gmock.h"
#include "truespike/parallel.h"

namespace truespike {
namespace {

TEST(RunInParallel, RunsEachTaskOnce) {
  for (const size_t count : {0, 1, 1000}) {
    std::vector<int> calls(count);
    const auto task = [&](size_t k) {
      ++calls[k];
      return absl::OkStatus();
    };
    EXPECT_TRUE(RunInParallel(count, task).ok());
    EXPECT_THAT(calls, testing::Each(1));
  }
}

TEST(RunInParallel, ReturnsTheFirstFailureAndStops) {
  for (const int threads : {1, 2, 4}) {
    std::vector<int> calls(1000);
    const auto task = [&](size_t k) {
      ++calls[k];
      return k < 10 ? absl::OkStatus() : absl::InternalError(std::to_string(k));
    };
    EXPECT_EQ(RunInParallel(calls.size(), task, threads), absl::InternalError("10"));
    EXPECT_EQ(calls.back(), 0);
  }
}

}  // namespace
}  // namespace truespike
