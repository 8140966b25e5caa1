#include "validation/studies/two_columns/lab.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "absl/strings/str_cat.h"
#include "truespike/parallel.h"
#include "truespike/status_macros.h"
#include "validation/framework/reference.h"

namespace truespike::validation::two_columns {
namespace {

// The durations of the default size.
constexpr double kBriefMs = 400;
constexpr double kMainMs = 1000;

}  // namespace

Estimate Point::operator[](Measure measure) const {
  std::vector<double> values;
  values.reserve(trials.size());
  for (const Outcome* trial : trials) values.push_back(trial->measures[measure]);
  return MeanOf(values);
}

Estimate Point::WithError(Measure measure, Measure error) const {
  return {(*this)[measure].mean, (*this)[error].mean / std::sqrt(trials.size())};
}

Series Point::Curve(Spectrum Outcome::*spectrum, double low_hz, double high_hz) const {
  Series series;
  const Spectrum& first = trials.front()->*spectrum;
  for (size_t k = 0; k < first.values.size(); ++k) {
    const double hz = static_cast<double>(k) * first.step_hz;
    if (hz < low_hz || hz > high_hz) continue;
    double sum = 0;
    for (const Outcome* trial : trials) sum += (trial->*spectrum).values[k];
    series.x.push_back(hz);
    series.y.push_back(sum / static_cast<double>(trials.size()));
  }
  return series;
}

const Point& Sweep::At(double weight_ns) const {
  return std::ranges::upper_bound(points, weight_ns, {},
                                  [](const Point& point) { return point.setup.to_e_ns; })[-1];
}

double Sweep::Modulation(Measure measure, double up_to_ns) const {
  std::vector<double> means;
  for (const Point& point : points) {
    if (point.setup.to_e_ns <= up_to_ns) means.push_back(point[measure].mean);
  }
  return ModulationRatio(means);
}

Estimate Sweep::SynchronyRise(double up_to_ns) const {
  const double error = points[0].WithError(kInterSynchrony, kChanceSd).standard_error;
  std::vector<double> weights_ns;
  std::vector<Estimate> synchronies;
  for (const Point& point : points) {
    if (point.setup.to_e_ns > up_to_ns) break;
    weights_ns.push_back(point.setup.to_e_ns);
    synchronies.push_back({point[kInterSynchrony].mean, error});
  }
  return Rise(weights_ns, synchronies);
}

Series Sweep::Curve(const std::string& label, Measure measure) const {
  Series series = {.label = label, .style = Series::Style::kLineAndPoints};
  for (const Point& point : points) {
    series.x.push_back(point.setup.to_e_ns);
    series.y.push_back(point[measure].mean);
    if (point.trials.size() > 1) series.y_error.push_back(point[measure].standard_error);
  }
  return series;
}

std::vector<double> Weights(int steps) {
  std::set<double> weights_ns;
  for (const double range_ns : {kNarrowNs, kWideNs}) {
    // Whole picosiemens, so that protocols with different steps share their common runs.
    for (int k = 0; k <= steps; ++k)
      weights_ns.insert(std::round(1000 * range_ns * k / steps) / 1000);
  }
  return {weights_ns.begin(), weights_ns.end()};
}

double ReferenceFor(const Setup& setup, Measure measure) {
  return Reference("two-columns",
                   absl::StrCat(setup.qif ? "qif " : "lif ", setup.input_hz,
                                " Hz W=", setup.to_e_ns, " ", kMeasureNames[measure]));
}

Setup Lab::Brief(double input_hz) const {
  return {.input_hz = input_hz, .duration_ms = full() ? kPaperDurationMs : kBriefMs};
}

Setup Lab::Main(double input_hz) const {
  return {.input_hz = input_hz, .duration_ms = full() ? kPaperDurationMs : kMainMs};
}

absl::StatusOr<std::vector<Point>> Lab::Points(const std::vector<Setup>& setups, int full_trials) {
  std::vector<Point> points;
  std::vector<std::pair<Setup, Outcome*>> jobs;
  for (Setup setup : setups) {
    points.push_back({setup});
    for (; setup.trial < report_.trials(full() ? full_trials : 1); ++setup.trial) {
      const auto [entry, is_new] = outcomes_.try_emplace(setup);
      if (is_new) jobs.emplace_back(setup, &entry->second);
      points.back().trials.push_back(&entry->second);
    }
  }
  TRUESPIKE_RETURN_IF_ERROR(RunInParallel(jobs.size(), [&](size_t k) -> absl::Status {
    TRUESPIKE_ASSIGN_OR_RETURN(*jobs[k].second, Run(jobs[k].first));
    return absl::OkStatus();
  }));
  return points;
}

absl::StatusOr<std::vector<Sweep>> Lab::Sweeps(const std::vector<Setup>& setups,
                                               const std::vector<double>& weights_ns,
                                               int full_trials) {
  std::vector<Setup> all;
  for (const Setup& setup : setups) {
    for (const double weight_ns : weights_ns) {
      if (weight_ns > kNarrowNs && setup.duration_ms <= kBriefMs) break;
      all.push_back(setup.Balanced(weight_ns));
    }
  }
  TRUESPIKE_ASSIGN_OR_RETURN(const std::vector<Point> points, Points(all, full_trials));
  std::vector<Sweep> sweeps;
  for (const Point& point : points) {
    if (point.setup.to_e_ns == 0) sweeps.emplace_back();
    sweeps.back().points.push_back(point);
  }
  return sweeps;
}

Table Tabulate(const std::vector<Point>& points) {
  std::vector<std::string> header = {"cells",       "engine",  "size",    "wiring",
                                     "input_hz",    "to_e_ns", "to_i_ns", "long_delay_ms",
                                     "duration_ms", "trial"};
  header.insert(header.end(), kMeasureNames.begin(), kMeasureNames.end());
  Table table(std::move(header));
  for (const auto& [setup, trials] : points) {
    for (size_t trial = 0; trial < trials.size(); ++trial) {
      std::vector<std::string> row = {setup.qif ? "qif" : "lif", setup.engine(),
                                      std::to_string(setup.size),
                                      setup.fixed_indegree ? "40 inputs" : "10%"};
      for (const double value : {setup.input_hz, setup.to_e_ns, setup.to_i_ns, setup.long_delay_ms,
                                 setup.duration_ms, static_cast<double>(trial)}) {
        row.push_back(Digits(value, 6));
      }
      for (const double value : trials[trial]->measures) row.push_back(Digits(value, 5));
      table.AddRow(std::move(row));
    }
  }
  return table;
}

Table Tabulate(const std::vector<Sweep>& sweeps) {
  std::vector<Point> points;
  for (const Sweep& sweep : sweeps)
    points.insert(points.end(), sweep.points.begin(), sweep.points.end());
  return Tabulate(points);
}

}  // namespace truespike::validation::two_columns
