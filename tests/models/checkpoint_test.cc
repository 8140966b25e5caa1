#include "truespike/checkpoint.h"

#include <gmock/gmock.h>

#include "support/hosting.h"
#include "support/paths.h"

namespace truespike {
namespace {

using hosting::Must;
using hosting::Until;

// As a later release would. Both kinds of cell start a new step there, which moves their spikes by
// the error of a step, and the maps take the same steps as before.
TEST(AllFamilies, GoOnFromTheirPhysicalState) {
  Description description =
      Must(Description::Read(SourcePath("tests/reproducibility/families.txtpb")));
  ASSERT_EQ(description.Set("populations.point.point_cell.tolerance", "1e-10"), absl::OkStatus());
  ASSERT_EQ(description.Set("populations.tree.dendritic_cell.step_ms", "0.002"), absl::OkStatus());
  Simulation simulation = Must(Simulation::Create(description));
  Until(simulation, 12.3);
  v1::Checkpoint saved = Must(DecodeCheckpoint(Must(simulation.Save())));
  const std::vector<Spike> expected = Until(simulation, 20);
  saved.set_writer("an earlier release");
  ASSERT_EQ(simulation.Restore(Must(EncodeCheckpoint(saved))), absl::OkStatus());
  EXPECT_THAT(simulation.notes(), testing::Contains(testing::HasSubstr("physical state")));
  const std::vector<Spike> spikes = Until(simulation, 20);
  ASSERT_GT(expected.size(), 500);
  ASSERT_EQ(spikes.size(), expected.size());
  for (size_t i = 0; i < spikes.size(); ++i) {
    ASSERT_EQ(spikes[i].population, expected[i].population) << i;
    ASSERT_EQ(spikes[i].neuron, expected[i].neuron) << i;
    ASSERT_NEAR(spikes[i].time.ms(), expected[i].time.ms(), 1e-4) << i;
  }
}

}  // namespace
}  // namespace truespike
