#include <cmath>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "truespike/simulation.h"
#include "truespike/status_macros.h"
#include "validation/studies/overcrowding/cell.h"
#include "validation/studies/overcrowding/figures.h"

namespace truespike::validation::overcrowding {
namespace {

// The spikes that N inputs within T cause.
struct Counts {
  double regular = 0;  // By the formula.
  double siegert = 0;  // By the same formula with Siegert's passage time, as in the paper.
  Estimate poisson;    // Simulated, with N the mean number of inputs.
};

absl::StatusOr<Counts> Count(int inputs, double spread_ms, const Report& report) {
  const Cell cell;
  const double rate_hz = 1000 * inputs / spread_ms;
  Counts counts;
  TRUESPIKE_ASSIGN_OR_RETURN(counts.regular,
                             theory::SpikeCount(cell.neuron, cell.synapse, inputs, spread_ms));
  TRUESPIKE_ASSIGN_OR_RETURN(const double siegert_hz,
                             theory::SiegertRateHz(cell.neuron, cell.DiffusionAt(rate_hz)));
  counts.siegert = (spread_ms + cell.neuron.refractory_ms) * siegert_hz / 1000;

  std::vector<double> each(report.full() ? 100'000 : 4000);
  TRUESPIKE_ASSIGN_OR_RETURN(const Description description,
                             PoissonDriven(cell, each.size(), rate_hz, spread_ms));
  TRUESPIKE_ASSIGN_OR_RETURN(const auto spikes, Simulate(description));
  for (const Spike& spike : spikes) ++each[spike.neuron];
  counts.poisson = MeanOf(each);
  return counts;
}

double PoissonTail(double mean, int least) {
  double term = std::exp(-mean);
  double below = 0;
  for (int k = 0; k < least; ++k) {
    below += term;
    term *= mean / (k + 1);
  }
  return 1 - below;
}

absl::Status CheckClaims(Report& report) {
  // Within a microsecond the leak takes almost nothing, yet enough that 60 inputs fall short.
  for (const int inputs : {55, 60}) {
    TRUESPIKE_ASSIGN_OR_RETURN(const Counts counts, Count(inputs, 0.001, report));
    const double expected = PoissonTail(inputs, 61);
    report.Add({.what = absl::StrCat("Fig. 4: spikes for N = ", inputs, " as T -> 0"),
                .paper = "above 0",
                .theory = Digits(expected),
                .simulation = counts.poisson.ToString(),
                .tolerance = "4 SE",
                .verdict = PassIf(counts.poisson.Deviation(expected) <= kStandardErrors)});
  }
  TRUESPIKE_ASSIGN_OR_RETURN(const Counts tail, Count(1000, 320, report));
  report.Add({.what = "Fig. 4: spikes beyond the cutoff, N = 1000, T = 320",
              .paper = "above 0",
              .theory = "regular input: " + Digits(tail.regular),
              .simulation = tail.poisson.ToString(),
              .tolerance = "above 4 SE",
              .verdict = PassIf(tail.regular == 0 && tail.poisson.Deviation(0) > kStandardErrors)});
  TRUESPIKE_ASSIGN_OR_RETURN(const Counts peak, Count(1000, 100, report));
  report.Add({.what = "Fig. 4: spikes for N = 1000, T = 100",
              .paper = "as regular input",
              .theory = Digits(peak.regular),
              .simulation = peak.poisson.ToString(),
              .tolerance = "1 spike",
              .verdict = PassIf(std::abs(peak.poisson.mean - peak.regular) <= 1)});
  return absl::OkStatus();
}

absl::StatusOr<Panel> Draw(const std::vector<int>& all_inputs, double last_ms, Table& table,
                           const Report& report) {
  constexpr int kSteps = 40;
  Panel panel = {.x = {.label = "spread T (ms)"}, .y = {.label = "output spikes", .low = 0}};
  for (const int inputs : all_inputs) {
    const int color = static_cast<int>(panel.series.size() / 3);
    Series regular = {.color = color};
    Series siegert = {.style = Series::Style::kDashedLine, .color = color};
    Series poisson = {
        .label = absl::StrCat("N = ", inputs), .style = Series::Style::kPoints, .color = color};
    for (int k = 0; k <= kSteps; ++k) {
      const double spread_ms = k == 0 ? 0.01 : last_ms * k / kSteps;
      TRUESPIKE_ASSIGN_OR_RETURN(const Counts counts, Count(inputs, spread_ms, report));
      table.AddRow({Digits(inputs), Digits(spread_ms), Digits(counts.regular),
                    Digits(counts.siegert), Digits(counts.poisson.mean),
                    Digits(counts.poisson.standard_error, 2)});
      poisson.x.push_back(spread_ms);
      poisson.y.push_back(counts.poisson.mean);
      regular.y.push_back(counts.regular);
      siegert.y.push_back(counts.siegert);
    }
    regular.x = siegert.x = poisson.x;
    // Up to Nt the formula has no meaning: it counts a fraction of one interval.
    if (inputs <= 60) regular = siegert = {};
    panel.series.insert(panel.series.end(), {regular, siegert, poisson});
  }
  return panel;
}

}  // namespace

absl::Status PoissonInput(Report& report) {
  TRUESPIKE_RETURN_IF_ERROR(CheckClaims(report));
  Table table({"inputs", "spread_ms", "regular_formula", "siegert_formula", "simulated_spikes",
               "standard_error"});
  TRUESPIKE_ASSIGN_OR_RETURN(const Panel many, Draw({200, 500, 1000}, 400, table, report));
  TRUESPIKE_ASSIGN_OR_RETURN(const Panel few, Draw({55, 60, 80, 120}, 40, table, report));
  TRUESPIKE_RETURN_IF_ERROR(report.Save("figure-4", table));
  return report.Save(
      "figure-4",
      Figure{.title = "Poisson input: simulation (points), Siegert (dashed), regular input (lines)",
             .columns = 2,
             .panels = {many, few}});
}

}  // namespace truespike::validation::overcrowding
