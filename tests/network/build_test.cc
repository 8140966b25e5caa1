#include <gmock/gmock.h>

#include "network/synapses.h"
#include "support/network_text.h"
#include "support/paths.h"
#include "support/sampling.h"
#include "truespike/check.h"

namespace truespike {

namespace {

using namespace network_text;
using namespace sampling;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;

Neurons NeuronsOf(const std::string& text) { return *Build(text).populations.back().neurons(); }

// Checking must find what building finds.
std::string BuildError(const Description& description) {
  const absl::Status status = BuildNetwork(description).status();
  EXPECT_EQ(CheckNetwork(description).status(), status);
  return Refusal(status);
}

TEST(Build, ConstantsAreSharedAndDefaultsApply) {
  const Neurons neurons = NeuronsOf(Cells("a", 1000));
  for (const auto* value :
       {&neurons.capacitance_pf(), &neurons.tau_m_ms(), &neurons.v_threshold_mv(),
        &neurons.v_reset_mv(), &neurons.bias_pa, &neurons.v_init_mv}) {
    EXPECT_TRUE(value->shared());
  }
  EXPECT_EQ(neurons.v_init_mv[999], -70);
  EXPECT_EQ(neurons.bias_pa[999], 0);
  EXPECT_THAT(neurons.refractory.stored(), ElementsAre(Time()));
}

TEST(Build, BlocksAreNearlyEqual) {
  const Network network = Build(Cells("a", 4096) + Cells("b", 8194));
  std::vector<uint32_t> sizes;
  sizes.reserve(network.blocks.size());
  for (const Block& block : network.blocks) sizes.push_back(block.size);
  EXPECT_THAT(sizes, ElementsAre(4096, 2731, 2731, 2732));
  EXPECT_EQ(network.BlockOf(1, 2730), 1);
  EXPECT_EQ(network.BlockOf(1, 2731), 2);
}

TEST(Build, OverridesReplaceParameters) {
  const Neurons neurons =
      NeuronsOf(Cells("a", 2,
                      "per_neuron { parameter: 'v_rest_mv' value { values: [-1, -2] } }"
                      "per_neuron { parameter: 'refractory_ms' value { values: [0.1, 1234.1] } }"));
  EXPECT_THAT(neurons.v_init_mv.stored(), ElementsAre(-1, -2));
  EXPECT_THAT(neurons.refractory.stored(), ElementsAre(Ms(0.1), Ms(1234.1)));
}

TEST(Build, ValuesFollowTheirDistributions) {
  const Neurons neurons = NeuronsOf(Cells("a", 20000,
                                          "v_init_mv { uniform { low: -70 high: -60 } }"
                                          "bias_pa { normal { mean: 10 sd: 2 low: 9 high: 14 } }"));
  ExpectUniform(neurons.v_init_mv.stored(), -70, -60);
  ExpectDistribution(neurons.bias_pa.stored(), [](double x) {
    return (NormalCdf((x - 10) / 2) - NormalCdf(-0.5)) / (NormalCdf(2) - NormalCdf(-0.5));
  });
  ExpectUncorrelated(neurons.v_init_mv.stored(), neurons.bias_pa.stored());
}

TEST(Build, ATrialRedrawsInputsAndInitialStatesOnly) {
  const std::string drawn = "{ uniform { low: 1 high: 2 } }";
  const std::string text =
      Cells("a", 50,
            absl::StrCat("v_init_mv", drawn, "bias_pa", drawn,
                         "per_neuron { parameter: 'tau_m_ms' value", drawn, "}")) +
      absl::StrCat("stimuli { target: 'a' poisson { receptor: 'syn' rate_hz", drawn, "weight_mv",
                   drawn, "} }");
  const auto parameters = [](const Neurons& n) {
    return std::vector{n.bias_pa.stored(), n.tau_m_ms().stored(),
                       n.poisson_stimuli[0].rate_hz.stored(), n.poisson_stimuli[0].weight.stored()};
  };
  const Neurons first = NeuronsOf(text);
  const Neurons again = NeuronsOf(text + "trial: 1");
  EXPECT_EQ(parameters(again), parameters(first));
  EXPECT_NE(again.v_init_mv.stored(), first.v_init_mv.stored());
  EXPECT_NE(again.poisson_stimuli[0].key.words(), first.poisson_stimuli[0].key.words());

  const Neurons beside = NeuronsOf(Cells("z", 5, "v_init_mv" + drawn) + text);
  EXPECT_EQ(parameters(beside), parameters(first));
  EXPECT_EQ(beside.v_init_mv.stored(), first.v_init_mv.stored());
  EXPECT_EQ(beside.poisson_stimuli[0].key.words(), first.poisson_stimuli[0].key.words());
  EXPECT_NE(parameters(NeuronsOf(text + "seed: 1")), parameters(first));
}

TEST(Build, ReceptorsAndStimuliAreSortedByName) {
  const Neurons neurons = NeuronsOf(
      Cells("a", 3, "receptors { name: 'b' double_exponential { rise_ms: 5 decay_ms: 2 } }") + R"(
      stimuli { name: 'y' target: 'a' neurons { list { ids: [2, 0] } }
        poisson { receptor: 'syn' rate_hz { values: [7, 8] } weight_mv { constant: 1 } } }
      stimuli { name: 'x' target: 'a' poisson { receptor: 'b' rate_hz { constant: 1 } weight_pa { constant: 1 } } }
      stimuli { name: 'w' target: 'a' current_steps { times_ms: [1, 3] amplitudes_pa: [10, 20] } }
      stimuli { name: 'v' target: 'a' neurons { range { start: 2 } }
        current_steps { times_ms: 2 amplitudes_pa: 100 } })");
  EXPECT_EQ(neurons.receptors[0].rise_ms, 2);
  EXPECT_EQ(neurons.receptors[0].decay_ms, 5);
  EXPECT_EQ(neurons.poisson_stimuli[0].receptor, 0);
  EXPECT_EQ(neurons.poisson_stimuli[1].receptor, 1);
  EXPECT_THAT(neurons.poisson_stimuli[1].rate_hz.stored(), ElementsAre(8, 0, 7));
  EXPECT_EQ(neurons.current_steps[0].name, "v");
  EXPECT_EQ(neurons.InjectedPa(1, Ms(2)), 10);
  EXPECT_EQ(neurons.InjectedPa(2, Ms(3)), 120);
}

TEST(Build, SpikeRecordersReplaceTheDefault) {
  const std::string text = Cells("a", 3) +
                           "populations { name: 's' size: 3 poisson { rate_hz { constant: 1 } } }"
                           "recorders { target: 'a' samples { interval_ms: 0.1 } }";
  const Network plain = Build(text);
  EXPECT_THAT(plain.spikes_recorded[0].stored(), ElementsAre(1));
  EXPECT_THAT(plain.spikes_recorded[1].stored(), ElementsAre(0));
  EXPECT_THAT(plain.sample_recorders[0].neurons, ElementsAre(0, 1, 2));
  EXPECT_EQ(plain.sample_recorders[0].quantities.at(0).name, "v_mv");
  const Network chosen = Build(text + R"(
      recorders { target: 's' neurons { list { ids: 0 } } spikes {} }
      recorders { name: 'more' target: 's' neurons { list { ids: 2 } } spikes {} })");
  EXPECT_THAT(chosen.spikes_recorded[0].stored(), ElementsAre(0));
  EXPECT_THAT(chosen.spikes_recorded[1].stored(), ElementsAre(1, 0, 1));
}

TEST(Build, ReportsAllIllegalDrawsAndSuggestsBounds) {
  const std::string wide = "{ normal { mean: 1 sd: 1 } }";
  EXPECT_THAT(
      BuildError(Describe(
          Cells("a", 100, "per_neuron { parameter: 'tau_m_ms' value " + wide + " }") +
          Cells("b", 3,
                "per_neuron { parameter: 'v_reset_mv' value { values: [-60, -55, -60] } }") +
          Connect("a", "a", "all_to_all {}", "weight_mv { constant: 1 } delay_ms " + wide))),
      AllOf(HasSubstr(":1: populations[0].per_neuron[0].value.normal: drew -"),
            HasSubstr("such as low: 1e-09"),
            HasSubstr(":2: populations[1].per_neuron: neuron 1 has v_reset_mv -55"),
            HasSubstr(":3: projections[0].delay_ms.normal: drew -"), HasSubstr("such as low: 0")));
}

TEST(Build, RefusesAListThatContradictsItsSwitches) {
  const auto error = [](const std::string& more) {
    return BuildError(
        Describe(Cells("a", 3) +
                 Connect("a", "a", "listed { sources: [1, 2, 1] targets: [0, 2, 0] }" + more)));
  };
  EXPECT_THAT(error("allow_self_connections: false"), HasSubstr("2 is listed with itself"));
  EXPECT_THAT(error("allow_repeated_pairs: false"), HasSubstr("1 to 0 is listed twice"));
}

class Files : public testing::Test {
 protected:
  Description Beside(const std::string& table, const std::string& text) const {
    folder_.Write("t.csv", table);
    return Must(Description::Read(folder_.Write("net.txtpb", "duration_ms: 1 " + text)));
  }
  Description List(const std::string& table, const std::string& values) const {
    return Beside(table, Cells("a", 3) + Connect("a", "a", "listed { file: 't.csv' }", values));
  }
  Description Spikes(const std::string& table, const std::string& more = "") const {
    return Beside(table,
                  "populations { name: 's' size: 2 spike_times { file: 't.csv' " + more + "} }");
  }

