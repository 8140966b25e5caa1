#include "truespike/check.h"

#include <gmock/gmock.h>
#include <sys/resource.h>

#include "network/memory_limit.h"
#include "support/network_text.h"
#include "support/paths.h"

namespace truespike {

using namespace internal;

namespace {

using namespace network_text;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;

TEST(Check, ReportsClassesAndCounts) {
  const NetworkReport report = Must(CheckNetwork(Describe(
      Cells("a", 100) +
      Cells("b", 10, "receptors { name: 'g' alpha { tau_ms: 1 } conductance { reversal_mv: 0 } }") +
      "populations { name: 's' size: 3 poisson { rate_hz { constant: 1 } } }" +
      Connect("a", "a", "all_to_all {} allow_self_connections: false") +
      Connect("a", "b", "pairwise_bernoulli { probability: 0.25 }") +
      Connect("s", "a", "fixed_outdegree { count: 7 }"))));
  EXPECT_EQ(report.populations[0].accuracy, AccuracyClass::kClosedForm);
  EXPECT_EQ(report.populations[1].accuracy, AccuracyClass::kSeries);
  EXPECT_EQ(report.populations[2].accuracy, AccuracyClass::kSource);
  EXPECT_THAT(report.projections, ElementsAre(testing::FieldsAre("a_a_syn", 9900, false),
                                              testing::FieldsAre("a_b_syn", 250, true),
                                              testing::FieldsAre("s_a_syn", 21, false)));
  EXPECT_THAT(report.notes, ElementsAre());
}

TEST(Check, EstimatesTwoOrEighteenBytesASynapse) {
  const auto bytes_each = [](const std::string& value) {
    const std::string text = Cells("a", 2000) + Connect("a", "a", "all_to_all {}",
                                                        "weight_mv" + value + "delay_ms" + value);
    return static_cast<double>(Must(CheckNetwork(Describe(text))).memory_bytes) / 4e6;
  };
  EXPECT_NEAR(bytes_each("{ constant: 1 }"), 2.2, 0.2);
  EXPECT_NEAR(bytes_each("{ uniform { low: 1 high: 2 } }"), 18.2, 0.2);
}

TEST(Check, SaysWhichDrawsItLeftUnchecked) {
  // 2e8 delays, each negative with the chance 9.87e-10 of six deviations.
  const NetworkReport report = Must(CheckNetwork(
      Describe(Cells("a", 1000) +
               Connect("a", "a", "fixed_total_number { count: 2e8 }",
                       "weight_mv { constant: 1 } delay_ms { normal { mean: 6 sd: 1 } }"))));
  EXPECT_THAT(report.notes, ElementsAre(HasSubstr("an illegal one is 0.18")));
}

TEST(Memory, AnOversizedNetworkIsRefusedWithTheEstimate) {
  const Description description =
      Describe(Cells("a", 1000000000) + Connect("a", "a", "fixed_indegree { count: 100000 }"));
  EXPECT_THAT(Refusal(BuildNetwork(description).status()),
              AllOf(HasSubstr("1e+14 synapses needs about"), HasSubstr("GB of memory")));
  EXPECT_THAT(Refusal(CheckNetwork(description).status()), HasSubstr("needs about"));
}

TEST(Memory, AProcessLimitCounts) {
#ifdef __SANITIZE_ADDRESS__
  GTEST_SKIP() << "the sanitizer's own reservations exceed any such limit";
#endif
  const Description description = Describe(Cells("a", 20000) + Connect("a", "a", "all_to_all {}"));
  const rlimit limit{500'000'000, 500'000'000};
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    // In a child, because a lowered hard limit cannot be raised again.
    EXPECT_EXIT(
        {
          setrlimit(resource, &limit);
          const bool limited = FindMemoryLimit().cause.find("ulimit") != std::string::npos;
          _exit(limited && absl::IsInvalidArgument(CheckNetwork(description).status()) ? 0 : 1);
        },
        testing::ExitedWithCode(0), "");
  }
}

TEST(Memory, TheTightestControlGroupCounts) {
  const ScratchFolder root;
  for (const char* folder : {"proc/self", "sys/fs/cgroup/job/step", "sys/fs/cgroup/memory/old"}) {
    std::filesystem::create_directories(root / folder);
  }
  root.Write("sys/fs/cgroup/job/memory.max", "3000000\n");
  root.Write("sys/fs/cgroup/job/step/memory.max", "max\n");
  root.Write("sys/fs/cgroup/memory/old/memory.limit_in_bytes", "2000000\n");
  root.Write("proc/self/cgroup", "0::/job/step\n");
  EXPECT_EQ(FindMemoryLimit(root / "").bytes, 3e6);
  root.Write("proc/self/cgroup", "5:cpu:/job\n4:memory:/old\n");
  EXPECT_EQ(FindMemoryLimit(root / "").bytes, 2e6);
}

}  // namespace
}  // namespace truespike
