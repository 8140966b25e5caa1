#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/substitute.h"
#include "theory/expect.h"
#include "truespike/prediction.h"
#include "truespike/theory.h"

namespace truespike::theory {
namespace {

using testing::Contains;
using testing::HasSubstr;
using testing::IsEmpty;

// Under noise with a variance of 8 mV^2, around a mean that the bias sets.
std::string Noisy(int index, double mean_mv = 24) {
  return absl::Substitute(R"(
      populations { name: "p$0" size: 2000 bias_pa { constant: $1 } receptors { name: "r" delta {} }
        lif { capacitance_pf: 20 tau_m_ms: 20 v_rest_mv: 0 v_threshold_mv: 20 v_reset_mv: 10
              refractory_ms: 2 } }
      stimuli { name: "up$0" target: "p$0"
        poisson { receptor: "r" rate_hz { constant: 20000 } weight_mv { constant: 0.1 } } }
      stimuli { name: "down$0" target: "p$0"
        poisson { receptor: "r" rate_hz { constant: 20000 } weight_mv { constant: -0.1 } } })",
                          index, mean_mv);
}

std::string Link(int source, int target, double weight_mv, const std::string& more = "") {
  return absl::Substitute(R"(
      projections { source: "p$0" target: "p$1" receptor: "r" fixed_indegree { count: 100 }
        weight_mv { constant: $2 } delay_ms { constant: 0.5 } $3 })",
                          source, target, weight_mv, more);
}

// The rate of such a population with one link.
double ResponseHz(double source_hz, double weight_mv, double mean_mv = 24) {
  const double inputs = 100 * source_hz * 0.02;
  return SiegertRateHz({20, 0, 20, 10, 2}, {mean_mv + inputs * weight_mv,
                                            std::sqrt(8 + inputs * weight_mv * weight_mv)})
      .value();
}

// Of two rivals, by plain iteration, which finds only stable states.
double WinnerHz(double weight_mv) {
  double rate_hz = 100;
  for (int i = 0; i < 200; ++i) rate_hz = ResponseHz(ResponseHz(rate_hz, weight_mv), weight_mv);
  return rate_hz;
}

std::vector<Prediction> PredictText(const std::string& text) {
  return Predict(Description::FromText("duration_ms: 1000 " + text).value()).value();
}

TEST(SteadyStates, OneOfTwoEqualRivalsWins) {
  const auto all = PredictText(Noisy(0) + Noisy(1) + Noisy(2) + Link(0, 1, -0.14) +
                               Link(1, 0, -0.14) + Link(0, 2, 0.01));
  const double a_hz = all[0].rate_hz.value();
  const double b_hz = all[1].rate_hz.value();
  EXPECT_NEAR(WinnerHz(-0.14), 39.1, 0.05);
  ExpectClose(std::max(a_hz, b_hz), WinnerHz(-0.14), 1e-8);
  ExpectClose(std::min(a_hz, b_hz), ResponseHz(WinnerHz(-0.14), -0.14), 1e-8);
  EXPECT_THAT(all[0].warnings, Contains(HasSubstr("from unequal rates the rate settles at")));
  ExpectClose(all[2].rate_hz.value(), ResponseHz(a_hz, 0.01), 1e-8);
  EXPECT_THAT(all[2].warnings, Contains(HasSubstr("need not stay in its predicted state")));
}

TEST(SteadyStates, TheWeakerRivalCanWinToo) {
  const auto all = PredictText(Noisy(0) + Noisy(1, 24.2) + Link(0, 1, -0.14) + Link(1, 0, -0.14));
  double weaker_hz = 100;
  for (int i = 0; i < 200; ++i) weaker_hz = ResponseHz(ResponseHz(weaker_hz, -0.14, 24.2), -0.14);
  EXPECT_GT(all[1].rate_hz.value(), weaker_hz);
  EXPECT_THAT(all[0].warnings,
              Contains(HasSubstr(absl::StrFormat("rates the rate settles at %.4g Hz", weaker_hz))));
}

TEST(SteadyStates, WeakRivalsShare) {
  for (const Prediction& each :
       PredictText(Noisy(0) + Noisy(1) + Link(0, 1, -0.05) + Link(1, 0, -0.05))) {
    ExpectClose(each.rate_hz.value(), WinnerHz(-0.05), 1e-8);
    EXPECT_THAT(each.warnings, IsEmpty());
  }
}

TEST(SteadyStates, RivalsMayBeHalvesOfOnePopulation) {
  const std::string low = "_neurons { range { stop: 1000 } }";
  const std::string high = "_neurons { range { start: 1000 } }";
  const auto all =
      PredictText(Noisy(0) + Link(0, 0, -0.14, absl::StrCat("source", low, " target", high)) +
                  Link(0, 0, -0.14, absl::StrCat("name: 'back' source", high, " target", low)));
  ExpectClose(all[0].rate_hz.value(), (WinnerHz(-0.14) + ResponseHz(WinnerHz(-0.14), -0.14)) / 2,
              1e-8);
}

TEST(SteadyStates, WarnsOfRivalsThatTakeTurns) {
  std::string text;
  for (int k = 0; k < 3; ++k) text += Noisy(k) + Link(k, (k + 1) % 3, -0.5);
  for (const Prediction& each : PredictText(text)) {
    ExpectClose(each.rate_hz.value(), ResponseHz(*each.rate_hz, -0.5), 1e-8);
    EXPECT_THAT(each.warnings, Contains(HasSubstr("unstable")));
  }
}

TEST(SteadyStates, WarnsOfDelayedInhibitionInALoopOfManyPopulations) {
  constexpr int kRing = 17;
  std::string text;
  for (int k = 0; k < kRing; ++k) {
    text += Noisy(k, 200) + Link(k, k, -0.5) + Link(k, (k + 1) % kRing, -0.01);
  }
  EXPECT_THAT(PredictText(text)[0].warnings, Contains(HasSubstr("delayed inhibition")));
}

TEST(SteadyStates, SolvesALongRingOfUnequalPopulationsAndItsTail) {
  constexpr int kRing = 100;
  constexpr int kAll = 110;
  const auto source = [](int k) { return k == kRing - 1 ? 0 : k < kRing ? k + 1 : k - 1; };
  const auto mean_mv = [](int k) { return 18 + k % 7; };
  std::string text;
  for (int k = 0; k < kAll; ++k) text += Noisy(k, mean_mv(k)) + Link(source(k), k, 0.05);
  const auto all = PredictText(text);
  for (int k = 0; k < kAll; ++k) {
    EXPECT_EQ(all[k].recurrent, k < kRing);
    ExpectClose(all[k].rate_hz.value(),
                ResponseHz(all[source(k)].rate_hz.value(), 0.05, mean_mv(k)), 1e-8);
  }
}

}  // namespace
}  // namespace truespike::theory
