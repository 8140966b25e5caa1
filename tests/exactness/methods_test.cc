// Which method a population gets, what the user is told of it, and the limits of the methods.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/substitute.h"
#include "exactness/random_network.h"
#include "exactness/reference.h"
#include "exactness/reference_neuron.h"
#include "exactness/runs.h"
#include "truespike/check.h"

namespace truespike {
namespace {

using absl::StrCat;
using absl::Substitute;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

constexpr char kLif[] = R"(lif { capacitance_pf: 250 tau_m_ms: 10 v_rest_mv: -70 v_threshold_mv: -55
                                 v_reset_mv: -70 refractory_ms: 2 })";

// 200 neurons that get 50 synapses each from Poisson sources.
struct Driven {
  std::string receptor;
  std::string weight;
  std::string delay = "constant: 1";

  Description Described() const {
    return Describe(Substitute(
        R"(duration_ms: 20
           populations { name: "cells" size: 200 $0 receptors { name: "r" $1 } }
           populations { name: "in" size: 100 poisson { rate_hz { constant: 50 } } }
           projections { name: "feed" source: "in" target: "cells" receptor: "r"
                         fixed_indegree { count: 50 } $2 delay_ms { $3 } })",
        kLif, receptor, weight, delay));
  }
};

constexpr char kMv[] = "weight_mv { constant: 0.5 }";
constexpr char kPa[] = "weight_pa { constant: 50 }";
constexpr char kNs[] = "weight_ns { constant: 1 }";
constexpr char kConductance[] = "exponential { tau_ms: 2 } conductance { reversal_mv: 0 }";

TEST(Check, NamesTheMethodOfTheRunAndWhatKeepsItFromAFasterOne) {
  struct Case {
    Driven network;
    std::string method;
    std::string obstacle;
  };
  const std::vector<Case> cases = {
      {{"delta {}", kMv}, "jumps", ""},
      {{"delta {}", kMv, "uniform { low: 1 high: 2 }"}, "slices", "a delay for each synapse"},
      {{"exponential { tau_ms: 2 }", kPa}, "scaled currents", ""},
      {{"exponential { tau_ms: 10 }", kPa}, "slices", "a time constant near tau_m_ms"},
      {{"alpha { tau_ms: 2 }", kPa}, "slices", "is not exponential"},
      {{"alpha { tau_ms: 2 }", "weight_pa { constant: 1e12 }"}, "general", "very large weights"},
      {{kConductance, kNs}, "conductance steps", ""},
      {{"exponential { tau_ms: 1e6 } conductance { reversal_mv: 0 }", kNs},
       "general",
       "very large weights"},
      {{"exponential { tau_ms: 2 } conductance { reversal_mv: 1e6 }", kNs},
       "general",
       "reverses beyond"},
      {{"exponential { tau_ms: 2 } conductance { reversal_mv: 0 magnesium_block { strength: 0.3 "
        "slope_per_mv: 0.06 v_offset_mv: 0 } }",
        kNs},
       "general",
       "magnesium block"}};
  for (const auto& [network, method, obstacle] : cases) {
    SCOPED_TRACE(StrCat(network.receptor, " ", network.delay));
    const NetworkReport report = CheckNetwork(network.Described()).value();
    EXPECT_EQ(report.populations[0].method, method);
    EXPECT_EQ(MethodOf(network.Described(), 0), method);
    EXPECT_THAT(report.populations[0].method_note, HasSubstr(obstacle));
    EXPECT_EQ(report.populations[0].method_note.empty(), obstacle.empty());
    EXPECT_THAT(report.populations[1].method, IsEmpty());
  }
}

TEST(SetWeights, SaysWhenItLeavesAFastMethod) {
  Simulation simulation = Simulation::Create(Driven{kConductance, kNs}.Described()).value();
  ASSERT_EQ(simulation.SetWeights("feed", std::array{2.0}), absl::OkStatus());
  EXPECT_THAT(simulation.notes(), IsEmpty());
  ASSERT_EQ(simulation.SetWeights("feed", std::array{1e6}), absl::OkStatus());
  EXPECT_THAT(simulation.notes(),
              ElementsAre(AllOf(HasSubstr("\"cells\""), HasSubstr("\"general\""),
                                HasSubstr("\"feed\" has very large weights"))));
}

TEST(Set, SaysWhenItLeavesAFastMethod) {
  Simulation simulation = Simulation::Create(Driven{"delta {}", kMv}.Described()).value();
  ASSERT_EQ(simulation.Set("cells", "bias_pa", std::array{100.0}), absl::OkStatus());
  EXPECT_THAT(simulation.notes(), IsEmpty());
  ASSERT_EQ(simulation.Set("cells", "bias_pa", std::array{500.0}), absl::OkStatus());
  EXPECT_THAT(simulation.notes(), ElementsAre(HasSubstr("can fire between inputs")));
}

