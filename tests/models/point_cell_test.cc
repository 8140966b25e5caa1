#include <gmock/gmock.h>

#include <cmath>

#include "absl/strings/str_replace.h"
#include "support/cells.h"
#include "support/hosting.h"

namespace truespike {
namespace {

using cells::Axon;
using cells::Input;
using cells::Passive;
using cells::Squid;
using hosting::Host;
using hosting::Ms;
using hosting::Must;
using hosting::SpikesOf;
using hosting::Until;
using testing::HasSubstr;

// A relative error of the tolerance in each of a few hundred steps of about 0.3 ms moves a spike by
// no more than about 100 ms times the tolerance.
TEST(PointCell, ConvergesToHodgkinAndHuxleyWithItsTolerance) {
  const std::vector<double> expected_ms = Squid().SpikesMs(90);
  ASSERT_EQ(expected_ms.size(), 6);
  for (const double tolerance : {1e-4, 1e-6, 1e-8, 1e-10}) {
    const std::vector<Spike> spikes = SpikesOf(Axon(absl::StrCat("tolerance: ", tolerance)), 90);
    ASSERT_EQ(spikes.size(), expected_ms.size());
    for (size_t k = 0; k < spikes.size(); ++k) {
      EXPECT_NEAR(spikes[k].time.ms(), expected_ms[k], 100 * tolerance) << tolerance;
    }
  }
}

TEST(PointCell, FiresOnceWhileItStaysAboveItsThreshold) {
  const std::vector<Spike> spikes = SpikesOf(Passive("bias_pa { constant: 500 }"), 100);
  ASSERT_EQ(spikes.size(), 1);
  EXPECT_NEAR(spikes[0].time.ms(), 10 * std::log(4), 1e-8);
}

// A jump of 15.5 mV decays to 1 mV below the threshold in 10 ln(15.5 / 14) = 1.018 ms.
TEST(PointCell, FiresAgainOnlyAfterItsHysteresis) {
  const auto spikes_with = [](const std::string& second_ms) {
    return SpikesOf(Passive("receptors { name: 'a' delta {} }") +
                        Input("a", "5, " + second_ms, "weight_mv { constant: 15.5 }"),
                    50);
  };
  EXPECT_THAT(spikes_with("6.01"), testing::ElementsAre(Spike{Ms(5), 0, 0}));
  EXPECT_THAT(spikes_with("6.02"), testing::ElementsAre(Spike{Ms(5), 0, 0}, Spike{Ms(6.02), 0, 0}));
}

TEST(PointCell, TakesTheInputsOfAnInstantTogether) {
  const std::string cell =
      Passive("receptors { name: 'a' delta {} } receptors { name: 'b' delta {} }");
  EXPECT_TRUE(SpikesOf(cell + Input("a", "5", "weight_mv { constant: 20 }") +
                           Input("b", "5", "weight_mv { constant: -10 }"),
                       50)
                  .empty());
  const std::string at_threshold = absl::StrReplaceAll(cell, {{"constant: -70", "constant: -55"}});
  EXPECT_THAT(SpikesOf(at_threshold, 50), testing::ElementsAre(Spike{Time(), 0, 0}));
}

// Without channels beyond a leak it is a LIF that never fires, for which the engine is exact.
TEST(PointCell, FollowsTheExactVoltageUnderEveryKindOfReceptor) {
  const std::string receptors = R"(
    receptors { name: "a" delta {} conductance { reversal_mv: -80 } }
    receptors { name: "b" alpha { tau_ms: 2 } }
    receptors { name: "c" exponential { tau_ms: 3 } conductance { reversal_mv: 0 } }
    receptors { name: "d" double_exponential { rise_ms: 1 decay_ms: 30 } conductance { reversal_mv: 0
      magnesium_block { strength: 0.28 slope_per_mv: 0.062 v_offset_mv: 0 } } })";
  const std::string inputs = Input("a", "4, 17.3", "weight_ns_ms { constant: 60 }") +
                             Input("b", "1, 1, 9.9", "weight_pa { constant: 200 }") +
                             Input("c", "2.5, 12", "weight_ns { constant: 9 }") +
                             Input("d", "0, 7", "weight_ns { constant: 30 }");
  Simulation cell = Host(Passive(receptors) + inputs);
  Simulation lif = Host(R"(populations { name: "cell" size: 1 lif { capacitance_pf: 250 tau_m_ms: 10
    v_rest_mv: -70 v_threshold_mv: 50 v_reset_mv: -70 })" +
                        receptors + "}" + inputs);
  for (int ms = 1; ms <= 40; ++ms) {
    Until(cell, ms);
    Until(lif, ms);
    for (const char* quantity : {"v_mv", "b_pa", "c_ns", "d_ns"}) {
      EXPECT_NEAR(Must(cell.Get("cell", quantity))[0], Must(lif.Get("cell", quantity))[0], 1e-7)
          << quantity << " at " << ms;
    }
  }
}

