#include "commands/analyze/measures.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "truespike/status_macros.h"

namespace truespike::tools {
namespace {

// The bins are as wide as the activity's, or a power of two wider if they would be too many.
IntervalHistogram Histogram(const std::vector<double>& intervals_ms, Time bin_width) {
  constexpr double kMaxBins = 10'000;
  if (intervals_ms.empty()) return {};
  const double longest_ms = *std::max_element(intervals_ms.begin(), intervals_ms.end());
  while (longest_ms >= kMaxBins * bin_width.ms()) bin_width += bin_width;
  IntervalHistogram histogram{bin_width.ms()};
  for (const double interval_ms : intervals_ms) {
    // The quotient can round across an edge. The edge's own double is that of an equal interval.
    int64_t bin = std::llround(interval_ms / histogram.bin_ms);
    if (interval_ms < (bin_width * bin).ms()) --bin;
    histogram.counts.resize(std::max<size_t>(histogram.counts.size(), bin + 1));
    ++histogram.counts[bin];
  }
  return histogram;
}

absl::StatusOr<PopulationMeasures> MeasurePopulation(const std::vector<Spike>& spikes,
                                                     uint32_t index,
                                                     const RecordedPopulation& population,
                                                     const AnalysisSettings& settings) {
  PopulationMeasures m{population};
  TRUESPIKE_ASSIGN_OR_RETURN(m.firing,
                             MeasureFiring(spikes, index, population.recorded, settings.window));
  TRUESPIKE_ASSIGN_OR_RETURN(m.activity,
                             BinActivity(spikes, {index}, settings.window, settings.bin_ms));
  TRUESPIKE_ASSIGN_OR_RETURN(m.correlogram, Correlate(m.activity, m.activity, settings.max_lag_ms));
  if (settings.wants_intervals) {
    TRUESPIKE_ASSIGN_OR_RETURN(const auto intervals, IntervalsMs(spikes, index, settings.window));
    m.intervals = Histogram(intervals, m.activity.bin_width);
  }
  if (m.activity.counts.size() > 1) {
    TRUESPIKE_ASSIGN_OR_RETURN(m.power, PowerSpectrum(m.activity, settings.segment_ms));
    const double neurons = population.recorded;
    for (double& value : m.power.values) value /= neurons * neurons;
  }
  return m;
}

absl::Status AddPair(const PopulationMeasures& a, const PopulationMeasures& b, Measures& measures) {
  const AnalysisSettings& settings = measures.settings;
  PairMeasures pair{a.population.name, b.population.name};
  TRUESPIKE_ASSIGN_OR_RETURN(pair.correlogram,
                             Correlate(a.activity, b.activity, settings.max_lag_ms));
  // 2000 bins are the 2 s of the usual protocol at 1 ms, and hold 40 tapers at any width.
  const double segment_ms = std::max(2000.0, std::min(2000 * settings.bin_ms, Time::kMaxMs));
  if (a.activity.counts.size() >= static_cast<size_t>(settings.tapers) + 2) {
    TRUESPIKE_ASSIGN_OR_RETURN(
        pair.phase, MeasurePhaseLag(a.activity, b.activity, settings.tapers, segment_ms));
  } else if (measures.pairs.empty()) {
    measures.notes.push_back(
        absl::StrCat("the window is too short for a phase lag with ", settings.tapers, " tapers"));
  }
  measures.pairs.push_back(std::move(pair));
  return absl::OkStatus();
}

// So that the cost does not grow as the spikes times the populations.
std::vector<std::vector<Spike>> ByPopulation(std::vector<Spike> spikes, size_t populations) {
  std::vector<std::vector<Spike>> split(populations);
  std::vector<size_t> counts(populations);
  for (const Spike& spike : spikes) ++counts[spike.population];
  for (size_t i = 0; i < populations; ++i) split[i].reserve(counts[i]);
  for (const Spike& spike : spikes) split[spike.population].push_back(spike);
  spikes = std::vector<Spike>();
  return split;
}

}  // namespace

absl::StatusOr<Measures> Measure(std::vector<Spike> spikes,
                                 const std::vector<RecordedPopulation>& populations,
                                 const std::vector<std::pair<size_t, size_t>>& pairs,
                                 const AnalysisSettings& settings) {
  constexpr double kMaxBinsInAll = 2e8;
  const auto count = std::count_if(populations.begin(), populations.end(),
                                   [](const RecordedPopulation& p) { return p.recorded > 0; });
  const double window_ms = (settings.window.stop - settings.window.start).ms();
  if (count * window_ms / settings.bin_ms > kMaxBinsInAll) {
    return absl::InvalidArgumentError(absl::StrCat(
        "the populations need more than 200 million bins of ", settings.bin_ms, " ms for the ",
        window_ms, " ms of the window; widen --bin, or narrow --duration or --populations"));
  }
  const auto split = ByPopulation(std::move(spikes), populations.size());
  Measures measures{settings};
  std::vector<size_t> place(populations.size());
  for (uint32_t i = 0; i < populations.size(); ++i) {
    if (populations[i].recorded == 0) continue;
    place[i] = measures.populations.size();
    TRUESPIKE_ASSIGN_OR_RETURN(measures.populations.emplace_back(),
                               MeasurePopulation(split[i], i, populations[i], settings));
  }
  for (const auto& [a, b] : pairs) {
    TRUESPIKE_RETURN_IF_ERROR(
        AddPair(measures.populations[place[a]], measures.populations[place[b]], measures));
  }
  return measures;
}

}  // namespace truespike::tools