// After one input to each receptor, nothing cuts the steps short.
TEST(ConductanceSteps, AreAccurateAtTheirGreatestLength) {
  for (const uint64_t seed : Seeds(40)) {
    Dice dice(RandomKey(seed).Child("steps"));
    const char* const kernel = dice.Chance(0.5) ? "exponential" : "alpha";
    const std::array taus_ms = {dice.LogUniform(0.2, 10), dice.LogUniform(0.2, 10)};
    const std::array weights_ns = {dice.LogUniform(1, 1700) / taus_ms[0],
                                   dice.LogUniform(1, 1700) / taus_ms[1]};
    const std::string text = Substitute(
        R"(duration_ms: 10.1
           populations { name: "cell" size: 1
             lif { capacitance_pf: 250 tau_m_ms: 10 v_rest_mv: -70 v_threshold_mv: 10
                   v_reset_mv: -70 }
             receptors { name: "e" $0 { tau_ms: $1 } conductance { reversal_mv: 0 } }
             receptors { name: "i" $0 { tau_ms: $2 } conductance { reversal_mv: -80 } } }
           populations { name: "in" size: 1 spike_times { trains { times_ms: 0 } } }
           projections { source: "in" target: "cell" receptor: "e" all_to_all {}
                         weight_ns { constant: $3 } delay_ms { constant: 0 } }
           projections { source: "in" target: "cell" receptor: "i" all_to_all {}
                         weight_ns { constant: $4 } delay_ms { constant: 0 } }
           recorders { target: "cell" samples { interval_ms: 0.1 } })",
        kernel, Typed(taus_ms[0]), Typed(taus_ms[1]), Typed(weights_ns[0]), Typed(weights_ns[1]));
    SCOPED_TRACE(text);
    const Description description = Describe(text);
    ASSERT_EQ(MethodOf(description, 0), "conductance steps");

    const Network network = Build(description);
    ReferenceNeuron reference(*network.populations[0].neurons(), 0);
    reference.Receive(
        std::array{ReferenceInput{0, weights_ns[0]}, ReferenceInput{1, weights_ns[1]}});
    const Recording recording = Record(description);
    ASSERT_EQ(recording.samples.size(), 101);
    for (const Sample& sample : recording.samples) {
      reference.Drift(sample.time, 0);
      ASSERT_NEAR(sample.value, reference.v_mv(), 5e-12) << sample.time.ms();
    }
  }
}

// Without rest, the silence would take days. The answer to the second input is that to the first.
TEST(ConductanceSteps, RestThroughASilence) {
  const Description description = Describe(Substitute(
      R"(duration_ms: 1e14
         populations { name: "cells" size: 9 $0 receptors { name: "r" $1 } }
         populations { name: "in" size: 1 spike_times { trains { times_ms: [0, 9e13] } } }
         projections { source: "in" target: "cells" receptor: "r" all_to_all {}
                       weight_ns { constant: 60 } delay_ms { constant: 1 } })",
      kLif, kConductance));
  ASSERT_EQ(MethodOf(description, 0), "conductance steps");
  Simulation simulation = Simulation::Create(description).value();
  std::vector<Spike> spikes;
  ASSERT_EQ(simulation.AdvanceTo(Ms("1e13"), spikes), absl::OkStatus());
  EXPECT_THAT(simulation.Get("cells", "v_mv").value(), testing::Each(testing::DoubleEq(-70)));
  ASSERT_EQ(simulation.Restore(simulation.Save().value()), absl::OkStatus());
  ASSERT_EQ(simulation.AdvanceTo(simulation.duration(), spikes), absl::OkStatus());
  ASSERT_EQ(spikes.size(), 18);
  EXPECT_NEAR((spikes[9].time - spikes[0].time - Ms("9e13")).ms(), 0, 1e-12);
  EXPECT_EQ(Record(description).spikes, spikes);
}

void ExpectExact(const std::string& text, const std::string& method, size_t least_spikes) {
  SCOPED_TRACE(text.substr(0, 1000));
  const Description description = Describe(text);
  EXPECT_EQ(MethodOf(description, 0), method);
  const std::vector<Spike> spikes = Record(description).spikes;
  EXPECT_GE(std::ranges::count(spikes, 0U, &Spike::population), least_spikes);
  EXPECT_EQ(CheckAgainstReference(Build(description), spikes), absl::OkStatus());
}

TEST(ConductanceSteps, TakeMoreInputsAtOnceThanAnInboxHolds) {
  ExpectExact(Substitute(R"(
      duration_ms: 12
      populations { name: "cells" size: 11 $0 receptors { name: "r" $1 } }
      populations { name: "in" size: 300 regular { start_ms { constant: 1 }
                                                   period_ms { constant: 5 } } }
      projections { source: "in" target: "cells" receptor: "r" all_to_all {}
                    weight_ns { uniform { low: 0 high: 0.6 } } delay_ms { constant: 0.5 } })",
                         kLif, kConductance),
              "conductance steps", 11);
}

TEST(Stimuli, MayBeOneForEachNeuron) {
  struct Case {
    std::string receptor;
    std::string weight;
    std::string method;
  };
  constexpr int kSize = 24;
  for (const auto& [receptor, weight, method] :
       std::vector<Case>{{"alpha { tau_ms: 2 }", kPa, "slices"},
                         {kConductance, kNs, "conductance steps"},
                         {"delta {} conductance { reversal_mv: 0 }", "weight_ns_ms { constant: 2 }",
                          "general"}}) {
    Dice dice(RandomKey(1).Child("stimuli"));
    std::string text = Substitute(
        "duration_ms: 30 populations { name: 'cells' size: $0 $1 receptors { name: 'r' $2 } }",
        kSize, kLif, receptor);
    for (int neuron = 0; neuron < kSize; ++neuron) {
      const std::string own = StrCat("target: 'cells' neurons { list { ids: ", neuron, " } }");
      text += Substitute(
          R"(stimuli { name: "steps$0" $1 current_steps { times_ms: [$2, $3]
                                                          amplitudes_pa: [900, 100] } }
             stimuli { name: "noise$0" $1 poisson { receptor: "r" rate_hz { constant: $4 } $5 } })",
          neuron, own, dice.Uniform(0, 5), dice.Uniform(15, 25), dice.Uniform(500, 1500), weight);
    }
    ExpectExact(text, method, kSize);
  }
}

}  // namespace
}  // namespace truespike