// Without a conductance the gates leave V at rest, and each relaxes as an exponential.
TEST(PointCell, HasEachFormOfCurve) {
  Simulation simulation = Host(Passive("", R"(
    calcium { influx_mmolar_per_pa_ms: 1 rest_mmolar: 0.01 tau_ms: 5 }
    channels { name: "x" conductance_ns { constant: 0 } reversal_mv: 0
      gates { name: "pole" initial: 0 alpha_per_ms { linoid { scale: 0.3 v_offset_mv: -70 slope_mv: 9 } }
              beta_per_ms { constant: 0.1 } }
      gates { name: "shifted" initial: 1 steady_state_shift_mv: 10
              alpha_per_ms { exponential { v_offset_mv: -80 slope_mv: 10 } } beta_per_ms { constant: 1 } }
      gates { name: "stepped" initial: 0 steady_state { calcium { half_mmolar: 0.03 } }
              tau_ms { step { below: 4 above: 100 v_offset_mv: -60 } } }
      gates { name: "resting" steady_state { sigmoid { scale: 0.5 base: 0.1 v_offset_mv: -60 slope_mv: -5 } }
              tau_ms { constant: 1 } } })"));
  Until(simulation, 2);
  const auto value = [&](const char* name) { return Must(simulation.Get("cell", name))[0]; };
  EXPECT_NEAR(value("x_pole"), 0.75 * (1 - std::exp(-0.8)), 1e-9);
  EXPECT_NEAR(value("x_shifted"), 0.5 + 0.5 * std::exp(-2 * (1 + std::exp(1))), 1e-9);
  EXPECT_NEAR(value("x_stepped"), 0.25 * (1 - std::exp(-0.5)), 1e-9);
  EXPECT_NEAR(value("x_resting"), 0.1 + 0.5 / (1 + std::exp(-2)), 1e-9);
}

// The bias cancels the channel's 100 pA, so the pool relaxes to 0.01 + 1e-4 * 100 * 5.
TEST(PointCell, FillsItsCalciumPool) {
  Simulation simulation = Host(Passive("bias_pa { constant: -100 }", R"(
    calcium { influx_mmolar_per_pa_ms: 1e-4 rest_mmolar: 0.01 tau_ms: 5 }
    channels { name: "ca" conductance_ns { constant: 1 } reversal_mv: 30 carries_calcium: true })"));
  Until(simulation, 5);
  EXPECT_NEAR(Must(simulation.Get("cell", "calcium_mmolar"))[0], 0.06 - 0.05 * std::exp(-1), 1e-10);
}

TEST(PointCell, TakesChangesFromAHost) {
  Simulation simulation = Host(Axon());
  EXPECT_EQ(Until(simulation, 35).size(), 2);
  hosting::Set(simulation, "axon", "na.conductance_ns", {0});
  EXPECT_TRUE(Until(simulation, 100).empty());
  hosting::Set(simulation, "axon", "k_n", {0.5});
  EXPECT_THAT(Must(simulation.Get("axon", "k_n")), testing::ElementsAre(0.5));
}

TEST(PointCell, StopsWhenTooStiff) {
  Simulation simulation = Host(Passive("receptors { name: 'a' exponential { tau_ms: 5 } "
                                       "conductance { reversal_mv: -80 } }") +
                               Input("a", "3", "weight_ns { constant: 1e12 }"));
  EXPECT_THAT(simulation.AdvanceTo(Ms(50)).ToString(),
              testing::AllOf(HasSubstr("cannot go on at 3.000"), HasSubstr("too stiff")));
}

}  // namespace
}  // namespace truespike
