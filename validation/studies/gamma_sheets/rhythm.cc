#include "validation/studies/gamma_sheets/rhythm.h"

#include <algorithm>
#include <cmath>

#include "truespike/parallel.h"
#include "truespike/status_macros.h"
#include "validation/framework/networks.h"

namespace truespike::validation::gamma_sheets {
namespace {

constexpr double kMeasuredMs = 1000;
constexpr int kLargestLagMs = 20;

absl::StatusOr<double> PeakHz(const Activity& field) {
  TRUESPIKE_ASSIGN_OR_RETURN(const Spectrum spectrum, PowerSpectrum(field, kMeasuredMs));
  return PeakFrequencyHz(spectrum, 5, 120);
}

absl::Status Analyse(const Sheet& sheet, const std::vector<Activity>& fields, Rhythm& rhythm) {
  Activity all = {fields[0].start, fields[0].bin_width,
                  std::vector<double>(fields[0].counts.size())};
  for (const Activity& field : fields) {
    std::ranges::transform(all.counts, field.counts, all.counts.begin(), std::plus());
    TRUESPIKE_ASSIGN_OR_RETURN(rhythm.block_hz.emplace_back(), PeakHz(field));
  }
  TRUESPIKE_ASSIGN_OR_RETURN(rhythm.field_hz, PeakHz(all));

  const int columns = static_cast<int>(sheet.BlocksAlongX());
  std::vector<std::pair<size_t, size_t>> pairs;
  for (int a = 0; a < std::ssize(fields); ++a) {
    for (int b = a + 1; b < std::ssize(fields); ++b) {
      const int across = std::abs(a % columns - b % columns);
      const int down = b / columns - a / columns;
      if (std::max(across, down) < 2) continue;
      const auto& [first, second] = pairs.emplace_back(a, b);
      rhythm.pairs.push_back({first, second, down == 0, across == 0});
    }
  }
  TRUESPIKE_ASSIGN_OR_RETURN(const auto lags, MeasureLags(fields, pairs, kLargestLagMs));
  for (size_t k = 0; k < lags.size(); ++k) rhythm.pairs[k].lag = lags[k];
  return absl::OkStatus();
}

absl::Status Run(const Sheet& sheet, int seed, Rhythm& rhythm) {
  TRUESPIKE_ASSIGN_OR_RETURN(const Description description, sheet.Describe(seed));
  TRUESPIKE_ASSIGN_OR_RETURN(Simulation simulation, CreateOnOneThread(description));
  const Time start = simulation.duration() - Ms(kMeasuredMs);
  TRUESPIKE_RETURN_IF_ERROR(simulation.AdvanceTo(start));

  const Span x = sheet.StimulatedX();
  const Span y = sheet.StimulatedY();
  simulation.OnSpikes([&](std::span<const Spike> spikes) {
    for (const Spike& spike : spikes) {
      const bool inside = spike.neuron % sheet.width - x.start < x.count &&
                          spike.neuron / sheet.width - y.start < y.count;
      ++(spike.population == 1 ? rhythm.in_hz : inside ? rhythm.py_hz : rhythm.unstimulated_hz);
    }
    return absl::OkStatus();
  });
  std::vector<Activity> fields(size_t{sheet.BlocksAlongX()} * sheet.BlocksAlongY(),
                               {start, Ms(kStepMs)});
  simulation.OnSamples([&](std::span<const Sample> samples) {
    for (size_t k = 0; k < fields.size(); ++k) fields[k].counts.push_back(samples[k].value);
    return absl::OkStatus();
  });
  TRUESPIKE_RETURN_IF_ERROR(simulation.AdvanceTo(simulation.duration()));

  const uint32_t stimulated = x.count * y.count;
  rhythm.py_hz /= stimulated;
  rhythm.in_hz /= sheet.StimulatedInterneurons();
  rhythm.unstimulated_hz /= std::max(sheet.width * sheet.height - stimulated, 1U);
  return Analyse(sheet, fields, rhythm);
}

// The mean over the pairs of all runs that pass a filter.
double MeanOverPairs(const std::vector<Rhythm>& runs, const Rhythms::Filter& filter,
                     const std::function<double(const SiteLag&)>& value) {
  double sum = 0;
  double count = 0;
  for (const Rhythm& run : runs) {
    for (const BlockPair& pair : run.pairs) {
      if (filter && !filter(run, pair)) continue;
      sum += value(pair.lag);
      ++count;
    }
  }
  return count > 0 ? sum / count : NAN;
}

}  // namespace

double Rhythms::Mean(double Rhythm::*measure) const {
  double sum = 0;
  for (const Rhythm& run : runs) sum += run.*measure;
  return sum / static_cast<double>(runs.size());
}

double Rhythms::FieldHz() const {
  std::vector<double> peaks(runs.size());
  std::ranges::transform(runs, peaks.begin(), &Rhythm::field_hz);
  std::ranges::sort(peaks);
  return (peaks[(peaks.size() - 1) / 2] + peaks[peaks.size() / 2]) / 2;
}

double Rhythms::Within5Ms(const Filter& filter) const {
  return MeanOverPairs(runs, filter, [](const SiteLag& lag) { return std::abs(lag.lag_ms) <= 5; });
}

double Rhythms::AtZeroLag() const { return MeanOverPairs(runs, nullptr, &SiteLag::at_zero_lag); }

Series Rhythms::Lags() const {
  Series series = {.label = sheet.Name(), .style = Series::Style::kSteps};
  for (int ms = 0; ms <= kLargestLagMs; ++ms) {
    series.x.push_back(ms + 0.5);
    series.y.push_back(MeanOverPairs(
        runs, nullptr, [&](const SiteLag& lag) { return std::floor(std::abs(lag.lag_ms)) == ms; }));
  }
  return series;
}

absl::StatusOr<std::vector<Rhythms>> Measure(const std::vector<Sheet>& sheets, const Report& report,
                                             int seeds) {
  std::vector<Rhythms> results;
  std::vector<std::pair<size_t, int>> jobs;
  for (const Sheet& sheet : sheets) {
    const int usual = sheet.height == 1 ? 20 : sheet.is_strip() ? 10 : 5;
    const int count = report.trials(seeds > 0 ? seeds : usual);
    for (int seed = 0; seed < count; ++seed) jobs.emplace_back(results.size(), seed);
    results.push_back({sheet, std::vector<Rhythm>(count)});
  }
  TRUESPIKE_RETURN_IF_ERROR(RunInParallel(jobs.size(), [&](size_t k) {
    const auto [index, seed] = jobs[k];
    return Run(sheets[index], seed + 1, results[index].runs[seed]);
  }));
  return results;
}

}  // namespace truespike::validation::gamma_sheets
