#include "truespike/compare.h"

#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "base/random.h"
#include "base/span.h"
#include "support/paths.h"
#include "support/program.h"

namespace truespike {

using namespace internal;

namespace {

using testing::HasSubstr;

SpikeFile FileOf(const std::vector<std::vector<double>>& trains_ms) {
  SpikeFile file{.populations = {{"cell", static_cast<uint32_t>(trains_ms.size())}}};
  for (uint32_t neuron = 0; neuron < trains_ms.size(); ++neuron) {
    for (const double ms : trains_ms[neuron]) file.spikes.push_back({NearestSpan(ms), 0, neuron});
  }
  std::ranges::sort(file.spikes);
  return file;
}

SpikeFile PoissonFile(uint64_t seed, uint32_t size, double rate_hz, double duration_ms) {
  RandomStream random{RandomKey(seed)};
  std::vector<std::vector<double>> trains(size);
  for (std::vector<double>& train : trains) {
    for (double ms = 0; (ms += random.Exponential() * 1000 / rate_hz) < duration_ms;) {
      train.push_back(ms);
    }
  }
  return FileOf(trains);
}

PopulationComparison Compare(const SpikeFile& a, const SpikeFile& b, double duration_ms,
                             const CompareOptions& options = {}) {
  return CompareSpikes(a, b, Time::FromMs(duration_ms), options).value().populations.at(0);
}

TEST(CompareSpikes, PairsEachSpikeWithTheNearest) {
  const SpikeFile a = FileOf({{10, 20, 21, 30}, {5}});
  const SpikeFile b = FileOf({{10.5, 20.75, 30}, {5, 50}});
  const PopulationComparison result = Compare(a, b, 100);
  EXPECT_EQ(result.matched, 4);
  EXPECT_EQ(result.missed, 1);
  EXPECT_EQ(result.extra, 1);
  EXPECT_DOUBLE_EQ(result.mean_error_ms, (0.5 - 0.25) / 4);
  EXPECT_DOUBLE_EQ(result.mean_absolute_error_ms, (0.5 + 0.25) / 4);
  EXPECT_DOUBLE_EQ(result.max_absolute_error_ms, 0.5);
  EXPECT_DOUBLE_EQ(result.rate_hz.reference, 25);
  EXPECT_EQ(result.first_divergence.value_or(Divergence()).time, Time::FromMs(20));

  const auto strict = Compare(a, b, 100, {.tolerance = {.timing_ms = 0.1}}).first_divergence;
  EXPECT_EQ(strict.value_or(Divergence()).kind, Divergence::Kind::kMoved);
  EXPECT_EQ(strict.value_or(Divergence()).time, Time::FromMs(10));
}

TEST(CompareSpikes, MeasuresCvAndSynchrony) {
  const std::vector<double> train = {0, 10, 40, 50, 80};  // Intervals of 20 +- 10.
  const PopulationComparison result =
      Compare(FileOf({train, train, train}), FileOf({train, {0}, {}}), 100);
  EXPECT_NEAR(result.cv.reference, 0.5, 1e-12);
  EXPECT_NEAR(result.chi.reference, 1, 1e-12);
  EXPECT_DOUBLE_EQ(result.coincident.reference, 1);
  EXPECT_DOUBLE_EQ(result.coincident.other, 2.0 / 6);
  // chi^2 is a variance of 5,000 independent bins, so chi has a relative error of 1%.
  const SpikeFile independent = PoissonFile(1, 100, 20, 10000);
  EXPECT_NEAR(Compare(independent, independent, 10000).chi.other, 0.1, 0.004);
}

TEST(CompareSpikes, ConfidenceIntervalsCoverTheTruth) {
  constexpr int kTrials = 400;
  int rates = 0;
  int cvs = 0;
  for (int k = 0; k < kTrials; ++k) {
    const auto result =
        Compare(PoissonFile(2 * k, 5, 50, 4000), PoissonFile(2 * k + 1, 5, 50, 4000), 4000);
    rates += std::abs(result.rate_hz.bias()) <= result.rate_hz.margin;
    cvs += std::abs(result.cv.bias()) <= result.cv.margin;
  }
  const double four_errors = 4 * std::sqrt(kTrials * 0.95 * 0.05);
  EXPECT_NEAR(rates, 0.95 * kTrials, four_errors);
  EXPECT_NEAR(cvs, 0.95 * kTrials, four_errors);
}

TEST(CompareSpikes, SaysWhenThePairsAreChance) {
  const SpikeFile a = PoissonFile(1, 10, 20, 1000);
  EXPECT_THAT(CompareSpikes(a, PoissonFile(2, 10, 20, 1000), Time::FromMs(1000)).value().notes,
              testing::ElementsAre(HasSubstr("chance pairs")));
  EXPECT_THAT(CompareSpikes(a, a, Time::FromMs(1000)).value().notes, testing::IsEmpty());
}

TEST(CompareSpikes, RefusesFilesWithNothingInCommon) {
  SpikeFile other = FileOf({{1}});
  other.populations[0].name = "neurons";
  EXPECT_THAT(CompareSpikes(FileOf({{1}}), other).status().ToString(), HasSubstr("in common"));
}

Description Driven() {
  return Description::FromText(R"(duration_ms: 60 populations { name: "cell" size: 200
      lif { capacitance_pf: 250 tau_m_ms: 10 v_rest_mv: -70 v_threshold_mv: -55 v_reset_mv: -70
            refractory_ms: 2 }
      bias_pa { uniform { low: 450 high: 700 } } })")
      .value();
}

TEST(CompareSteps, FindsTheOrderOfEachScheme) {
  for (const auto& [scheme, order] :
       {std::pair(ClockScheme::kGrid, 1), {ClockScheme::kEuler, 1}, {ClockScheme::kRk2, 2}}) {
    const StepComparison result = CompareSteps(Driven(), {0.01, 0.2, 0.05}, scheme).value();
    EXPECT_NEAR(result.populations[0].order, order, 0.1);
    EXPECT_EQ(result.steps[0].dt_ms, 0.2);
    // Spikes that the step pushes past the end still have their partners.
    EXPECT_EQ(result.steps[0].comparison.populations[0].missed, 0);
  }
}

TEST(CompareSteps, EndsWithTheLargestStepThatWillDo) {
  // Each of at most 6 intervals is late by less than a step, and by half a step on average.
  const auto largest = [](double tolerance_ms) {
    return CompareSteps(Driven(), {1, 0.1, 0.01}, ClockScheme::kGrid,
                        {.tolerance = {.timing_ms = tolerance_ms}})
        .value()
        .largest_step_ms;
  };
  EXPECT_EQ(largest(0.6), 0.1);
  EXPECT_EQ(largest(0.06), 0.01);
  EXPECT_EQ(largest(0.006), std::nullopt);
}

TEST(CompareCommand, ReportsTheMissedBriefExcursion) {
  const ScratchFolder folder;
  const ProcessResult result = RunProgram(
      "truespike", {"compare", SourcePath("tests/cases/linear/brief_excursion.txtpb"), "--dt",
                    "0.1,0.001", "--tolerance", "0.01", "--plot", folder / "steps.svg"});
  EXPECT_EQ(result.exit_status, 0) << result.err;
  EXPECT_THAT(result.out, HasSubstr("4.0381438 ms, neuron 0, missed"));
  EXPECT_THAT(result.out, testing::EndsWith("meets the tolerance: 0.001 ms\n"));
  EXPECT_THAT(FileBytes(folder / "steps.svg"), HasSubstr("<svg"));
}

TEST(CompareCommand, ComparesFilesOfTwoFormats) {
  const ScratchFolder folder;
  std::vector<std::string> arguments = {
      "compare",
      folder.Write("a.csv", "time_ms,population,neuron\n4.25,cell,0\n"),
      folder.Write("b.txt", "7 0.0045\n"),
      "--network",
      SourcePath("tests/cases/linear/brief_excursion.txtpb"),
      "--first-id=cell=7",
      "--time-unit=s",
      "--json"};
  const ProcessResult result = RunProgram("truespike", arguments);
  EXPECT_EQ(result.exit_status, 0) << result.err;
  EXPECT_THAT(result.out, HasSubstr(R"("mean_error_ms": 0.25)"));
  arguments.emplace_back("--tolerance=0.1");
  EXPECT_EQ(RunProgram("truespike", arguments).exit_status, 1);
  arguments.emplace_back("--dt=0.1");
  EXPECT_EQ(RunProgram("truespike", arguments).exit_status, 2);
}

}  // namespace
}  // namespace truespike
