#include <algorithm>
#include <array>
#include <cmath>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "truespike/status_macros.h"
#include "validation/studies/overcrowding/cell.h"
#include "validation/studies/overcrowding/figures.h"

namespace truespike::validation::overcrowding {
namespace {

constexpr int kInputs = 1000;

// Spike counts against the spread T.
struct Curve {
  std::string label;
  std::vector<double> spreads_ms{};
  std::vector<double> formula{};
  std::vector<double> simulated{};
};

absl::StatusOr<Curve> Trace(const std::string& label, const Cell& cell, int inputs,
                            const std::vector<double>& spreads_ms) {
  Curve curve = {.label = label, .spreads_ms = spreads_ms};
  for (const double spread_ms : spreads_ms) {
    TRUESPIKE_ASSIGN_OR_RETURN(curve.formula.emplace_back(),
                               theory::SpikeCount(cell.neuron, cell.synapse, inputs, spread_ms));
    TRUESPIKE_ASSIGN_OR_RETURN(const auto spikes, RegularResponse(cell, inputs, spread_ms));
    curve.simulated.push_back(static_cast<double>(spikes.size()));
  }
  return curve;
}

std::vector<double> Spreads(double last_ms, int steps) {
  std::vector<double> spreads_ms(steps + 1);
  for (int k = 0; k <= steps; ++k) spreads_ms[k] = last_ms * k / steps;
  return spreads_ms;
}

// The formula takes the inputs as a flow. They come one at a time, the first of them at 0.
absl::Status CheckPassageTimes(Report& report) {
  constexpr double kGapMs = 0.1;
  const std::array cases = {Cell().WithoutLeak(), Cell().WithoutLeak().WithConductance(), Cell(),
                            Cell().WithConductance()};
  for (size_t k = 0; k < cases.size(); ++k) {
    TRUESPIKE_ASSIGN_OR_RETURN(
        const double formula_ms,
        theory::RegularPassageMs(cases[k].neuron, cases[k].synapse, 1000 / kGapMs));
    TRUESPIKE_ASSIGN_OR_RETURN(const auto spikes,
                               RegularResponse(cases[k], kInputs, kInputs * kGapMs));
    const double first_ms = spikes.empty() ? INFINITY : spikes[0].time.ms();
    report.Add({.what = absl::StrCat("Table 1, case ", k + 1, ": ms to threshold at 10 kHz"),
                .theory = Digits(formula_ms),
                .simulation = Digits(first_ms),
                .tolerance = "2 inputs, 0.2 ms",
                .verdict = PassIf(std::abs(first_ms - formula_ms) <= 2 * kGapMs)});
  }
  return absl::OkStatus();
}

// The count for discrete inputs. From one to the next V becomes q V + a, so that n of them take it
// from 0 to a (1 - q^n) / (1 - q).
double WholeSpikes(const Cell& cell, int inputs, double spread_ms) {
  if (spread_ms == 0) return 1;
  const auto& [jump_mv, reversal_mv] = cell.synapse;
  const double kept = reversal_mv ? std::exp(-jump_mv / *reversal_mv) : 1;
  const double a = reversal_mv ? *reversal_mv * (1 - kept) : jump_mv;
  const double q = kept * std::exp(-spread_ms / inputs / cell.neuron.tau_m_ms);
  const double left = 1 - cell.neuron.v_threshold_mv * (1 - q) / a;
  if (left <= 0) return 0;
  const double needed = std::ceil(std::log(left) / std::log(q));
  const double lost = std::ceil(cell.neuron.refractory_ms * inputs / spread_ms) - 1;
  return std::floor((inputs + lost) / (needed + lost));
}

absl::Status CheckCounts(const std::string& label, const Cell& cell, Report& report) {
  TRUESPIKE_ASSIGN_OR_RETURN(
      const Curve curve,
      Trace(label, cell, kInputs, {0, 10, 20, 40, 60, 80, 100, 150, 200, 250, 300}));
  std::vector<double> expected(curve.spreads_ms.size());
  std::ranges::transform(curve.spreads_ms, expected.begin(),
                         [&](double spread_ms) { return WholeSpikes(cell, kInputs, spread_ms); });
  report.Add({.what = absl::StrCat("Fig. 2a, ", label, ": spikes at 11 spreads"),
              .theory = absl::StrJoin(expected, " "),
              .simulation = absl::StrJoin(curve.simulated, " "),
              .tolerance = "0",
              .verdict = PassIf(curve.simulated == expected)});
  return absl::OkStatus();
}

absl::StatusOr<std::vector<Curve>> TraceVariants(const Cell& full) {
  std::vector<double> spreads_ms = Spreads(300, 150);
  // At 0 itself a neuron fires once, even without a refractory period.
  spreads_ms[0] = 0.001;
  std::vector<Curve> curves;
  for (const auto& [label, cell] : std::vector<std::pair<std::string, Cell>>{
           {"leaky, refractory", full},
           {"leaky", full.WithoutRefractoryPeriod()},
           {"refractory", full.WithoutLeak()},
           {"neither", full.WithoutLeak().WithoutRefractoryPeriod()}}) {
    TRUESPIKE_ASSIGN_OR_RETURN(curves.emplace_back(), Trace(label, cell, kInputs, spreads_ms));
  }
  return curves;
}

// The main claim.
void CheckPeak(const std::string& input, const Curve& curve, Report& report) {
  report.Add(Within("Fig. 2a, " + input + ": most spikes, less those as T -> 0", "a peak",
                    std::ranges::max(curve.simulated) - curve.simulated[0], AtLeast(1)));
}

// A flat curve, such as that of a silent cell, does not fall.
bool Falls(const std::vector<double>& counts) {
  return std::is_sorted(counts.rbegin(), counts.rend()) && counts.front() > counts.back();
}

void CheckNoPeak(const std::string& input, const Curve& curve, Report& report) {
  const bool formula = Falls(curve.formula);
  const bool simulated = Falls(curve.simulated);
  report.Add({.what = absl::StrCat("Fig. 2a, ", input, ", no refractory period: count"),
              .paper = "only falls",
              .theory = formula ? "only falls" : "does not",
              .simulation = simulated ? "only falls" : "does not",
              .verdict = PassIf(formula && simulated)});
}

Panel DrawCurves(const std::string& title, const std::vector<Curve>& curves, Table& table) {
  Panel panel = {.title = title,
                 .x = {.label = "spread T (ms)"},
                 .y = {.label = "output spikes", .low = 0, .high = 18}};
  for (const Curve& curve : curves) {
    const int color = static_cast<int>(panel.series.size() / 2);
    panel.series.push_back(
        {.label = curve.label, .x = curve.spreads_ms, .y = curve.formula, .color = color});
    Series points = {.style = Series::Style::kPoints, .color = color};
    for (size_t k = 0; k < curve.spreads_ms.size(); ++k) {
      table.AddRow({title, curve.label, Digits(curve.spreads_ms[k]), Digits(curve.formula[k], 6),
                    Digits(curve.simulated[k])});
      if (k % 5 != 0) continue;
      points.x.push_back(curve.spreads_ms[k]);
      points.y.push_back(curve.simulated[k]);
    }
    panel.series.push_back(points);
  }
  return panel;
}

// The spreads over which the simulated count is at its peak, and the formula's best one.
struct Peak {
  double best_ms = 0;
  double from_ms = INFINITY;
  double to_ms = 0;
  double spikes = 0;
  bool falls = false;  // A flat curve is all plateau, and has no peak.

