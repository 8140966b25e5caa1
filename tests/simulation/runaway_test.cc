#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "support/hosting.h"

namespace truespike {
namespace {

using testing::AllOf;
using testing::HasSubstr;

// From 1 ms on, neuron 7 fires every 1e-7 ms. Each spike after the first puts it nearly one more
// ahead of a spike every 0.001 ms, so one beyond the lead is kept, and the next ends the run.
TEST(Runaway, StopsAtTheLeadOfItsPopulationAndKeepsTheSpikesSoFar) {
  for (const auto& [size, lead] : {std::pair(10, 1000), {10'000, 100}, {100'000, 20}}) {
    Simulation simulation = hosting::Host(network_text::Cells("cells", size) + R"(
      stimuli { target: "cells" neurons { list { ids: 7 } }
                current_steps { times_ms: 1 amplitudes_pa: 2.5e10 } })");
    std::vector<Spike> spikes;
    const absl::Status status = simulation.AdvanceTo(hosting::Ms(2), spikes);
    EXPECT_TRUE(absl::IsAborted(status));
    EXPECT_THAT(status.ToString(), AllOf(HasSubstr("\"cells\" at 1.000"), HasSubstr("neuron 7")));
    EXPECT_EQ(spikes.size(), lead + 1) << size;
  }
}

}  // namespace
}  // namespace truespike
