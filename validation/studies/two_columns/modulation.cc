#include <algorithm>
#include <array>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "truespike/status_macros.h"
#include "validation/studies/two_columns/bands.h"
#include "validation/studies/two_columns/protocols.h"

namespace truespike::validation::two_columns {
namespace {

// Modulation ratios of the E rate, the I rate and inter-column synchrony.
using Ratios = std::array<double, 3>;

// The reference rates in Hz: E at W = 0, 0.9 and 1.8 nS, then I at 0 and 0.9 nS.
using ReferenceRates = std::array<double, 5>;

struct Expected {
  double input_hz;
  ReferenceRates lif_rates;
  Ratios lif;  // The paper's table 2.
  Ratios qif;  // Its table S2.
};

constexpr std::array<Expected, 7> kExpected = {{
    {150, {3.4, 3.6, 3.7, 5.7, 7.5}, {0.03, 0.10, 1.00}, {0.057, 0.162, 1.251}},
    {200, {17.9, 17.1, 16.4, 49.6, 60.3}, {0.02, 0.10, 1.00}, {0.038, 0.117, 0.560}},
    {250, {32.0, 30.3, 29.4, 99.5, 118}, {0.03, 0.09, 0.64}, {0.025, 0.113, 0.555}},
    {300, {46.3, 44.2, 44.4, 149, 176}, {0.02, 0.08, 1.00}, {0.020, 0.111, 0.576}},
    {350, {60.9, 59.0, 74.0, 198, 233}, {0.02, 0.08, 0.98}, {0.019, 0.109, 0.340}},
    {400, {76.4, 75.7, 97.3, 246, 291}, {0.01, 0.08, 0.94}, {0.012, 0.103, 0.258}},
    {450, {92.6, 93.9, 117, 293, 348}, {0.00, 0.08, 0.95}, {0.016, 0.103, 0.279}},
}};
constexpr ReferenceRates kQifRatesAt300Hz = {57, 57.5, NAN, 189, 227};

const Expected& ExpectedFor(const Sweep& sweep) {
  return *std::ranges::find(kExpected, sweep.setup().input_hz, &Expected::input_hz);
}

std::vector<double> AllInputsHz() {
  std::vector<double> inputs_hz(kExpected.size());
  std::ranges::transform(kExpected, inputs_hz.begin(), &Expected::input_hz);
  return inputs_hz;
}

std::string InputLabel(const Sweep& sweep) { return absl::StrCat(sweep.setup().input_hz, " Hz"); }

Verdict Judge(const Sweep& sweep, Verdict verdict) {
  return sweep.setup().input_hz < kLeastJudgedHz ? Verdict::kMeasured : verdict;
}

Claim RatesClaim(const std::string& where, const Sweep& sweep, const ReferenceRates& reference) {
  constexpr std::array<std::pair<Measure, double>, 5> kPlaces = {
      {{kRateE, 0}, {kRateE, kNarrowNs}, {kRateE, kWideNs}, {kRateI, 0}, {kRateI, kNarrowNs}}};
  Claim claim = {.what = where + ": rates (Hz) by W", .theory = "reference E", .simulation = "E"};
  bool holds = true;
  for (size_t k = 0; k < kPlaces.size(); ++k) {
    const auto [measure, weight_ns] = kPlaces[k];
    if (sweep.At(weight_ns).setup.to_e_ns != weight_ns || std::isnan(reference[k])) continue;
    const double rate_hz = sweep.At(weight_ns)[measure].mean;
    const char* lead = measure == kRateI && weight_ns == 0 ? ", I " : " ";
    absl::StrAppend(&claim.theory, lead, Digits(reference[k], 3));
    absl::StrAppend(&claim.simulation, lead, Digits(rate_hz, 3));
    holds &= std::abs(rate_hz / reference[k] - 1) <= kRateTolerance;
  }
  claim.tolerance = "4%";
  claim.verdict = Judge(sweep, PassIf(holds));
  return claim;
}

Claim RateModulationClaim(const std::string& where, const Sweep& sweep, const Ratios& paper) {
  const double e = sweep.Modulation(kRateE);
  const double i = sweep.Modulation(kRateI);
  const Band e_band = sweep.setup().qif ? kQifExcitatoryBand : kExcitatoryBand;
  const Band i_band = sweep.setup().qif ? kQifInhibitoryBand : kInhibitoryBand;
  return {.what = where + ": modulation of E and I rate",
          .paper = absl::StrFormat("%.2f, %.2f", paper[0], paper[1]),
          .simulation = absl::StrFormat("%.3f, %.3f", e, i),
          .tolerance = absl::StrCat("to ", e_band.high, ", ", i_band.low, " to ", i_band.high),
          .verdict = Judge(sweep, PassIf(e_band.Holds(e) && i_band.Holds(i)))};
}

// Noise around 0 alone gives a ratio near 1, so the values at both ends stand beside it.
// The default size has too few and too short runs for a verdict.
Claim SynchronyClaim(const std::string& where, const Sweep& sweep, const Ratios& paper, bool full) {
  const double ratio = sweep.Modulation(kInterSynchrony);
  const Band band = sweep.setup().qif ? kQifSynchronyBand : kSynchronyBand;
  return {
      .what = where + ": modulation of inter-column synchrony",
      .paper = absl::StrFormat("%.2f", paper[2]),
      .simulation = absl::StrFormat("%.2f (%.2f to %.2f)", ratio, sweep.At(0)[kInterSynchrony].mean,
                                    sweep.At(kNarrowNs)[kInterSynchrony].mean),
      .tolerance = absl::StrCat("from ", band.low),
      .verdict = full ? Judge(sweep, PassIf(band.Holds(ratio))) : Verdict::kMeasured};
}

// Saves the runs, their modulation ratios over each range, and their curves against W.
absl::Status Save(const std::string& name, const std::vector<Sweep>& sweeps,
                  const std::vector<std::string>& labels, const std::vector<Panel>& more,
                  const Report& report) {
  std::vector<std::string> header = {"sweep", "up_to_ns"};
  header.insert(header.end(), kMeasureNames.begin(), kMeasureNames.begin() + kCvE);
  Table ratios(header);
  for (const double range_ns : {kNarrowNs, kWideNs}) {
    for (size_t k = 0; k < sweeps.size(); ++k) {
      if (sweeps[k].points.back().setup.to_e_ns < range_ns) continue;
      std::vector<std::string> row = {labels[k], Digits(range_ns)};
      for (int measure = 0; measure < kCvE; ++measure) {
        row.push_back(Digits(sweeps[k].Modulation(static_cast<Measure>(measure), range_ns), 3));
      }
      ratios.AddRow(row);
    }
  }
  Figure figure = {.columns = 3};
  for (const auto& [measure, label] :
       {std::pair(kRateE, "E rate (Hz)"), std::pair(kInterSynchrony, "inter-column synchrony"),
        std::pair(kIntraSynchrony, "intra-column synchrony"),
        std::pair(kInterPower, "inter-column power"),
        std::pair(kIntraPower, "intra-column power")}) {
    Panel panel = {.x = {.label = "long-range weight W (nS)"}, .y = {.label = label}};
    for (size_t k = 0; k < sweeps.size(); ++k) {
      panel.series.push_back(sweeps[k].Curve(measure == kRateE ? labels[k] : "", measure));
    }
    figure.panels.push_back(panel);
  }
  figure.panels.insert(figure.panels.end(), more.begin(), more.end());
  TRUESPIKE_RETURN_IF_ERROR(report.Save(name + "-runs", Tabulate(sweeps)));
  TRUESPIKE_RETURN_IF_ERROR(report.Save(name + "-modulation", ratios));
  return report.Save(name, figure);
}

// The spectrum of the autocorrelogram, averaged over the narrow range.
Series MeanSpectrum(const Sweep& sweep) {
  Point pooled = {sweep.setup()};
  for (const Point& point : sweep.points) {
    if (point.setup.to_e_ns > kNarrowNs) break;
    pooled.trials.insert(pooled.trials.end(), point.trials.begin(), point.trials.end());
  }
  return pooled.Curve(&Outcome::spectrum, 10, 200);
}

// Saves sweeps that differ in their input, and returns where their spectra peak.
absl::StatusOr<std::vector<double>> SaveByInput(const std::string& name,
                                                const std::vector<Sweep>& sweeps,
                                                const Report& report) {
  Panel spectra = {.x = {.label = "frequency (Hz)"},
                   .y = {.label = "intra-column power, W to 0.9 nS", .log = true}};
  std::vector<std::string> labels;
  std::vector<double> peaks_hz;
  for (const Sweep& sweep : sweeps) {
    labels.push_back(InputLabel(sweep));
    const Series& spectrum = spectra.series.emplace_back(MeanSpectrum(sweep));
    if (sweep.setup().input_hz < kLeastJudgedHz) continue;
    peaks_hz.push_back(
        std::round(spectrum.x[std::ranges::max_element(spectrum.y) - spectrum.y.begin()]));
  }
  TRUESPIKE_RETURN_IF_ERROR(Save(name, sweeps, labels, {spectra}, report));
  return peaks_hz;
}

Claim WideRangeClaim(const std::vector<Sweep>& sweeps) {
  double worst = 0;
  for (const Sweep& sweep : sweeps) worst = std::max(worst, sweep.Modulation(kRateE, kWideNs));
  return {.what = "Table 2, W to 1.8 nS as printed: largest modulation of E rate",
          .paper = "0.03",
          .simulation = absl::StrFormat("%.3f", worst),
          .tolerance = "to 0.05",
          .verdict = kExcitatoryBand.Holds(worst) ? Verdict::kMeasured : Verdict::kDiffers};
}

absl::Status SizesWith(bool fixed_indegree, Lab& lab) {
  const int largest = lab.full() ? (fixed_indegree ? 12'800 : 6400) : 200;
  std::vector<Setup> setups;
  std::vector<std::string> labels;
  for (int size = 200; size <= largest; size *= 2) {
    setups.push_back({.size = size, .fixed_indegree = fixed_indegree});
    labels.push_back(absl::StrCat(size, " E cells"));
  }
  TRUESPIKE_ASSIGN_OR_RETURN(const auto sweeps, lab.Sweeps(setups, Weights(lab.full() ? 2 : 1), 1));
  for (size_t k = 0; k < sweeps.size(); ++k) {
    const double rate = sweeps[k].Modulation(kRateE);
    const double synchrony = sweeps[k].Modulation(kInterSynchrony);
    lab.report().Add({.what = absl::StrCat("Fig. 6, ", fixed_indegree ? "40 inputs, " : "10%, ",
                                           labels[k], ": modulation of E rate, synchrony"),
                      .paper = "synchrony's is larger",
                      .simulation = absl::StrFormat("%.3f, %.2f", rate, synchrony),
                      .verdict = PassIf(synchrony > rate)});
  }
  return Save(fixed_indegree ? "figure-6-40-inputs" : "figure-6-10-percent", sweeps, labels, {},
              lab.report());
}

}  // namespace

absl::Status InputsAndWeights(Lab& lab) {
  std::vector<Setup> setups;
  for (const double input_hz : lab.full() ? AllInputsHz() : std::vector<double>{200, 300, 450}) {
    setups.push_back(lab.Main(input_hz));
  }
  TRUESPIKE_ASSIGN_OR_RETURN(const auto sweeps, lab.Sweeps(setups, Weights(lab.full() ? 9 : 1), 3));
  Report& report = lab.report();
  for (const Sweep& sweep : sweeps) {
    const std::string where = "Table 2, " + InputLabel(sweep);
    report.Add(RatesClaim(where, sweep, ExpectedFor(sweep).lif_rates));
    report.Add(RateModulationClaim(where, sweep, ExpectedFor(sweep).lif));
    report.Add(SynchronyClaim(where, sweep, ExpectedFor(sweep).lif, lab.full()));
  }
  report.Add(WideRangeClaim(sweeps));
  TRUESPIKE_ASSIGN_OR_RETURN(const auto peaks_hz, SaveByInput("figure-4", sweeps, report));
  report.Add({.what = "Fig. 4: spectral peak (Hz) by input from 200 Hz",
              .paper = "rises",
              .simulation = absl::StrJoin(peaks_hz, " "),
              .tolerance = "last above first",
              .verdict = PassIf(peaks_hz.front() < peaks_hz.back())});
  return absl::OkStatus();
}

absl::Status LongDelays(Lab& lab) {
  struct Column {
    double input_hz;
    double delay_ms;
    Ratios paper;
  };
  std::vector<Column> columns = {{300, 3, {0.02, 0.08, 1.00}},
                                 {300, 5, {0.00, 0.08, 0.93}},
                                 {450, 3, {0.02, 0.08, 0.86}},
                                 {450, 5, {0.02, 0.09, 0.89}}};
  if (!lab.full()) columns.resize(1);
  std::vector<Setup> setups;
  std::vector<std::string> labels;
  for (const Column& column : columns) {
    setups.push_back(lab.Brief(column.input_hz));
    setups.back().long_delay_ms = column.delay_ms;
    labels.push_back(absl::StrCat(column.input_hz, " Hz, ", column.delay_ms, " ms"));
  }
  TRUESPIKE_ASSIGN_OR_RETURN(const auto sweeps, lab.Sweeps(setups, Weights(lab.full() ? 3 : 1), 3));
  for (size_t k = 0; k < sweeps.size(); ++k) {
    lab.report().Add(RateModulationClaim("Table 3, " + labels[k], sweeps[k], columns[k].paper));
    lab.report().Add(
        SynchronyClaim("Table 3, " + labels[k], sweeps[k], columns[k].paper, lab.full()));
  }
  return Save("table-3", sweeps, labels, {}, lab.report());
}

absl::Status Sizes(Lab& lab) {
  TRUESPIKE_RETURN_IF_ERROR(SizesWith(false, lab));
  return SizesWith(true, lab);
}

absl::Status QuadraticCells(Lab& lab) {
  std::vector<Setup> setups;
  for (const double input_hz : lab.full() ? AllInputsHz() : std::vector<double>{300}) {
    setups.push_back(lab.Brief(input_hz));
    setups.back().qif = true;
  }
  TRUESPIKE_ASSIGN_OR_RETURN(const auto sweeps, lab.Sweeps(setups, Weights(lab.full() ? 2 : 1), 1));
  Report& report = lab.report();
  for (const Sweep& sweep : sweeps) {
    const std::string where = "QIF, " + InputLabel(sweep);
    if (sweep.setup().input_hz == 300) report.Add(RatesClaim(where, sweep, kQifRatesAt300Hz));
    report.Add(RateModulationClaim(where, sweep, ExpectedFor(sweep).qif));
    report.Add(SynchronyClaim(where, sweep, ExpectedFor(sweep).qif, lab.full()));
  }
  TRUESPIKE_ASSIGN_OR_RETURN(const auto peaks_hz, SaveByInput("qif", sweeps, report));
  report.Add({.what = "QIF: spectral peak (Hz) by input from 200 Hz",
              .paper = "barely moves",
              .simulation = absl::StrJoin(peaks_hz, " "),
              .verdict = Verdict::kMeasured});
  return absl::OkStatus();
}

}  // namespace truespike::validation::two_columns
