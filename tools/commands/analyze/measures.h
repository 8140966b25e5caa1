#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "framework/activity_plot.h"
#include "truespike/analysis.h"

namespace truespike::tools {

struct AnalysisSettings {
  TimeWindow window;
  double bin_ms = 1;
  double max_lag_ms = 100;
  double segment_ms = 500;
  int tapers = 40;
  bool wants_intervals = false;
};

// Bin k counts the intervals in [k bin_ms, (k + 1) bin_ms).
struct IntervalHistogram {
  double bin_ms = 1;
  std::vector<double> counts{};
};

struct PopulationMeasures {
  RecordedPopulation population;
  Firing firing{};
  IntervalHistogram intervals{};  // Empty unless it is wanted.
  Activity activity{};
  Correlogram correlogram{};
  Spectrum power{};  // Of the rate of one neuron on average. Empty if the window is too short.
};

struct PairMeasures {
  std::string first;
  std::string second;
  Correlogram correlogram{};
  PhaseLag phase{};  // Empty if the window is too short.
};

struct Measures {
  AnalysisSettings settings;
  std::vector<PopulationMeasures> populations{};
  std::vector<PairMeasures> pairs{};
  std::vector<std::string> notes{};
};

// Measures the populations that have recorded neurons, and the pairs of indices given.
absl::StatusOr<Measures> Measure(std::vector<Spike> spikes,
                                 const std::vector<RecordedPopulation>& populations,
                                 const std::vector<std::pair<size_t, size_t>>& pairs,
                                 const AnalysisSettings& settings);

std::string MeasuresText(const Measures& measures);
std::string MeasuresJson(const Measures& measures);

// The CSV files of --tables.
std::vector<std::filesystem::path> TablePaths(const std::filesystem::path& folder);
absl::Status WriteTables(const Measures& measures, const std::filesystem::path& folder);

Figure MeasuresFigure(const Measures& measures, const ActivityPlot& activity);

}  // namespace truespike::tools
