#include <gtest/gtest.h>

#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "support/network_text.h"
#include "truespike/simulation.h"

namespace truespike {
namespace {

using namespace network_text;

constexpr int kRecorders = 12;

int IntervalMs(int recorder) { return 1 + recorder % 5; }
bool TakesCurrent(int recorder) { return recorder % 4 >= 2; }
bool IsOfB(int recorder) { return recorder / 5 == 1; }

// Recorder r watches neuron r, which relaxes to rest from r + 1 mV above it in "a", or below in
// "b".
std::string OneRecorderEach() {
  std::string above;
  std::string below;
  std::string recorders;
  for (int r = 0; r < kRecorders; ++r) {
    absl::StrAppend(&above, " values: ", -69 + r);
    absl::StrAppend(&below, " values: ", -71 - r);
    absl::StrAppend(&recorders, "recorders { name: 'r", r, "' target: '", IsOfB(r) ? "b" : "a",
                    "' neurons { list { ids: ", r, " } } samples { interval_ms: ", IntervalMs(r),
                    TakesCurrent(r) ? " voltage: true currents: 'slow' } }" : " } }");
  }
  const std::string more = "receptors { name: 'slow' exponential { tau_ms: 3 } } v_init_mv {";
  return Cells("a", kRecorders, more + above + " }") + Cells("b", kRecorders, more + below + " }") +
         recorders;
}

TEST(Recorders, EachKeepsItsOwnIntervalNeuronAndPlace) {
  Simulation simulation = Must(Simulation::Create(Describe(OneRecorderEach())));
  std::vector<Sample> samples;
  const auto keep = [&](std::span<const Sample> batch) {
    samples.insert(samples.end(), batch.begin(), batch.end());
    return absl::OkStatus();
  };
  simulation.OnSamples(keep);
  for (const double ms : {0.5, 7.0, 20.0}) ASSERT_TRUE(simulation.AdvanceTo(Ms(ms)).ok());
  simulation.OnSamples(nullptr);
  ASSERT_TRUE(simulation.AdvanceTo(Ms(31)).ok());
  simulation.OnSamples(keep);
  ASSERT_TRUE(simulation.AdvanceTo(Ms(61)).ok());

  size_t next = 0;
  const auto expect = [&](int ms, int r, const std::string& quantity, double value) {
    const Sample& sample = samples.at(next++);
    EXPECT_EQ(sample.time, Ms(ms));
    EXPECT_EQ(sample.recorder, absl::StrCat("r", r));
    EXPECT_EQ(sample.neuron, r);
    EXPECT_EQ(sample.quantity, quantity);
    EXPECT_NEAR(sample.value, value, 1e-12);
  };
  for (int ms = 0; ms < 61; ms = ms == 19 ? 31 : ms + 1) {
    for (int r = 0; r < kRecorders; ++r) {
      if (ms % IntervalMs(r) != 0) continue;
      expect(ms, r, "v_mv", -70 + (IsOfB(r) ? -1 : 1) * (r + 1) * std::exp(-ms / 10.0));
      if (TakesCurrent(r)) expect(ms, r, "slow_pa", 0);
    }
  }
  EXPECT_EQ(next, samples.size());
}

}  // namespace
}  // namespace truespike
