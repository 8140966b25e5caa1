#include <algorithm>

#include "absl/strings/str_format.h"
#include "commands/analyze/measures.h"
#include "nlohmann/json.hpp"
#include "truespike/output.h"

namespace truespike::tools {
namespace {

// One number of the report, under its names in JSON and in the table.
struct Entry {
  const char* key;
  const char* heading;
  double value;
  bool is_count = false;
};

std::vector<Entry> Entries(const PopulationMeasures& m) {
  return {{"size", "size", static_cast<double>(m.population.recorded), true},
          {"active", "active", static_cast<double>(m.firing.neurons.size()), true},
          {"spikes", "spikes", static_cast<double>(m.firing.spikes), true},
          {"rate_hz", "rate (Hz)", m.firing.rate_hz},
          {"mean_interval_ms", "interval (ms)", m.firing.mean_interval_ms},
          {"cv", "CV", m.firing.cv},
          {"synchrony", "synchrony", Synchrony(m.correlogram)},
          {"oscillation_power", "oscillation", OscillationPower(m.correlogram)},
          {"peak_hz", "peak (Hz)", PeakFrequencyHz(m.power)}};
}

std::vector<Entry> Entries(const PairMeasures& m) {
  const double peak_hz = PeakFrequencyHz(CorrelogramSpectrum(m.correlogram));
  const auto at_peak = [&](const Spectrum& spectrum) -> double {
    if (std::isnan(peak_hz) || spectrum.values.empty()) return NAN;
    const auto nearest = static_cast<size_t>(std::lround(peak_hz / spectrum.step_hz));
    return spectrum.values[std::min(nearest, spectrum.values.size() - 1)];
  };
  return {{"synchrony", "synchrony", Synchrony(m.correlogram)},
          {"oscillation_power", "oscillation", OscillationPower(m.correlogram)},
          {"peak_hz", "peak (Hz)", peak_hz},
          {"phase_lag_rad", "lag at peak (rad)", at_peak(m.phase.lag_rad)},
          {"coherence", "coherence", at_peak(m.phase.coherence)}};
}

std::string Name(const PopulationMeasures& m) { return m.population.name; }
std::string Name(const PairMeasures& m) { return absl::StrFormat("%s, %s", m.first, m.second); }

std::string Cell(const Entry& entry) {
  if (std::isnan(entry.value)) return "-";
  return absl::StrFormat("%.*f", entry.is_count ? 0 : 3, entry.value);
}

template <class Row>
std::string TextTable(const std::string& heading, const std::vector<Row>& rows) {
  if (rows.empty()) return "";
  std::vector<std::string> header = {heading};
  for (const Entry& entry : Entries(rows[0])) header.emplace_back(entry.heading);
  Table table(header);
  for (const Row& row : rows) {
    std::vector<std::string> cells = {Name(row)};
    for (const Entry& entry : Entries(row)) cells.push_back(Cell(entry));
    table.AddRow(std::move(cells));
  }
  return '\n' + table.ToText();
}

using Json = nlohmann::ordered_json;

Json WithEntries(Json object, const std::vector<Entry>& entries) {
  for (const Entry& entry : entries) {
    object[entry.key] =
        entry.is_count ? Json(static_cast<uint64_t>(entry.value)) : Json(entry.value);
  }
  return object;
}

}  // namespace

std::string MeasuresText(const Measures& measures) {
  const AnalysisSettings& settings = measures.settings;
  return absl::StrFormat("From %.15g to %.15g ms, in bins of %.15g ms\n%s%s",
                         settings.window.start.ms(), settings.window.stop.ms(), settings.bin_ms,
                         TextTable("population", measures.populations),
                         TextTable("pair", measures.pairs));
}

std::string MeasuresJson(const Measures& measures) {
  const AnalysisSettings& settings = measures.settings;
  Json report = {{"start_ms", settings.window.start.ms()},
                 {"stop_ms", settings.window.stop.ms()},
                 {"bin_ms", settings.bin_ms},
                 {"populations", Json::array()},
                 {"pairs", Json::array()},
                 {"notes", measures.notes}};
  for (const PopulationMeasures& m : measures.populations) {
    report["populations"].push_back(WithEntries({{"name", m.population.name}}, Entries(m)));
  }
  for (const PairMeasures& m : measures.pairs) {
    report["pairs"].push_back(WithEntries({{"first", m.first}, {"second", m.second}}, Entries(m)));
  }
  return report.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

}  // namespace truespike::tools
