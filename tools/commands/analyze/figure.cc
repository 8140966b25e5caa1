#include <algorithm>
#include <numbers>
#include <numeric>

#include "absl/strings/str_cat.h"
#include "commands/analyze/measures.h"

namespace truespike::tools {
namespace {

constexpr size_t kMaxSeries = 8;  // As many as there are colours.

Series Line(const std::string& label, const Spectrum& spectrum) {
  Series series{.label = label};
  for (size_t k = 1; k < spectrum.values.size(); ++k) {
    series.x.push_back(k * spectrum.step_hz);
    series.y.push_back(spectrum.values[k]);
  }
  return series;
}

Series Line(const std::string& label, const Correlogram& correlogram) {
  Series series{.label = label, .y = correlogram.values};
  for (size_t i = 0; i < series.y.size(); ++i) series.x.push_back(correlogram.lag_ms(i));
  return series;
}

// A density, without the last 1% of the intervals, whose tail would take most of the axis.
Series Steps(const std::string& label, const IntervalHistogram& histogram) {
  Series series{.label = label, .style = Series::Style::kSteps};
  const double total = std::accumulate(histogram.counts.begin(), histogram.counts.end(), 0.0);
  double shown = 0;
  for (size_t k = 0; k < histogram.counts.size() && shown < 0.99 * total; ++k) {
    series.x.push_back((k + 0.5) * histogram.bin_ms);
    series.y.push_back(histogram.counts[k] / total / histogram.bin_ms);
    shown += histogram.counts[k];
  }
  return series;
}

void AddPopulationPanels(const Measures& measures, std::vector<Panel>& panels) {
  Panel intervals{.title = "Intervals between spikes",
                  .x = {.label = "interval (ms)", .low = 0},
                  .y = {.label = "density (1/ms)", .low = 0}};
  Panel correlograms{
      .title = "Autocorrelograms", .x = {.label = "lag (ms)"}, .y = {.label = "correlation"}};
  Panel spectra{.title = "Power spectra of the rates",
                .x = {.label = "frequency (Hz)", .low = 0},
                .y = {.label = "power (Hz²/Hz)", .log = true}};
  for (size_t i = 0; i < std::min(measures.populations.size(), kMaxSeries); ++i) {
    const PopulationMeasures& m = measures.populations[i];
    intervals.series.push_back(Steps(m.population.name, m.intervals));
    correlograms.series.push_back(Line(m.population.name, m.correlogram));
    spectra.series.push_back(Line(m.population.name, m.power));
  }
  panels.insert(panels.end(), {intervals, spectra, correlograms});
}

void AddPairPanels(const Measures& measures, std::vector<Panel>& panels) {
  constexpr double kPi = std::numbers::pi;
  const Axis frequency{.label = "frequency (Hz)", .low = 0};
  Panel correlograms{
      .title = "Cross-correlograms", .x = {.label = "lag (ms)"}, .y = {.label = "correlation"}};
  Panel coherence{.title = "Coherence", .x = frequency, .y = {.low = 0, .high = 1}};
  Panel lags{.title = "Phase lag of the second population",
             .x = frequency,
             .y = {.label = "lag (rad)", .low = -kPi, .high = kPi}};
  for (size_t i = 0; i < std::min(measures.pairs.size(), kMaxSeries); ++i) {
    const PairMeasures& m = measures.pairs[i];
    const std::string label = absl::StrCat(m.first, ", ", m.second);
    correlograms.series.push_back(Line(label, m.correlogram));
    coherence.series.push_back(Line(label, m.phase.coherence));
    // Dots, since a line would cross the panel wherever the phase wraps.
    lags.series.emplace_back(Line(label, m.phase.lag_rad)).style = Series::Style::kDots;
  }
  panels.insert(panels.end(), {correlograms, coherence, lags});
}

}  // namespace

Figure MeasuresFigure(const Measures& measures, const ActivityPlot& activity) {
  Figure figure{.columns = 2, .panels = activity.Panels()};
  AddPopulationPanels(measures, figure.panels);
  if (!measures.pairs.empty()) AddPairPanels(measures, figure.panels);
  return figure;
}

}  // namespace truespike::tools
