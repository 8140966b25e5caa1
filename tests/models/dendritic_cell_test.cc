#include <gmock/gmock.h>

#include <cmath>

#include "absl/strings/str_replace.h"
#include "absl/strings/substitute.h"
#include "support/cells.h"
#include "support/hosting.h"
#include "support/paths.h"

namespace truespike {
namespace {

using cells::CableMv;
using cells::kBallAndStick;
using cells::kTenPa;
using hosting::Host;
using hosting::Must;
using hosting::SpikesOf;
using hosting::Until;
using network_text::Refusal;
using testing::HasSubstr;

class DendriticCell : public testing::Test {
 protected:
  std::string Passive(const std::string& swc, const std::string& grid, const std::string& fields,
                      int size = 1) {
    return cells::PassiveTree(folder_.Write("cell.swc", swc), grid, fields, size);
  }

  double VoltageAt(double ms, const std::string& text, const char* variable) {
    Simulation simulation = Host(text);
    Until(simulation, ms);
    return Must(simulation.Get("cell", variable))[0];
  }

  ScratchFolder folder_;
};

TEST_F(DendriticCell, MeetsTheAnalyticSolutionOfAPassiveCable) {
  const std::string text = Passive(kBallAndStick, "compartment_um: 1 step_ms: 0.005", kTenPa);
  for (const double ms : {0.5, 3.0, 20.0}) {
    EXPECT_NEAR(VoltageAt(ms, text, "v_mv"), CableMv(0, ms), 1e-5) << ms;
    EXPECT_NEAR(VoltageAt(ms, text, "v_3_mv"), CableMv(0.999, ms), 1e-5) << ms;
  }
}

TEST_F(DendriticCell, IsOfSecondOrderInItsCompartmentsAndInItsStep) {
  const auto error = [&](double um, double step_ms) {
    const std::string grid = absl::StrCat("compartment_um: ", um, " step_ms: ", step_ms);
    return VoltageAt(8, Passive(kBallAndStick, grid, kTenPa), "v_mv") - CableMv(0, 8);
  };
  EXPECT_NEAR(std::log2(error(50, 0.002) / error(25, 0.002)), 2, 0.05);
  EXPECT_NEAR(std::log2(error(0.25, 0.5) / error(0.25, 0.25)), 2, 0.1);
}

// Two daughters with 2 r^(3/2) = R^(3/2) and the same electrotonic length continue the cylinder.
TEST_F(DendriticCell, BranchesLikeRallsEquivalentCylinder) {
  const double radius = 0.5 / std::cbrt(4);
  const double length = 250 / std::cbrt(2);
  const std::string swc = absl::Substitute(
      "1 1 0 0 0 11.180339887498949 -1\n2 3 0 0 0 0.5 1\n3 3 250 0 0 0.5 2\n"
      "4 3 250 0.000001 0 $0 3\n5 3 250 $1 0 $0 4\n6 3 250 -0.000001 0 $0 3\n7 3 250 -$1 0 $0 6\n",
      radius, length);
  // The two rings where the radius steps down add 1 um2 to 3142.
  const double v_mv = VoltageAt(10, Passive(swc, "compartment_um: 2", kTenPa), "v_7_mv");
  EXPECT_NEAR(v_mv / CableMv(0.998, 10), 1, 1e-3);
}

// The transfer between two points of a passive tree is the same in both directions.
TEST_F(DendriticCell, PutsASynapseAtItsPoint) {
  const std::string text =
      Passive(kBallAndStick, "compartment_um: 1 step_ms: 0.01",
              "receptors { name: 'far' exponential { tau_ms: 1e12 } placement { point: 3 } }") +
      R"(populations { name: "s" size: 1 spike_times { trains { times_ms: 1.2345 } } }
         projections { source: "s" target: "cell" receptor: "far" all_to_all {}
                       weight_pa { constant: 10 } delay_ms { constant: 0 } })";
  EXPECT_NEAR(VoltageAt(6, text, "v_mv"), CableMv(0.999, 6 - 1.2345), 1e-5);
}

// With next to no axial current, each of two stems charges by the synapses that it holds. The first
// has a quarter of the area.
TEST_F(DendriticCell, SpreadsSynapsesByArea) {
  constexpr int kSynapses = 4000;
  const auto share_with = [&](const std::string& spread) {
    const std::string text = absl::StrReplaceAll(
        Passive(
            "1 1 0 0 0 5 -1\n2 3 0 0 0 1 1\n3 3 1000 0 0 1 2\n4 4 0 0 0 1 1\n5 4 3000 0 0 1 4\n",
            "compartment_um: 1e4",
            "receptors { name: 'r' exponential { tau_ms: 5 } placement { spread {" + spread +
                "} } }") +
            absl::Substitute(
                R"(populations { name: "s" size: 2 regular { period_ms { constant: 100 } } }
          projections { source: "s" target: "cell" receptor: "r" fixed_indegree { count: $0 }
                        weight_pa { constant: 0.01 } delay_ms { uniform { low: 0 high: 1e-6 } } })",
                kSynapses),
        {{"ohm_cm: 200", "ohm_cm: 1e6"}});
    const double first = VoltageAt(1, text, "v_3_mv");
    return first / (first + 3 * VoltageAt(1, text, "v_5_mv"));
  };
  EXPECT_NEAR(share_with(""), 0.25, 4 * std::sqrt(0.25 * 0.75 / kSynapses));
  EXPECT_NEAR(share_with("types: 3"), 1, 1e-6);
  EXPECT_NEAR(share_with("from_um: 1000"), 0, 1e-6);
}

