// Model 2: the cell alone, and locking against activity.

#include <algorithm>
#include <array>
#include <cmath>
// The global sqrt must be declared before these.
#include <boost/math/statistics/bivariate_statistics.hpp>
#include <boost/math/statistics/linear_regression.hpp>

#include "absl/strings/str_cat.h"
#include "truespike/status_macros.h"
#include "validation/framework/networks.h"
#include "validation/studies/two_areas/areas.h"
#include "validation/studies/two_areas/parts.h"
#include "validation/studies/two_areas/trials.h"

namespace truespike::validation::two_areas {
namespace {

namespace statistics = boost::math::statistics;

using Sweep = std::vector<Outcome>;
using Row = std::array<double, 7>;

constexpr Row kNoisesHz = {3, 10, 30, 60, 120, 300, 1000};
constexpr size_t k120Hz = 4;

// From a separate, clock-driven implementation, at the probability 0.95.
constexpr Row kTunedRatesHz = {10, 14, 22, 30, 36, 47, 80};
constexpr Row kPrintedRatesHz = {2.8, 8.0, 17, 29, 36, 47, 80};
constexpr Row kTausMs = {0.70, 0.64, 0.54, 0.47, 0.40, 0.29, 0.15};

absl::StatusOr<Sweep> RunSweep(Condition condition, const Report& report) {
  std::vector<Condition> conditions;
  for (const double noise_hz : kNoisesHz) {
    condition.noise_hz = noise_hz;
    conditions.push_back(condition);
  }
  const char* set = condition.background_hz > 0 ? "tuned-" : "printed-";
  return Measure(absl::StrCat(set, condition.probability), conditions, report);
}

std::vector<double> UpTo120Hz(const Sweep& sweep, double Outcome::*measure) {
  return Each({sweep.begin(), sweep.begin() + k120Hz + 1}, measure);
}

double Gain(const Sweep& sweep, double Outcome::*measure) {
  return sweep[k120Hz].*measure - sweep[0].*measure;
}

// Per 100 Hz of area 1.
double Slope(const Sweep& sweep) {
  return 100 * statistics::simple_ordinary_least_squares(UpTo120Hz(sweep, &Outcome::rate_hz),
                                                         UpTo120Hz(sweep, &Outcome::locking))
                   .second;
}

void JudgeRise(const Sweep& sweep, double least_gain, std::optional<Band> fall, Report& report) {
  const std::string at = absl::StrCat(", p = ", sweep[0].condition.probability);
  report.Add(Within("4. Gain of locking from 3 to 120 Hz" + at, "it rises",
                    Gain(sweep, &Outcome::locking), AtLeast(least_gain)));
  report.Add(Within("4. Its fall at 1000 Hz" + at, "it declines",
                    std::ranges::max(Each(sweep, &Outcome::locking)) - sweep.back().locking, fall));
}

void JudgeEach(const std::string& what, const std::vector<double>& values, const Row& references,
               double share, Report& report) {
  for (size_t k = 0; k < references.size(); ++k) {
    report.Add(Within(absl::StrCat(what, " at ", kNoisesHz[k], " Hz"), "", values[k],
                      Around(references[k], share * references[k])));
  }
}

void JudgeDense(const Sweep& sweep, Report& report) {
  JudgeRise(sweep, 0.3, AtLeast(0.08), report);
  report.Add(Within("6. Gain of the fields' locking from 3 to 120 Hz", "it rises",
                    Gain(sweep, &Outcome::field_locking), AtLeast(0.2)));
  const std::vector<double> taus_ms = Each(sweep, &Outcome::tau_ms);
  JudgeEach("7. Time constant (ms), 2T", taus_ms, kTausMs, 0.1, report);
  report.Add(Within("7. Least fall of the time constant (ms), 2T", "it shrinks",
                    LeastRise({taus_ms.rbegin(), taus_ms.rend()}), kAboveZero));

  const Outcome best = std::ranges::max(sweep, {}, &Outcome::connectivity);
  report.Add(Within("8. Greatest effective connectivity", "it saturates", best.connectivity,
                    Band{0.09, 0.17}));
  report.Add(Within("8. The noise there (Hz)", "then it declines", best.condition.noise_hz,
                    Band{60, 300}));
  report.Add(
      Within("8. Effective connectivity at 3 Hz", "low", sweep[0].connectivity, AtMost(0.03)));
  const auto correlation = [&](double Outcome::*measure) {
    return statistics::correlation_coefficient(UpTo120Hz(sweep, &Outcome::locking),
                                               UpTo120Hz(sweep, measure));
  };
  report.Add(Within("9. Correlation of locking and connectivity", "positive",
                    correlation(&Outcome::connectivity), AtLeast(0.8)));
  report.Add(Within("9. Correlation of locking and time constant", "negative",
                    correlation(&Outcome::tau_ms), AtMost(-0.8)));
  JudgeEach("18. Rate of area 1 (Hz), 2T", Each(sweep, &Outcome::rate_hz), kTunedRatesHz, 0.15,
            report);
}

absl::Status JudgePrinted(Report& report) {
  TRUESPIKE_ASSIGN_OR_RETURN(const Sweep sweep, RunSweep({.background_hz = 0}, report));
  report.Add(Within("6. Gain of the fields' locking, 2P", "it rises",
                    Gain(sweep, &Outcome::field_locking), std::nullopt));
  JudgeEach("18. Rate of area 1 (Hz), 2P", Each(sweep, &Outcome::rate_hz), kPrintedRatesHz, 0.15,
            report);
  return absl::OkStatus();
}

}  // namespace

absl::Status UnconnectedCells(Report& report) {
  constexpr double kDurationMs = 4000;
  for (const auto& [noise_hz, expected_hz] : {std::pair(0.0, 0.0), {10, 8.2}, {100, 33}}) {
    TRUESPIKE_ASSIGN_OR_RETURN(const Description description,
                               UnconnectedArea(noise_hz, noise_hz > 0 ? kDurationMs : 200));
    TRUESPIKE_ASSIGN_OR_RETURN(Simulation simulation, CreateOnOneThread(description));
    TRUESPIKE_RETURN_IF_ERROR(simulation.AdvanceTo(simulation.duration()));
    TRUESPIKE_ASSIGN_OR_RETURN(const std::vector<double> v_mv, simulation.Get("one", "v_mv"));
    const PopulationInfo& cells = simulation.populations()[0];
    report.Add(noise_hz == 0
                   ? Within("17. Resting potential (mV)", "", v_mv[0], Around(-60.5, 0.3))
                   : Within(absl::StrCat("17. Rate under noise of ", noise_hz, " Hz"), "",
                            1000 * static_cast<double>(cells.spikes) / cells.size / kDurationMs,
                            Around(expected_hz, expected_hz / 10)));
  }
  return absl::OkStatus();
}

absl::Status Locking(Report& report) {
  std::vector<std::pair<double, Band>> slope_bands = {
      {0.05, Around(0, 0.15)}, {0.35, {0, 0.5}}, {0.65, {0.9, 1.9}}, {0.95, {1.5, 2.9}}};
  if (!report.full()) slope_bands = {slope_bands.back()};
  Panel panel = {.title = "Hodgkin-Huxley areas (2T)",
                 .x = {.label = "rate of area 1 (Hz)"},
                 .y = {.label = "phase locking", .low = 0, .high = 0.9}};
  std::vector<double> slopes;
  for (const auto& [probability, band] : slope_bands) {
    TRUESPIKE_ASSIGN_OR_RETURN(const Sweep sweep, RunSweep({.probability = probability}, report));
    const std::string at = absl::StrCat("p = ", probability);
    slopes.push_back(Slope(sweep));
    report.Add(
        Within("5. Locking gained in 100 Hz, " + at, "more at a higher p", slopes.back(), band));
    // The band for the fall is that of p = 0.95 alone.
    if (probability == 0.65) JudgeRise(sweep, 0.18, std::nullopt, report);
    if (probability == 0.95) JudgeDense(sweep, report);
    panel.series.push_back({at, Series::Style::kLineAndPoints, Each(sweep, &Outcome::rate_hz),
                            Each(sweep, &Outcome::locking)});
  }
  if (report.full()) {
    report.Add(Within("5. Least rise of that from p = 0.35 on", "it grows",
                      LeastRise({slopes.begin() + 1, slopes.end()}), kAboveZero));
    TRUESPIKE_RETURN_IF_ERROR(JudgePrinted(report));
  }
  return report.Save("locking", Figure{.panels = {panel}});
}

}  // namespace truespike::validation::two_areas
