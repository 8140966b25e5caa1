#include <algorithm>
#include <array>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "truespike/status_macros.h"
#include "validation/studies/two_columns/bands.h"
#include "validation/studies/two_columns/protocols.h"

namespace truespike::validation::two_columns {
namespace {

// Modulation ratios of the E rate, the I rate and inter-column synchrony.
using Ratios = std::array<double, 3>;

struct Expected {
  double input_hz;
  Ratios lif;  // The paper's table 2.
  Ratios qif;  // Its table S2.
};

constexpr std::array<Expected, 7> kExpected = {{
    {150, {0.03, 0.10, 1.00}, {0.057, 0.162, 1.251}},
    {200, {0.02, 0.10, 1.00}, {0.038, 0.117, 0.560}},
    {250, {0.03, 0.09, 0.64}, {0.025, 0.113, 0.555}},
    {300, {0.02, 0.08, 1.00}, {0.020, 0.111, 0.576}},
    {350, {0.02, 0.08, 0.98}, {0.019, 0.109, 0.340}},
    {400, {0.01, 0.08, 0.94}, {0.012, 0.103, 0.258}},
    {450, {0.00, 0.08, 0.95}, {0.016, 0.103, 0.279}},
}};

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

Claim RatesClaim(const std::string& where, const Sweep& sweep) {
  constexpr std::array<std::pair<Measure, double>, 5> kPlaces = {
      {{kRateE, 0}, {kRateE, kNarrowNs}, {kRateE, kWideNs}, {kRateI, 0}, {kRateI, kNarrowNs}}};
  Claim claim = {.what = where + ": rates (Hz) by W", .theory = "reference E", .simulation = "E"};
  bool holds = true;
  for (const auto& [measure, weight_ns] : kPlaces) {
    if (sweep.At(weight_ns).setup.to_e_ns != weight_ns) continue;
    const double reference_hz = ReferenceFor(sweep.At(weight_ns).setup, measure);
    const double rate_hz = sweep.At(weight_ns)[measure].mean;
    const char* lead = measure == kRateI && weight_ns == 0 ? ", I " : " ";
    absl::StrAppend(&claim.theory, lead, Digits(reference_hz, 3));
    absl::StrAppend(&claim.simulation, lead, Digits(rate_hz, 3));
    holds &= std::abs(rate_hz / reference_hz - 1) <= kRateTolerance;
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

// Noise around 0 alone gives a ratio near 1, so synchrony must also change by more than chance
// does. Long delays can lower it, as the columns then alternate. `judged` says whether the runs are
// long enough to show the change.
Claim SynchronyClaim(const std::string& where, const Sweep& sweep, std::string paper,
                     double up_to_ns, bool judged) {
  const double ratio = sweep.Modulation(kInterSynchrony, up_to_ns);
  Estimate change = sweep.SynchronyRise(up_to_ns);
  Claim claim = {.what = absl::StrCat(where, ": modulation of synchrony, W to ", up_to_ns),
                 .paper = std::move(paper),
                 .simulation = absl::StrFormat("%.2f, by %s", ratio, change.ToString()),
                 .tolerance = "none: the runs are too short",
                 .verdict = Verdict::kMeasured};
  if (!judged) return claim;
  if (sweep.points.back().setup.long_delay_ms > Setup().long_delay_ms) {
    change.mean = std::abs(change.mean);
  }
  const Band band = sweep.setup().qif ? kQifSynchronyBand : kSynchronyBand;
  claim.tolerance = absl::StrCat("from ", band.low, ", by more than 4 SE");
  claim.verdict = PassIf(band.Holds(ratio) && AboveChance(change));
  return claim;
}

std::string PaperSynchrony(const Ratios& paper) { return absl::StrFormat("%.2f", paper[2]); }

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

// Saves sweeps that differ in their input.
absl::Status SaveByInput(const std::string& name, const std::vector<Sweep>& sweeps,
                         const Report& report) {
  Panel spectra = {.x = {.label = "frequency (Hz)"},
                   .y = {.label = "intra-column power, W to 0.9 nS", .log = true}};
  std::vector<std::string> labels;
  for (const Sweep& sweep : sweeps) {
    labels.push_back(InputLabel(sweep));
    spectra.series.push_back(MeanSpectrum(sweep));
  }
  return Save(name, sweeps, labels, {spectra}, report);
}

// At W = 0, since the coupling moves the peak too.
Claim PeakClaim(const std::string& where, std::string paper, const std::vector<Sweep>& sweeps,
                bool judged) {
  Claim claim = {.what = where + ": spectral peak (Hz) at W = 0, by input from 200 Hz",
                 .paper = std::move(paper),
                 .verdict = Verdict::kMeasured};
  std::vector<double> inputs_hz;
  std::vector<Estimate> peaks_hz;
  for (const Sweep& sweep : sweeps) {
    if (sweep.setup().input_hz < kLeastJudgedHz) continue;
    inputs_hz.push_back(sweep.setup().input_hz);
    peaks_hz.push_back(sweep.At(0).WithError(kPeakHz, kPeakErrorHz));
    absl::StrAppendFormat(&claim.simulation, "%.0f, ", peaks_hz.back().mean);
  }
  claim.simulation += "rise " + Rise(inputs_hz, peaks_hz).ToString();
  if (!judged) return claim;
  claim.tolerance = "above 4 SE, and no step down by 2";
  claim.verdict = PassIf(RisesSteadily(inputs_hz, peaks_hz));
  return claim;
}

// At the highest input, where the columns synchronise most. Rates within 4% of the reference give
// a ratio within 0.04 of its ratio.
Claim WideRangeClaim(const Sweep& sweep) {
  std::vector<double> rates_hz;
  std::vector<double> references_hz;
  for (const double weight_ns : {0.0, kNarrowNs, kWideNs}) {
    rates_hz.push_back(sweep.At(weight_ns)[kRateE].mean);
    references_hz.push_back(ReferenceFor(sweep.At(weight_ns).setup, kRateE));
  }
  const double reference = ModulationRatio(references_hz);
  Claim claim =
      Within("Table 2, " + InputLabel(sweep) + ": modulation of E rate, W to 1.8 as printed",
             absl::StrFormat("%.2f", ExpectedFor(sweep).lif[0]), ModulationRatio(rates_hz),
             Around(reference, kRateTolerance), kExcitatoryBand);
  claim.theory = "reference " + Digits(reference, 3);
  return claim;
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
    const std::string where =
        absl::StrCat("Fig. 6, ", fixed_indegree ? "40 inputs, " : "10%, ", labels[k]);
    lab.report().Add(Within(where + ": modulation of E rate", "small", sweeps[k].Modulation(kRateE),
                            kExcitatoryBand));
    // Fewer cells, or fewer inputs, synchronise too weakly for one trial.
    lab.report().Add(SynchronyClaim(where, sweeps[k], "above the rate's", kWideNs,
                                    !fixed_indegree && setups[k].size >= 1600));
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
  // The weaker the input, the less the synchrony, and the longer it takes to tell it from chance.
  const double judged_from_hz = !lab.full() ? 450 : report.trials(3) < 3 ? 300 : kLeastJudgedHz;
  for (const Sweep& sweep : sweeps) {
    const std::string where = "Table 2, " + InputLabel(sweep);
    report.Add(RatesClaim(where, sweep));
    report.Add(RateModulationClaim(where, sweep, ExpectedFor(sweep).lif));
    report.Add(SynchronyClaim(where, sweep, PaperSynchrony(ExpectedFor(sweep).lif), kNarrowNs,
                              sweep.setup().input_hz >= judged_from_hz));
  }
  report.Add(WideRangeClaim(sweeps.back()));
  report.Add(PeakClaim("Fig. 4", "rises", sweeps, lab.full()));
  return SaveByInput("figure-4", sweeps, report);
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
    const std::string where = "Table 3, " + labels[k];
    const std::string paper = PaperSynchrony(columns[k].paper);
    lab.report().Add(RateModulationClaim(where, sweeps[k], columns[k].paper));
    // Over the narrow range a delay of 3 ms leaves too little synchrony to judge.
    lab.report().Add(SynchronyClaim(where, sweeps[k], paper, kNarrowNs, false));
    if (lab.full()) lab.report().Add(SynchronyClaim(where, sweeps[k], paper, kWideNs, true));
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
    if (sweep.setup().input_hz == 300) report.Add(RatesClaim(where, sweep));
    report.Add(RateModulationClaim(where, sweep, ExpectedFor(sweep).qif));
    const std::string paper = PaperSynchrony(ExpectedFor(sweep).qif);
    report.Add(SynchronyClaim(where, sweep, paper, kNarrowNs, false));
    if (lab.full() && sweep.setup().input_hz == 300) {
      report.Add(SynchronyClaim(where, sweep, paper, kWideNs, true));
    }
  }
  if (lab.full()) report.Add(PeakClaim("QIF", "barely moves", sweeps, false));
  return SaveByInput("qif", sweeps, report);
}

}  // namespace truespike::validation::two_columns