// A soma alone is a point cell, which shares no integrator with it. The inputs come more often
// than the steps.
TEST_F(DendriticCell, ConvergesToThePointCellAtSecondOrder) {
  const std::string example = FileBytes(SourcePath("examples/pyramidal_cell.txtpb"));
  const size_t begin = example.find("v_threshold_mv");
  const std::string channels = example.substr(begin, example.find("v_init_mv") - begin);
  const std::string rest = R"(v_init_mv { constant: -66 }
    receptors { name: "ampa" alpha { tau_ms: 1.5 } conductance { reversal_mv: 0 } }
    receptors { name: "nmda" double_exponential { rise_ms: 1 decay_ms: 40 } conductance { reversal_mv: 0
      magnesium_block { strength: 0.28 slope_per_mv: 0.062 v_offset_mv: 0 } } } }
    stimuli { target: "cell" poisson { receptor: "ampa" rate_hz { constant: 2e5 } weight_ns { constant: 0.02 } } }
    stimuli { target: "cell" poisson { receptor: "nmda" rate_hz { constant: 1e3 } weight_ns { constant: 1 } } })";
  const std::string head = "populations { name: 'cell' size: 1 ";
  const std::vector<Spike> expected = SpikesOf(
      head +
          "point_cell { capacitance_pf: 50.26548245743669 tolerance: 1e-10 channels { name: 'leak' "
          "conductance_ns { constant: 2.5132741228718345 } reversal_mv: -58 } " +
          channels + rest,
      40);
  ASSERT_GE(expected.size(), 3);
  const auto error_ms = [&](double step_ms) {
    const std::vector<Spike> spikes = SpikesOf(
        absl::Substitute(
            R"($0 dendritic_cell { morphology_file: "$1" step_ms: $2 capacitance_uf_per_cm2: 1
          resistance_kohm_cm2: 20 leak_reversal_mv: -58 axial_resistivity_ohm_cm: 200 $3 $4)",
            head, folder_.Write("soma.swc", "1 1 0 0 0 20 -1").string(), step_ms, channels, rest),
        40);
    EXPECT_EQ(spikes.size(), expected.size());
    return std::abs((spikes.back().time - expected.back().time).ms());
  };
  EXPECT_LT(error_ms(0.025), 0.025);
  EXPECT_NEAR(std::log2(error_ms(0.0016) / error_ms(0.0002)) / 3, 2, 0.2);
}

TEST_F(DendriticCell, NamesWhatTheMorphologyLacks) {
  const auto refusal = [&](const std::string& grid, const std::string& fields,
                           const std::string& more = "") {
    return Refusal(
        internal::BuildNetwork(network_text::Describe(Passive(kBallAndStick, grid, fields) + more))
            .status());
  };
  const std::string receptor = "receptors { name: 'r' alpha { tau_ms: 1 } placement { ";
  EXPECT_THAT(refusal("", receptor + "point: 9 } }"),
              HasSubstr("point: the morphology has no point 9"));
  EXPECT_THAT(refusal("", receptor + "spread { types: 4 } } }"),
              HasSubstr("no compartment of that type"));
  EXPECT_THAT(refusal("compartment_um: 1e-6", ""), HasSubstr("more than 1000000 compartments"));
  EXPECT_THAT(
      refusal("", "",
              "recorders { target: 'cell' samples { interval_ms: 1 variables: 'v_9_mv' } }"),
      HasSubstr("variables[0]: unknown variable \"v_9_mv\""));
}

}  // namespace
}  // namespace truespike
