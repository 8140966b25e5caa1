// Each operation of a host on a few neurons, against a formula.

#include <gmock/gmock.h>

#include <cmath>
#include <set>

#include "support/hosting.h"

namespace truespike::hosting {
namespace {

using network_text::Cells;
using network_text::Connect;
using network_text::Refusal;
using testing::DoubleNear;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

constexpr uint32_t kPort = 0;
constexpr uint32_t kCells = 1;

// The cells rest at -70 mV, fire at -55 mV and reset to -65 mV, with 10 ms and 250 pF.
std::string Relay() {
  return "populations { name: 'port' size: 2 spike_times { trains {} trains {} } }" +
         Cells("cells", 2, "receptors { name: 'slow' exponential { tau_ms: 5 } }") +
         Connect("port", "cells", "one_to_one {}",
                 "name: 'in' weight_mv { constant: 20 } delay_ms { constant: 2 }");
}

MATCHER_P2(Fires, neuron, ms, "") {
  return arg.neuron == static_cast<uint32_t>(neuron) && std::abs(arg.time.ms() - ms) <= 1e-11;
}

class HostTest : public testing::Test {
 protected:
  absl::Status Inject(const std::vector<Spike>& spikes) { return run_.Inject(spikes); }
  std::string RefusalToSet(const char* population, const char* quantity,
                           const std::vector<double>& values) {
    return Refusal(run_.Set(population, quantity, values));
  }

