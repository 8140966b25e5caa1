#include <string>

#include "absl/strings/substitute.h"
#include "theory/expect.h"
#include "truespike/prediction.h"
#include "truespike/simulation.h"

namespace truespike::theory {
namespace {

constexpr int kNeurons = 40;
constexpr int kSettlingMs = 100;

struct Setting {
  double mean_mv;
  double reset_mv;
  double refractory_ms;
  double tau_synapse_ms;
};

// Jumps of 0.2 mV make a sigma of 5 mV.
Description Describe(const Setting& setting) {
  return Description::FromText(absl::Substitute(
                                   R"(duration_ms: $6 seed: 1
      populations { name: "cell" size: $5 bias_pa { constant: $0 } v_init_mv { constant: $1 }
        lif { capacitance_pf: 20 tau_m_ms: 20 v_rest_mv: 0 v_threshold_mv: 20 v_reset_mv: $1
              refractory_ms: $2 }
        receptors { name: "r" exponential { tau_ms: $3 } } }
      stimuli { name: "up" target: "cell"
        poisson { receptor: "r" rate_hz { constant: 15625 } weight_pa { constant: $4 } } }
      stimuli { name: "down" target: "cell"
        poisson { receptor: "r" rate_hz { constant: 15625 } weight_pa { constant: -$4 } } })",
                                   setting.mean_mv, setting.reset_mv, setting.refractory_ms,
                                   setting.tau_synapse_ms, 4 / setting.tau_synapse_ms, kNeurons,
                                   kSettlingMs + 2000))
      .value();
}

// Within the 5% that the manual names, and three standard errors of the count.
TEST(FilteredRates, MeetSimulationWithAResetNearThreshold) {
  for (const Setting& setting : {Setting{20, 19, 2, 0.5},
                                 {20, 19, 0.3, 0.5},
                                 {20, 19, 0, 0.5},
                                 {20, 17, 2, 2},
                                 {25, 18, 2, 2},
                                 {40, 18, 2, 2}}) {
    const Description description = Describe(setting);
    const Prediction prediction = Predict(description).value()[0];
    EXPECT_THAT(prediction.warnings,
                testing::Not(testing::Contains(testing::HasSubstr("needs a reset"))));
    const std::vector<Spike> spikes = Simulate(description).value();
    double count = 0;
    for (const Spike& spike : spikes) count += spike.time.ms() >= kSettlingMs;
    ExpectClose(prediction.rate_hz.value(), count / kNeurons / 2,
                0.05 + 3 * prediction.cv.value() / std::sqrt(count));
  }
}

TEST(FilteredRates, WarnOfAResetWithinReachOfTheNoise) {
  EXPECT_THAT(Predict(Describe({18, 19.8, 2, 2})).value()[0].warnings,
              testing::Contains(testing::HasSubstr("needs a reset")));
}

}  // namespace
}  // namespace truespike::theory
