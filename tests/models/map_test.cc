#include <gmock/gmock.h>

#include <cmath>
#include <map>

#include "absl/strings/str_replace.h"
#include "support/hosting.h"

namespace truespike {
namespace {

using hosting::Host;
using hosting::Ms;
using hosting::Must;
using hosting::Until;

// The same cells in 13 copies, which is more than a vector.
constexpr const char* kPair = R"(
  populations { name: "py" size: 13 v_init_mv { constant: -62 }
    rulkov_regular { alpha: 3.65 beta_e: 0.03 mu: 0.0005 sigma: 0.09 sigma_e: 1 sigma_gain: 1.01
                     y_init { constant: -2.83 } }
    receptors { name: "gaba" map { decay: 0.3 } conductance { reversal_mv: -70 } }
    receptors { name: "push" map { decay: 0.9 } } }
  populations { name: "in" size: 13 v_init_mv { constant: -65 }
    rulkov_fast { alpha: 3.8 beta_e: 0.1 y_rest: -2.9 beta_hp: 0.5 gamma_hp: 0.6 g_hp: 0.1 }
    receptors { name: "ampa" map { decay: 0.4 } conductance { reversal_mv: -15 } } }
  populations { name: "kicks" size: 1 spike_times { trains { times_ms: [0, 30.2, 30.5, 30.6] } } }
  projections { source: "py" target: "in" receptor: "ampa" one_to_one {}
                weight_map { constant: 4.8 } delay_ms { constant: DELAY } }
  projections { source: "in" target: "py" receptor: "gaba" one_to_one {}
                weight_map { constant: 2 } delay_ms { constant: DELAY } }
  projections { source: "kicks" target: "py" receptor: "push" all_to_all {}
                weight_map { constant: 0.05 } delay_ms { constant: 0 } }
  stimuli { target: "py" sigma_steps { times_ms: [50, 300] amplitudes: [0.08, 0.2] delay_ms { constant: 10 } } })";

// The equations as the paper prints them.
struct Unit {
  bool Step(double alpha, double u) {
    const double next = x <= 0                           ? alpha / (1 - x) + u
                        : x < alpha + u && previous <= 0 ? alpha + u
                                                         : -1;
    const bool fires = x > 0 && next > 0;
    previous = x;
    x = next;
    return fires;
  }

  double x;
  double slow;
  double previous = x;
  double g = 0;
};

void ExpectTheEquationsAtAnyDelay(const SimulationOptions& options) {
  for (const auto& [delay_ms, steps] : {std::pair("1", 2), {"0.7", 2}, {"0.5", 1}, {"0", 0}}) {
    Simulation simulation = Host(absl::StrReplaceAll(kPair, {{"DELAY", delay_ms}}), options);
    Unit py = {-0.94, -2.83};
    Unit in = {-1, 0};
    double push = 0.05;
    std::map<int, bool> py_fired;
    std::map<int, bool> in_fired;
    int spikes = 0;
    for (int n = 1; n < 800; ++n) {
      const double onto_py = -py.g * (py.x + 1.1) + push;
      const double sigma = 1.01 * (0.09 + (n - 1 >= 620 ? 0.2 : n - 1 >= 120 ? 0.08 : 0));
      const double u = py.slow + 0.03 * onto_py;
      py.slow += 0.0005 * (sigma + onto_py - py.x - 1);
      py_fired[n] = py.Step(3.65, u);
      in_fired[n] = in.Step(3.8, -2.9 + 0.5 * in.slow - 0.1 * in.g * in.x);
      in.slow = 0.6 * in.slow - 0.1 * in_fired[n];
      py.g = 0.3 * py.g + 2 * in_fired[n - steps];
      in.g = 0.4 * in.g + 4.8 * py_fired[n - steps];
      push = 0.9 * push + (n == 61 ? 0.1 : n == 62 ? 0.05 : 0);

      const std::vector<Spike> fired = Until(simulation, 0.5 * n + 0.25);
      ASSERT_EQ(fired.size(), 13 * (py_fired[n] + in_fired[n])) << n;
      for (const Spike& spike : fired) ASSERT_EQ(spike.time, Ms(0.5 * n));
      spikes += py_fired[n] + in_fired[n];
      ASSERT_NEAR(Must(simulation.Get("py", "v_mv"))[12], 50 * py.x - 15, 1e-6) << n;
      ASSERT_NEAR(Must(simulation.Get("py", "y"))[3], py.slow, 1e-9) << n;
      ASSERT_NEAR(Must(simulation.Get("in", "v_mv"))[7], 50 * in.x - 15, 1e-6) << n;
      ASSERT_NEAR(Must(simulation.Get("in", "ampa_map"))[0], in.g, 1e-12) << n;
    }
    EXPECT_GT(spikes, 15);
  }
}

TEST(MapNeurons, FollowTheirEquationsAtAnyDelay) { ExpectTheEquationsAtAnyDelay({}); }

// Every time of the network is on the grid of 0.1 ms, so no scheme has anything to round.
TEST(MapNeurons, FollowTheirEquationsOnTheClock) {
  for (const ClockScheme scheme : {ClockScheme::kGrid, ClockScheme::kEuler, ClockScheme::kRk2}) {
    ExpectTheEquationsAtAnyDelay({ClockOptions{0.1, scheme}});
  }
}

TEST(MapNeurons, KeepTheirOwnStepUnderAnotherClock) {
  const std::string text = R"(populations { name: "py" size: 1 v_init_mv { constant: -62 }
    rulkov_regular { alpha: 3.65 beta_e: 0.03 mu: 0.0005 sigma: 0.3 sigma_e: 1 } })";
  const std::vector<Spike> own = hosting::SpikesOf(text, 600);
  ASSERT_GT(own.size(), 5);
  Simulation interpolated = Host(text, {ClockOptions{1.2, ClockScheme::kRk2}});
  EXPECT_EQ(Until(interpolated, 600), own);

  Simulation grid = Host(text, {ClockOptions{1.2}});
  EXPECT_THAT(grid.notes(), testing::ElementsAre(testing::HasSubstr("does not divide the 0.5 ms")));
  std::vector<Spike> rounded = own;
  for (Spike& spike : rounded) {
    spike.time = Ms(1.2) * static_cast<int64_t>(std::ceil(spike.time.ms() / 1.2 - 1e-9));
  }
  EXPECT_EQ(Until(grid, 600.1), rounded);
}

TEST(MapNeurons, RestAtTheirInitialVoltageByDefault) {
  Simulation simulation = Host(R"(populations { name: "py" size: 1 v_init_mv { constant: -62 }
    rulkov_regular { alpha: 3.65 beta_e: 0.03 mu: 0.0005 sigma: 0.06 sigma_e: 1 } })");
  EXPECT_TRUE(Until(simulation, 100).empty());
  EXPECT_NEAR(Must(simulation.Get("py", "v_mv"))[0], -62, 1e-9);
}

TEST(MapNeurons, StopTheRunIfTheyDiverge) {
  const std::string text = absl::StrReplaceAll(
      kPair, {{"DELAY", "1"}, {"decay: 0.3", "decay: 1"}, {"constant: 2 }", "constant: 1e9 }"}});
  EXPECT_THAT(Host(text).AdvanceTo(Ms(1000)).ToString(), testing::HasSubstr("neuron 0 diverges"));
  EXPECT_THAT(Host(text, {ClockOptions()}).AdvanceTo(Ms(1000)).ToString(),
              testing::HasSubstr("its map is unstable"));
}

}  // namespace
}  // namespace truespike
