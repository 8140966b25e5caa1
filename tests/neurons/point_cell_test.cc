#include <gmock/gmock.h>

#include <array>
#include <cmath>

#include "absl/strings/str_replace.h"
#include "support/hosting.h"
#include "support/paths.h"

namespace truespike {
namespace {

using hosting::Host;
using hosting::Ms;
using hosting::Must;
using hosting::SpikesOf;
using hosting::Until;
using network_text::Refusal;
using testing::HasSubstr;

std::string Axon(const std::string& more_fields = "") {
  return absl::StrReplaceAll(
      FileBytes(SourcePath("examples/hodgkin_huxley.txtpb")),
      {{"duration_ms: 100", ""}, {"point_cell {", "point_cell {" + more_fields}});
}

// The example's equations as Hodgkin and Huxley wrote them, by the classical Runge-Kutta method at
// 1 us, where its error is below 1e-9 ms.
class Squid {
 public:
  std::vector<double> SpikesMs(int duration_ms) {
    constexpr double kStepMs = 1e-3;
    const auto steady = [](const std::pair<double, double>& r) {
      return r.first / (r.first + r.second);
    };
    State y = {-65, steady(M(-65)), steady(H(-65)), steady(N(-65))};
    std::vector<double> spikes_ms;
    for (int step = 0; step < duration_ms * 1000; ++step) {
      injected_ = step >= 10'000 ? 10 : 0;
      const State next = Step(y, kStepMs);
      if (y[0] < 0 && next[0] >= 0) {
        double ms = 0;
        for (int i = 0; i < 4; ++i) ms -= Step(y, ms)[0] / Slopes(Step(y, ms))[0];
        spikes_ms.push_back(step * kStepMs + ms);
      }
      y = next;
    }
    return spikes_ms;
  }

 private:
  using State = std::array<double, 4>;

  static std::pair<double, double> M(double v) {
    return {0.1 * (v + 40) / -std::expm1(-(v + 40) / 10), 4 * std::exp(-(v + 65) / 18)};
  }
  static std::pair<double, double> H(double v) {
    return {0.07 * std::exp(-(v + 65) / 20), 1 / (1 + std::exp(-(v + 35) / 10))};
  }
  static std::pair<double, double> N(double v) {
    return {0.01 * (v + 55) / -std::expm1(-(v + 55) / 10), 0.125 * std::exp(-(v + 65) / 80)};
  }

  State Slopes(const State& y) const {
    const auto [v, m, h, n] = y;
    const auto gate = [](const std::pair<double, double>& r, double x) {
      return r.first * (1 - x) - r.second * x;
    };
    return {injected_ - 120 * m * m * m * h * (v - 50) - 36 * n * n * n * n * (v + 77) -
                0.3 * (v + 54.3),
            gate(M(v), m), gate(H(v), h), gate(N(v), n)};
  }

  State Step(const State& y, double ms) const {
    const auto moved = [](State from, const State& slopes, double by) {
      for (size_t i = 0; i < from.size(); ++i) from[i] += by * slopes[i];
      return from;
    };
    const State a = Slopes(y);
    const State b = Slopes(moved(y, a, ms / 2));
    const State c = Slopes(moved(y, b, ms / 2));
    const State d = Slopes(moved(y, c, ms));
    return moved(moved(moved(moved(y, a, ms / 6), b, ms / 3), c, ms / 3), d, ms / 6);
  }

  double injected_ = 0;
};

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

// tau = 10 ms, rest at -70 mV, threshold at -55 mV.
std::string Passive(const std::string& fields = "", const std::string& channels = "") {
  return absl::StrCat(R"(populations { name: "cell" size: 1 v_init_mv { constant: -70 }
    point_cell { capacitance_pf: 250 v_threshold_mv: -55 tolerance: 1e-11
      channels { name: "leak" conductance_ns { constant: 25 } reversal_mv: -70 } )",
                      channels, "}", fields, "}");
}

std::string Input(const std::string& name, const std::string& times_ms, const std::string& weight) {
  return absl::StrCat("populations { name: '", name, "' size: 1 spike_times { trains { times_ms: [",
                      times_ms, "] } } } projections { source: '", name,
                      "' target: 'cell' receptor: '", name, "' all_to_all {} ", weight,
                      " delay_ms { constant: 0 } }");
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

TEST(PointCell, IsRefusedByTheClock) {
  EXPECT_THAT(
      Refusal(Simulation::Create(network_text::Describe(Axon()), {ClockOptions()}).status()),
      HasSubstr("point_cell: the clock engine takes lif and qif neurons only"));
}

}  // namespace
}  // namespace truespike
