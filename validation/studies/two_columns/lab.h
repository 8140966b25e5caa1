#pragma once

#include <map>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "validation/framework/report.h"
#include "validation/framework/statistics.h"
#include "validation/studies/two_columns/run.h"

namespace truespike::validation::two_columns {

// The paper prints the wide range of W, but its tables are met over the narrow one.
inline constexpr double kNarrowNs = 0.9;
inline constexpr double kWideNs = 1.8;

// The trials of one setup.
struct Point {
  Setup setup;
  std::vector<const Outcome*> trials{};

  Estimate operator[](Measure measure) const;

  // The mean of a measure, where another gives the error of one trial.
  Estimate WithError(Measure measure, Measure error) const;

  // The mean over trials, between two frequencies.
  Series Curve(Spectrum Outcome::*spectrum, double low_hz, double high_hz) const;
};

// Points with balanced weights, by rising W from 0.
struct Sweep {
  const Setup& setup() const { return points.front().setup; }

  // The point at a weight that the sweep has, or else the last before it.
  const Point& At(double weight_ns) const;

  // Of the means over trials, from 0 up to a weight.
  double Modulation(Measure measure, double up_to_ns = kNarrowNs) const;

  // Of inter-column synchrony, from 0 up to a weight. The error is what chance gives if W has no
  // effect. The modulation ratio cannot tell that case, since noise around 0 makes it 1.
  Estimate SynchronyRise(double up_to_ns) const;

  Series Curve(const std::string& label, Measure measure) const;

  std::vector<Point> points;
};

// So many equal steps over the narrow range and over the wide one, merged.
std::vector<double> Weights(int steps);

// What truespike-reference gives for the paper's network with this input, W and kind of cell.
double ReferenceFor(const Setup& setup, Measure measure);

// Runs setups in parallel, and each only once however many protocols ask for it.
class Lab {
 public:
  explicit Lab(Report& report) : report_(report) {}

  Report& report() { return report_; }
  bool full() const { return report_.full(); }

  // The paper's network at an input. At the default size the run is too short for synchrony.
  Setup Brief(double input_hz) const;

  // The same, but always long enough for synchrony and for a spectrum.
  Setup Main(double input_hz) const;

  // `full_trials` holds at full size. The default size has one trial.
  absl::StatusOr<std::vector<Point>> Points(const std::vector<Setup>& setups, int full_trials);

  // Sweeps of brief runs leave out the weights beyond the narrow range.
  absl::StatusOr<std::vector<Sweep>> Sweeps(const std::vector<Setup>& setups,
                                            const std::vector<double>& weights_ns, int full_trials);

 private:
  Report& report_;
  std::map<Setup, Outcome> outcomes_;
};

// One row for each trial of each point.
Table Tabulate(const std::vector<Point>& points);
Table Tabulate(const std::vector<Sweep>& sweeps);

}  // namespace truespike::validation::two_columns
