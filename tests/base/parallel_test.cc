#include "base/parallel.h"

#include <gtest/gtest.h>

#include <latch>
#include <stdexcept>

namespace truespike {

using namespace internal;

namespace {

TEST(ThreadTeam, RunsEachTaskOnceInEveryLoop) {
  for (const int threads : {1, 2, 3}) {
    ThreadTeam team(threads);
    EXPECT_EQ(team.size(), threads);
    for (size_t count = 0; count < 60; ++count) {
      std::vector<int> calls(count);
      team.ForEach(count, [&](size_t i) { ++calls.at(i); });
      EXPECT_EQ(calls, std::vector<int>(count, 1));
    }
  }
}

TEST(ThreadTeam, RunsTasksAtTheSameTime) {
  ThreadTeam team(2);
  std::latch both(2);
  std::vector<std::thread::id> ids(2);
  team.ForEach(2, [&](size_t i) {
    ids[i] = std::this_thread::get_id();
    both.arrive_and_wait();
  });
  EXPECT_NE(ids[0], ids[1]);
}

TEST(ThreadTeam, PassesOnAnExceptionAndStaysUsable) {
  ThreadTeam team(3);
  const auto fail = [](size_t i) {
    if (i == 7) throw std::length_error("seven");
  };
  EXPECT_THROW(team.ForEach(20, fail), std::length_error);
  std::atomic<size_t> sum = 0;
  team.ForEach(10, [&](size_t i) { sum += i; });
  EXPECT_EQ(sum, 45);
}

}  // namespace
}  // namespace truespike