  std::string Plateau() const {
    return absl::StrCat(spikes, " spikes at ", Digits(from_ms, 3), " to ", Digits(to_ms, 3));
  }
  bool Agrees() const { return from_ms <= best_ms && best_ms <= to_ms && falls; }
};

absl::StatusOr<Peak> FindPeak(const Cell& cell, int inputs) {
  Peak peak;
  TRUESPIKE_ASSIGN_OR_RETURN(peak.best_ms, theory::BestSpreadMs(cell.neuron, cell.synapse, inputs));
  // No spike is left beyond tau N / Nt.
  const double cutoff_ms =
      cell.neuron.tau_m_ms * inputs * cell.synapse.jump_mv / cell.neuron.v_threshold_mv;
  TRUESPIKE_ASSIGN_OR_RETURN(const Curve curve, Trace("", cell, inputs, Spreads(cutoff_ms, 200)));
  peak.spikes = std::ranges::max(curve.simulated);
  peak.falls = curve.simulated.back() < peak.spikes;
  for (size_t k = 0; k < curve.simulated.size(); ++k) {
    if (curve.simulated[k] < peak.spikes) continue;
    peak.from_ms = std::min(peak.from_ms, curve.spreads_ms[k]);
    peak.to_ms = curve.spreads_ms[k];
  }
  return peak;
}

absl::Status CheckPaperText(Report& report) {
  TRUESPIKE_ASSIGN_OR_RETURN(const Peak peak, FindPeak(Cell().WithConductance(), kInputs));
  report.Add({.what = "Fig. 2a, case 4: best T (ms) for N = 1000",
              .paper = "about 60",
              .theory = Digits(peak.best_ms),
              .simulation = peak.Plateau(),
              .tolerance = "on the plateau",
              .verdict = PassIf(peak.Agrees(), Around(60, 6).Holds(peak.best_ms))});
  constexpr int kMany = 6000;
  TRUESPIKE_ASSIGN_OR_RETURN(const Peak many, FindPeak(Cell(), kMany));
  report.Add({.what = "Fig. 3: best inputs per ms for N = 6000",
              .paper = "about 10",
              .theory = Digits(kMany / many.best_ms, 3),
              .simulation = absl::StrCat(Digits(kMany / many.to_ms, 3), " to ",
                                         Digits(kMany / many.from_ms, 3)),
              .tolerance = "5%, and on the plateau",
              .verdict = PassIf(many.Agrees() && std::abs(kMany / many.best_ms - 10) <= 0.5)});
  return absl::OkStatus();
}

}  // namespace

absl::Status RegularInput(Report& report) {
  const Cell conductance = Cell().WithConductance();
  TRUESPIKE_RETURN_IF_ERROR(CheckPassageTimes(report));
  TRUESPIKE_RETURN_IF_ERROR(CheckCounts("case 3", Cell(), report));
  TRUESPIKE_RETURN_IF_ERROR(CheckCounts("case 4", conductance, report));

  Table table({"input", "cell", "spread_ms", "formula_spikes", "simulated_spikes"});
  Figure figure = {.title = "1000 inputs within T: formula (lines) and exact simulation (points)",
                   .columns = 2};
  for (const Cell& cell : {conductance, Cell()}) {
    const std::string input = cell.synapse.reversal_mv ? "conductances" : "currents";
    TRUESPIKE_ASSIGN_OR_RETURN(const std::vector<Curve> curves, TraceVariants(cell));
    CheckPeak(input, curves[0], report);
    CheckNoPeak(input, curves[1], report);
    figure.panels.push_back(DrawCurves(input, curves, table));
  }
  TRUESPIKE_RETURN_IF_ERROR(report.Save("figure-2a", table));
  return report.Save("figure-2a", figure);
}

absl::Status WithoutRefractoryPeriod(Report& report) {
  TRUESPIKE_ASSIGN_OR_RETURN(const auto curves, TraceVariants(Cell().WithoutRefractoryPeriod()));
  CheckPeak("currents", curves[0], report);
  return absl::OkStatus();
}

absl::Status BestSpread(Report& report) {
  Panel panel = {.title = "Best spread: formula (lines), plateau of the simulated count (bars)",
                 .x = {.label = "N / Nt", .log = true},
                 .y = {.label = "best T / refractory period", .log = true}};
  Table table({"tau_m_ms", "inputs", "best_ms", "plateau_from_ms", "plateau_to_ms", "spikes"});
  int agreeing = 0;
  int points = 0;
  for (const double tau_ms : {5.0, 17.0, 60.0}) {
    Cell cell;
    cell.neuron.tau_m_ms = tau_ms;
    const double unit_ms = cell.neuron.refractory_ms;
    const int color = static_cast<int>(panel.series.size() / 2);
    Series formula = {.label = "tau / refractory period = " + Digits(tau_ms / unit_ms),
                      .color = color};
    Series plateaus = {.style = Series::Style::kPoints, .color = color};
    for (const int inputs : {120, 200, 500, 1000, 2000, 6000}) {
      TRUESPIKE_ASSIGN_OR_RETURN(const Peak peak, FindPeak(cell, inputs));
      table.AddRow({Digits(tau_ms), Digits(inputs), Digits(peak.best_ms, 6), Digits(peak.from_ms),
                    Digits(peak.to_ms), Digits(peak.spikes)});
      formula.x.push_back(inputs * cell.synapse.jump_mv / cell.neuron.v_threshold_mv);
      formula.y.push_back(peak.best_ms / unit_ms);
      agreeing += peak.Agrees();
      ++points;
      if (peak.spikes < 2) continue;  // One spike is no peak: synchrony gives as much.
      plateaus.x.push_back(formula.x.back());
      plateaus.y.push_back((peak.to_ms + peak.from_ms) / 2 / unit_ms);
      plateaus.y_error.push_back((peak.to_ms - peak.from_ms) / 2 / unit_ms);
    }
    panel.series.insert(panel.series.end(), {formula, plateaus});
  }
  report.Add({.what = "Fig. 3: best T lies on the simulated plateau",
              .theory = absl::StrCat(points, " points"),
              .simulation = absl::StrCat(agreeing, " points"),
              .tolerance = "0",
              .verdict = PassIf(agreeing == points)});
  TRUESPIKE_RETURN_IF_ERROR(CheckPaperText(report));
  TRUESPIKE_RETURN_IF_ERROR(report.Save("figure-3", table));
  return report.Save("figure-3", Figure{.panels = {panel}});
}

}  // namespace truespike::validation::overcrowding
