#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "truespike/parallel.h"
#include "truespike/status_macros.h"
#include "validation/studies/two_columns/bands.h"
#include "validation/studies/two_columns/protocols.h"

namespace truespike::validation::two_columns {
namespace {

std::string WeightLabel(const Point& point) { return absl::StrCat("W = ", point.setup.to_e_ns); }

// The share of the values in each of 40 bins from low to high.
Series Histogram(const std::string& label, const std::vector<double>& values, double low,
                 double high) {
  constexpr int kBins = 40;
  Series series = {.label = label, .style = Series::Style::kSteps, .y = std::vector<double>(kBins)};
  for (int k = 0; k < kBins; ++k) series.x.push_back(low + (high - low) * (k + 0.5) / kBins);
  for (const double value : values) {
    const double bin = std::floor((value - low) / (high - low) * kBins);
    if (bin >= 0 && bin < kBins) series.y[static_cast<int>(bin)] += 1.0 / std::ssize(values);
  }
  return series;
}

absl::StatusOr<Figure> DrawColumn(const Point& point) {
  const std::vector<Spike>& spikes = point.trials[0]->spikes;
  Panel raster = {.x = {.label = "time (ms)"}, .y = {.label = "cell"}};
  Panel rates = {.x = {.label = "rate (Hz)"}, .y = {.label = "share of cells"}};
  Panel cvs = {.x = {.label = "CV"}, .y = {.label = "share of cells"}};
  for (const Population population : {kExc1, kInh1}) {
    Series& dots = raster.series.emplace_back(Series{.style = Series::Style::kDots});
    for (const Spike& spike : spikes) {
      const double ms = spike.time.ms();
      if (spike.population != population || spike.neuron >= 100 || ms < 200 || ms > 300) continue;
      dots.x.push_back(ms);
      dots.y.push_back(spike.neuron + 100 * population);
    }
    TRUESPIKE_ASSIGN_OR_RETURN(const Firing firing,
                               MeasureFiring(spikes, population, kKeptCells, point.setup.window()));
    std::vector<double> values(firing.neurons.size());
    std::ranges::transform(firing.neurons, values.begin(), &NeuronFiring::rate_hz);
    rates.series.push_back(Histogram(population == kExc1 ? "E" : "I", values, 0, 280));
    std::ranges::transform(firing.neurons, values.begin(), &NeuronFiring::cv);
    cvs.series.push_back(Histogram("", values, 0, 1.2));
  }
  return Figure{.columns = 3, .panels = {raster, rates, cvs}};
}

// The synchrony between each of some disjoint groups of one column and each of the other's. Cells
// are wired at random, so neighbours in the numbering are a random sample.
absl::StatusOr<std::vector<double>> GroupSynchronies(const Point& point, uint32_t cells,
                                                     size_t groups) {
  std::vector<Activity> activities;
  for (const Population population : {kExc1, kExc2}) {
    for (size_t k = 0; k < groups; ++k) {
      NeuronGroup group = {population, std::vector<uint32_t>(cells)};
      std::iota(group.neurons.begin(), group.neurons.end(), k * cells);
      TRUESPIKE_ASSIGN_OR_RETURN(activities.emplace_back(),
                                 BinActivity(point.trials[0]->spikes, group, point.setup.window()));
    }
  }
  std::vector<double> synchronies(groups * groups);
  TRUESPIKE_RETURN_IF_ERROR(RunInParallel(synchronies.size(), [&](size_t k) -> absl::Status {
    TRUESPIKE_ASSIGN_OR_RETURN(
        const Correlogram correlogram,
        Correlate(activities[k / groups], activities[groups + k % groups], 5));
    synchronies[k] = Synchrony(correlogram);
    return absl::OkStatus();
  }));
  std::erase_if(synchronies, [](double value) { return std::isnan(value); });  // Silent cells.
  return synchronies;
}

// Adds a panel of distributions, and returns their mean at each weight.
absl::StatusOr<std::vector<double>> CompareGroups(const Sweep& sweep, uint32_t cells, size_t groups,
                                                  Figure& figure, Table& table) {
  Panel panel = {.title = absl::StrCat(cells == 1 ? "pairs, " : "groups of 20, ",
                                       sweep.setup().input_hz, " Hz"),
                 .x = {.label = "synchrony"},
                 .y = {.label = "share"}};
  std::vector<std::vector<double>> all;
  std::vector<double> means;
  double largest = 0;
  for (const Point& point : sweep.points) {
    TRUESPIKE_ASSIGN_OR_RETURN(all.emplace_back(), GroupSynchronies(point, cells, groups));
    means.push_back(MeanOf(all.back()).mean);
    for (const double value : all.back()) largest = std::max(largest, value);
    table.AddRow({Digits(point.setup.input_hz), Digits(point.setup.to_e_ns), Digits(cells),
                  std::to_string(all.back().size()), Digits(means.back())});
  }
  for (size_t k = 0; k < all.size(); ++k) {
    panel.series.push_back(Histogram(WeightLabel(sweep.points[k]), all[k], -0.05, 1.05 * largest));
  }
  figure.panels.push_back(panel);
  return means;
}

std::string Listed(const std::vector<double>& values) {
  return absl::StrJoin(values, " ", [](std::string* out, double value) {
    absl::StrAppendFormat(out, "%.4f", value);
  });
}

}  // namespace

// Without long-range weights the network is two single columns.
absl::Status OneColumn(Lab& lab) {
  TRUESPIKE_ASSIGN_OR_RETURN(const std::vector<Point> points, lab.Points({lab.Main(300)}, 3));
  const Point& point = points[0];
  const auto add = [&](const char* what, Measure measure, double paper, double tolerance) {
    const double reference = ReferenceFor(point.setup, measure);
    const auto meets = [&](double expected) {
      return std::abs(point[measure].mean / expected - 1) <= tolerance;
    };
    lab.report().Add({.what = absl::StrCat("Fig. 2, one column: ", what),
                      .paper = Digits(paper),
                      .theory = "reference " + Digits(reference, 3),
                      .simulation = point[measure].ToString(),
                      .tolerance = absl::StrCat(100 * tolerance, "%"),
                      .verdict = PassIf(meets(reference), meets(paper))});
  };
  add("E rate (Hz)", kRateE, 38, kRateTolerance);
  add("I rate (Hz)", kRateI, 121, kRateTolerance);
  add("E CV", kCvE, 0.59, kRateTolerance);
  add("I CV", kCvI, 0.53, kRateTolerance);
  add("synchrony", kIntraSynchrony, 0.5, 0.25);  // Runs of 2 s scatter by about 0.03.
  TRUESPIKE_ASSIGN_OR_RETURN(const Figure figure, DrawColumn(point));
  TRUESPIKE_RETURN_IF_ERROR(lab.report().Save("figure-2-runs", Tabulate(points)));
  return lab.report().Save("figure-2", figure);
}

absl::Status PhaseLags(Lab& lab) {
  TRUESPIKE_ASSIGN_OR_RETURN(const auto sweeps,
                             lab.Sweeps({lab.Main(300)}, Weights(lab.full() ? 3 : 1), 3));
  const auto lag = [&](double weight_ns) { return sweeps[0].At(weight_ns)[kGammaLagRad].mean; };
  lab.report().Add(
      {.what = "Fig. 5: phase lag (rad), 30 to 90 Hz, at W = 0, 0.9, 1.8",
       .paper = "falls, to below 0.2",
       .simulation = absl::StrFormat("%.2f %.2f %.2f", lag(0), lag(kNarrowNs), lag(kWideNs)),
       // Independent columns have an arbitrary lag, which may be small.
       .tolerance = "with synchrony above chance",
       .verdict = PassIf(lag(0) > lag(kWideNs) && lag(kWideNs) < 0.2 &&
                         AboveChance(sweeps[0].SynchronyRise(kWideNs)))});
  Panel panel = {.x = {.label = "frequency (Hz)"}, .y = {.label = "phase lag (rad)", .low = 0}};
  for (const Point& point : sweeps[0].points) {
    panel.series.push_back(point.Curve(&Outcome::lag_rad, 20, 90));
    panel.series.back().label = WeightLabel(point);
  }
  TRUESPIKE_RETURN_IF_ERROR(lab.report().Save("figure-5-runs", Tabulate(sweeps)));
  return lab.report().Save("figure-5", Figure{.panels = {panel}});
}

absl::Status PairsAndGroups(Lab& lab) {
  constexpr uint32_t kGroupCells = 20;
  const size_t groups = lab.full() ? kKeptCells / kGroupCells : 16;
  std::vector<Setup> setups = {lab.Main(300)};
  if (lab.full()) setups = {{300, 30'000}, {450, 30'000}};
  TRUESPIKE_ASSIGN_OR_RETURN(
      const auto sweeps,
      lab.Sweeps(setups, {kWeightsWithSpikesNs.begin(), kWeightsWithSpikesNs.end()}, 1));
  Figure figure = {.columns = 2};
  Table table({"input_hz", "weight_ns", "cells", "measurements", "mean_synchrony"});
  for (const Sweep& sweep : sweeps) {
    TRUESPIKE_ASSIGN_OR_RETURN(const auto pairs, CompareGroups(sweep, 1, groups, figure, table));
    TRUESPIKE_ASSIGN_OR_RETURN(const auto twenty,
                               CompareGroups(sweep, kGroupCells, groups, figure, table));
    const std::string where =
        absl::StrCat("Fig. 7, ", sweep.setup().input_hz, " Hz, W = 0, 0.9, 1.8");
    // Both claims compare noise with noise unless the columns synchronise.
    const bool synchronised = AboveChance(sweep.SynchronyRise(kWideNs));
    lab.report().Add(
        {.what = where + ": synchrony of pairs",
         .paper = "almost none",
         .simulation = Listed(pairs),
         .tolerance = "at 1.8, a tenth of the columns'",
         .verdict = PassIf(synchronised && std::abs(pairs.back()) <
                                               sweep.points.back()[kInterSynchrony].mean / 10)});
    lab.report().Add(
        {.what = where + ": of groups of 20",
         .paper = "rises",
         .simulation = Listed(twenty),
         .tolerance = "5 times the pairs' rise",
         .verdict = PassIf(synchronised && twenty.back() - twenty.front() >
                                               5 * std::abs(pairs.back() - pairs.front()))});
  }
  TRUESPIKE_RETURN_IF_ERROR(lab.report().Save("figure-7", table));
  return lab.report().Save("figure-7", figure);
}

}  // namespace truespike::validation::two_columns