 private:
  ScratchFolder folder_;
};

TEST_F(Files, AConnectionListGivesWhatTheProjectionLeavesOut) {
  const std::string table = "source,target,delay_ms\n2,1,0.100000000000001\n0,1,7\n";
  const Description description = List(table, "weight_mv { constant: 3 }");
  EXPECT_EQ(SynapsesOf(Must(BuildNetwork(description))),
            (std::vector<TestSynapse>{{0, 1, 3, Ms(7)}, {2, 1, 3, Ms(0.100000000000001)}}));
  EXPECT_EQ(Must(CheckNetwork(description)).projections[0].synapses, 2);
  EXPECT_THAT(BuildError(List(table, "")),
              HasSubstr("weight_mv: is missing, here and in the file"));
  EXPECT_THAT(BuildError(List(table, "weight_mv { constant: 3 } delay_ms { constant: 1 }")),
              HasSubstr("delay_ms: is also a column of the file"));
  EXPECT_THAT(BuildError(List(table + "3,1,1\n", "weight_mv { constant: 3 }")),
              HasSubstr("t.csv:4"));
  EXPECT_THAT(BuildError(List("source,target,weight_mv,delay_ms\n0,0,1e9,1\n", "")),
              HasSubstr("the weight from 0 to 0 must be"));
}

TEST_F(Files, ASpikeFileGivesOnePopulation) {
  const auto spikes = [](const Description& description) {
    return std::get<ListedSpikes>(Must(BuildNetwork(description)).populations[0].model).spikes;
  };
  const std::string header = "time_ms,population,neuron\n";
  const std::string two = header + "2.5,s,1\n9,t,0\n0.1,s,0\n";
  EXPECT_THAT(spikes(Spikes(two)), ElementsAre(std::pair(Ms(0.1), 0), std::pair(Ms(2.5), 1)));
  EXPECT_THAT(spikes(Spikes(two, "file_population: 't'")), ElementsAre(std::pair(Ms(9), 0)));
  EXPECT_THAT(spikes(Spikes(header + "9,t,0\n")), ElementsAre(std::pair(Ms(9), 0)));
  EXPECT_THAT(spikes(Spikes(header)), ElementsAre());
  EXPECT_THAT(BuildError(Spikes(two, "file_population: 'tt'")), HasSubstr("did you mean \"t\"?"));
  EXPECT_THAT(BuildError(Spikes(two + "1,s,2\n")), HasSubstr("t.csv:5"));
  EXPECT_THAT(BuildError(Spikes(two + "-1,s,0\n")), HasSubstr("t.csv"));
}

}  // namespace
}  // namespace truespike