  Simulation run_ = Host(Relay());
};

TEST_F(HostTest, InjectsFromNowOnInAnyOrder) {
  Until(run_, 5);
  ASSERT_EQ(Inject({{Ms(9.1), kPort, 0}, {Ms(5), kPort, 1}}), absl::OkStatus());
  EXPECT_THAT(Until(run_, 20), ElementsAre(Spike{Ms(7), kCells, 1}, Spike{Ms(11.1), kCells, 0}));
  EXPECT_EQ(run_.populations()[kPort].least_delay, Ms(2));
  EXPECT_EQ(run_.populations()[kCells].least_delay, Time::Never());
}

TEST_F(HostTest, OneBadSpikeRefusesItsWholeBatch) {
  Until(run_, 5);
  const Spike good = {Ms(6), kPort, 0};
  const Time just_past = Ms(5) - Time::FromAttoseconds(1);
  EXPECT_THAT(Refusal(Inject({good, {just_past, kPort, 0}})), HasSubstr("in the past"));
  EXPECT_THAT(Refusal(Inject({good, {Ms(6), kCells, 0}})), HasSubstr("not sources"));
  EXPECT_THAT(Refusal(Inject({good, {Ms(6), kPort, 2}})), HasSubstr("0 to 1, not 2"));
  EXPECT_THAT(Refusal(Inject({good, {Ms(6), 2, 0}})), HasSubstr("no population 2"));
  EXPECT_THAT(Refusal(Inject({good, {Time::Never(), kPort, 0}})), HasSubstr("beyond"));
  EXPECT_THAT(Until(run_, 20), IsEmpty());
}

TEST_F(HostTest, ACurrentAndATimeConstantHoldFromNowOn) {
  Until(run_, 3);
  Set(run_, "cells", "bias_pa", {500, 0});
  Until(run_, 8);
  const double v_mv = -50 - 20 * std::exp(-0.5);
  EXPECT_THAT(Must(run_.Get("cells", "v_mv")), ElementsAre(DoubleNear(v_mv, 1e-12), -70));
  Set(run_, "cells", "tau_m_ms", {20});  // The asymptote moves to -30 mV.
  EXPECT_THAT(Until(run_, 14), ElementsAre(Fires(0, 8 + 20 * std::log((-30 - v_mv) / 25))));
}

TEST_F(HostTest, SetsVoltages) {
  Set(run_, "cells", "refractory_ms", {2.3});
  Until(run_, 1);
  Set(run_, "cells", "v_mv", {-55, -60});
  EXPECT_THAT(Until(run_, 2), ElementsAre(Spike{Ms(1), kCells, 0}));
  EXPECT_THAT(Must(run_.Get("cells", "v_mv")),
              ElementsAre(-65, DoubleNear(-70 + 10 * std::exp(-0.1), 1e-12)));
  Set(run_, "cells", "v_mv", {0});  // The first is refractory.
  EXPECT_THAT(Until(run_, 4.3), ElementsAre(Spike{Ms(2), kCells, 1}));
  EXPECT_NEAR(Must(run_.Get("cells", "v_mv"))[0], -70 + 5 * std::exp(-0.1), 1e-12);
  EXPECT_THAT(Must(run_.Get("cells", "refractory_ms")), ElementsAre(2.3, 2.3));
}

TEST(Host, AVoltageAtThresholdFiresInEveryMethod) {
  for (const char* more : {"", "receptors { name: 'r' exponential { tau_ms: 2 } }",
                           "receptors { name: 'r' alpha { tau_ms: 2 } }"}) {
    Simulation run = Host(Cells("cells", 40, more));
    Until(run, 7.7);
    Set(run, "cells", "v_mv", {-55});
    const std::vector<Spike> spikes = Until(run, 20);
    ASSERT_EQ(spikes.size(), 40) << more;
    EXPECT_EQ(spikes.back().time, Ms(7.7));
  }
}

TEST_F(HostTest, SetsAReceptorsCurrent) {
  Until(run_, 1);
  Set(run_, "cells", "slow_pa", {100, 0});
  Until(run_, 6);
  EXPECT_NEAR(Must(run_.Get("cells", "slow_pa"))[0], 100 / M_E, 1e-12);
  // I / C (exp(-t / 10) - exp(-t / 5)) / (1 / 5 - 1 / 10)
  EXPECT_NEAR(Must(run_.Get("cells", "v_mv"))[0], -70 + 4 * (std::exp(-0.5) - 1 / M_E), 1e-12);
}

TEST_F(HostTest, AnInitialVoltageActsAtTimeZeroAndAfterAReset) {
  Set(run_, "cells", "v_init_mv", {-60});
  EXPECT_THAT(Must(run_.Get("cells", "v_mv")), ElementsAre(-60, -60));
  Until(run_, 10);
  Set(run_, "cells", "v_init_mv", {-56, -57});
  EXPECT_NEAR(Must(run_.Get("cells", "v_mv"))[0], -70 + 10 / M_E, 1e-12);
  ASSERT_EQ(run_.Reset(), absl::OkStatus());
  EXPECT_THAT(Must(run_.Get("cells", "v_mv")), ElementsAre(-56, -57));
}

TEST_F(HostTest, RefusesBadValuesAndKeepsTheOld) {
  EXPECT_THAT(RefusalToSet("cels", "v_mv", {0}), HasSubstr("did you mean \"cells\""));
  EXPECT_THAT(RefusalToSet("cells", "tau_ms", {1}), HasSubstr("did you mean \"tau_m_ms\""));
  EXPECT_THAT(RefusalToSet("port", "v_mv", {0}), HasSubstr("no quantity"));
  EXPECT_THAT(RefusalToSet("cells", "v_mv", {}), HasSubstr("takes 2 values"));
  EXPECT_THAT(RefusalToSet("cells", "v_mv", {0, NAN}), HasSubstr("value 1 must be"));
  EXPECT_THAT(RefusalToSet("cells", "capacitance_pf", {0}), HasSubstr("value 0 must be"));
  EXPECT_THAT(RefusalToSet("cells", "slow.tau_ms", {1, 2}), HasSubstr("the same for all"));
  EXPECT_THAT(RefusalToSet("cells", "v_threshold_mv", {-50, -65}), HasSubstr("neuron 1"));
  EXPECT_THAT(Refusal(run_.SetWeights("in", std::vector{1.0, 2.0, 3.0})), HasSubstr("takes 2"));
  EXPECT_THAT(Refusal(run_.GetSynapses("out").status()), HasSubstr("unknown projection"));
  const std::vector<std::vector<Time>> trains = {{}, {Ms(-1)}};
  EXPECT_THAT(Refusal(run_.SetSpikeTimes("port", trains)), HasSubstr("source 1 cannot fire"));
  EXPECT_THAT(Refusal(run_.SetSpikeTimes("port", {})), HasSubstr("takes 2 trains"));
  EXPECT_THAT(Refusal(run_.SetSpikeTimes("cells", trains)), HasSubstr("spike_times population"));
  EXPECT_THAT(Must(run_.Get("cells", "v_threshold_mv")), ElementsAre(-55, -55));
  EXPECT_EQ(Must(run_.Save()), Must(Host(Relay()).Save()));
}

TEST_F(HostTest, ASpikeOnItsWayTakesTheNewWeight) {
  ASSERT_EQ(Inject({{Ms(1), kPort, 0}, {Ms(1), kPort, 1}}), absl::OkStatus());
  Until(run_, 2);
  ASSERT_EQ(run_.SetWeights("in", std::vector{4.0, 15.0}), absl::OkStatus());
  EXPECT_THAT(Until(run_, 13), ElementsAre(Spike{Ms(3), kCells, 1}));
  EXPECT_NEAR(Must(run_.Get("cells", "v_mv"))[0], -70 + 4 / M_E, 1e-12);
}

TEST_F(HostTest, AResetKeepsTrainsAndDropsInjectedSpikes) {
  Until(run_, 5);
  ASSERT_EQ(Inject({{Ms(6), kPort, 1}, {Ms(15), kPort, 1}}), absl::OkStatus());
  const std::vector<std::vector<Time>> trains = {{Ms(7), Ms(1)}, {}};
  ASSERT_EQ(run_.SetSpikeTimes("port", trains), absl::OkStatus());
  EXPECT_THAT(Until(run_, 10), ElementsAre(Fires(1, 8), Fires(0, 9)));
  ASSERT_EQ(run_.Reset(), absl::OkStatus());
  EXPECT_THAT(Until(run_, 20), ElementsAre(Fires(0, 3), Fires(0, 9)));
  EXPECT_EQ(run_.populations()[kCells].spikes, 2);
}

TEST(Host, SetsTrainsAcrossBlocks) {
  std::string text = "recorders { target: 'port' spikes {} } populations { name: 'port' size: 5000";
  text += " spike_times {";
  for (int i = 0; i < 5000; ++i) text += " trains {}";
  Simulation run = Host(text + "} }");
  std::vector<std::vector<Time>> trains(5000);
  trains[4999] = {Ms(1)};
  trains[3] = {Ms(2)};
  ASSERT_EQ(run.SetSpikeTimes("port", trains), absl::OkStatus());
  EXPECT_THAT(Until(run, 5), ElementsAre(Fires(4999, 1), Fires(3, 2)));
}

TEST(Host, ChangesAPeriod) {
  Simulation run = Host(
      "populations { name: 'beat' size: 1 regular { period_ms { constant: 4 } } }"
      "recorders { target: 'beat' spikes {} }");
  EXPECT_THAT(Until(run, 5), ElementsAre(Fires(0, 0), Fires(0, 4)));
  Set(run, "beat", "period_ms", {3});
  EXPECT_THAT(Until(run, 10), ElementsAre(Fires(0, 6), Fires(0, 9)));
}

// Were the stream's draws reused at each new rate, the same sources would fire again and again.
TEST(Host, ARateThatKeepsChangingStaysPoisson) {
  constexpr double kSources = 4000;
  Simulation run = Host(
      "populations { name: 'noise' size: 4000 poisson { rate_hz { constant: 1 } stop_ms: 20 } }"
      "recorders { target: 'noise' spikes {} }");
  double mean = 0;  // Of a source's count.
  double count = 0;
  std::set<uint32_t> fired;
  for (int step = 1; step <= 250; ++step) {
    const double rate_hz = 1000.0 / (step + 5);
    Set(run, "noise", "rate_hz", {rate_hz});
    if (step <= 200) mean += rate_hz * 1e-4;
    for (const Spike& spike : Until(run, step / 10.0)) {
      EXPECT_LT(spike.time, Ms(20));
      fired.insert(spike.neuron);
      ++count;
    }
  }
  EXPECT_NEAR(count, kSources * mean, 4 * std::sqrt(kSources * mean));
  const double chance = -std::expm1(-mean);
  EXPECT_NEAR(static_cast<double>(fired.size()), kSources * chance,
              4 * std::sqrt(kSources * chance * (1 - chance)));
}

TEST(Host, IsQuietUntilTheNextInput) {
  Simulation run =
      Host(Cells("cells", 1) + "populations { name: 'port' size: 1 spike_times { trains {} } }" +
           Connect("port", "cells", "one_to_one {}"));
  Until(run, 1);
  EXPECT_EQ(run.quiet_until(), Time::Never());
  ASSERT_EQ(run.Inject(std::vector<Spike>{{Ms(50), 1, 0}}), absl::OkStatus());
  EXPECT_EQ(run.quiet_until(), Ms(50));
  Set(run, "cells", "v_mv", {0});
  EXPECT_EQ(run.quiet_until(), Ms(1));
}

TEST_F(HostTest, AHandlerMayReadButNotChange) {
  int calls = 0;
  run_.OnSpikes([&](std::span<const Spike> /*spikes*/) {
    ++calls;
    for (const absl::Status& status :
         {run_.AdvanceTo(Ms(30)), run_.Reset(), run_.Restore(""), Inject({{Ms(30), kPort, 0}})}) {
      EXPECT_TRUE(absl::IsFailedPrecondition(status)) << status;
    }
    return run_.Get("cells", "v_mv").status();
  });
  ASSERT_EQ(Inject({{Ms(1), kPort, 0}}), absl::OkStatus());
  EXPECT_THAT(Until(run_, 10), ElementsAre(Fires(0, 3)));
  EXPECT_EQ(calls, 1);
}

TEST_F(HostTest, AResetEndsAFailure) {
  Set(run_, "cells", "bias_pa", {1e10});
  ASSERT_TRUE(absl::IsAborted(run_.AdvanceTo(Ms(1))));
  EXPECT_TRUE(absl::IsAborted(Inject({})));
  ASSERT_EQ(run_.Reset(), absl::OkStatus());
  Set(run_, "cells", "bias_pa", {0, 500});
  EXPECT_THAT(Until(run_, 15), ElementsAre(Fires(1, 10 * std::log(4))));
}

TEST(Host, TheClockCanBeReadAndResetOnly) {
  Simulation run = Host(Cells("cells", 1, "bias_pa { constant: 500 }"), {ClockOptions(), 1});
  EXPECT_THAT(Until(run, 15), ElementsAre(Fires(0, 13.9)));
  EXPECT_TRUE(absl::IsUnimplemented(run.Set("cells", "bias_pa", std::vector{0.0})));
  EXPECT_TRUE(absl::IsUnimplemented(run.Inject({})));
  ASSERT_EQ(run.Reset(), absl::OkStatus());
  EXPECT_THAT(Must(run.Get("cells", "v_mv")), ElementsAre(-70));
  EXPECT_THAT(Until(run, 15), ElementsAre(Fires(0, 13.9)));
}

}  // namespace
}  // namespace truespike::hosting
