// Brunel, Journal of Computational Neuroscience 8:183 (2000): the rates of a sparse network against
// mean-field theory, across the strength g of inhibition and the drive eta, in units of the drive
// that brings the mean voltage to threshold.

#include <algorithm>
#include <cmath>
#include <map>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "truespike/parallel.h"
#include "truespike/prediction.h"
#include "truespike/simulation.h"
#include "truespike/status_macros.h"
#include "validation/framework/networks.h"
#include "validation/framework/report.h"

namespace truespike::validation {
namespace {

// `predict` warns where it expects to be further off than this.
constexpr double kTolerance = 0.05;

// Where it warns, theory gives no bound. This one is empirical: the simulations of the paper's
// table 1 lie up to 15% from its theory, and kTolerance comes on top.
constexpr double kWarnedTolerance = 0.2;

struct Point {
  double g = 0;
  double eta = 0;
  theory::Prediction prediction{};
  double simulated_hz = 0;

  double predicted_hz() const { return prediction.rate_hz.value_or(NAN); }
  double error() const { return simulated_hz / predicted_hz() - 1; }
};

// Table 1 of the paper.
struct Published {
  double g;
  double eta;
  double theory_hz;
  double simulation_hz;
};
constexpr Published kTable[] = {{5, 2, 38.0, 37.7}, {6, 4, 55.8, 60.7}, {4.5, 0.9, 6.5, 5.5}};

std::vector<Point> Points(const Report& report) {
  if (report.control()) return {{5, 2}};
  if (!report.full())
    return {{4.5, 0.9}, {5, 1.5}, {5, 2}, {6, 1.5}, {6, 2}, {6, 4}, {8, 1.5}, {8, 2}};
  std::vector<Point> points;
  for (const double g : {4.0, 4.5, 5.0, 6.0, 7.0, 8.0}) {
    for (const double eta : {0.9, 1.5, 2.0, 3.0, 4.0}) points.push_back({g, eta});
  }
  return points;
}

absl::Status Run(const Report& report, Point& point) {
  constexpr double kTransientMs = 100;
  const double counted_ms = report.full() ? 1000 : 300;
  TRUESPIKE_ASSIGN_OR_RETURN(
      Description description,
      Example("brunel", {{"duration_ms", kTransientMs + counted_ms},
                         {"projections.inh_*.weight_mv.constant", -point.g / 10},
                         {"stimuli.*.poisson.rate_hz.constant", 10'000 * point.eta}}));
  TRUESPIKE_ASSIGN_OR_RETURN(const auto predictions, theory::Predict(description));
  point.prediction = predictions[0];
  if (report.control()) {  // The neurons lose the feedback that the theory counts on.
    TRUESPIKE_RETURN_IF_ERROR(description.Set("projections.*.fixed_indegree.count", "0"));
  }

  TRUESPIKE_ASSIGN_OR_RETURN(Simulation simulation, CreateOnOneThread(description));
  TRUESPIKE_RETURN_IF_ERROR(simulation.AdvanceTo(Ms(kTransientMs)));
  const uint64_t before = simulation.populations()[0].spikes;
  TRUESPIKE_RETURN_IF_ERROR(simulation.AdvanceTo(simulation.duration()));
  const PopulationInfo& exc = simulation.populations()[0];
  point.simulated_hz = static_cast<double>(exc.spikes - before) / exc.size * 1000 / counted_ms;
  return absl::OkStatus();
}

Claim Judge(const Point& point) {
  const bool warned = !point.prediction.warnings.empty();
  const double tolerance = warned ? kWarnedTolerance : kTolerance;
  Claim claim = {
      .what = absl::StrCat("Rate (Hz) at g = ", point.g, ", eta = ", point.eta),
      .theory = Digits(point.predicted_hz()),
      .simulation = absl::StrFormat("%.4g (%+.1f%%)", point.simulated_hz, 100 * point.error()),
      .tolerance = absl::StrCat(100 * tolerance, warned ? "%, as predict warns" : "%"),
      .verdict = PassIf(std::abs(point.error()) <= tolerance)};
  for (const Published& row : kTable) {
    if (row.g != point.g || row.eta != point.eta) continue;
    claim.paper = absl::StrFormat("theory %.1f, simulation %.1f", row.theory_hz, row.simulation_hz);
  }
  return claim;
}

Figure Draw(const std::vector<Point>& points) {
  std::map<double, std::vector<Point>> by_eta;
  for (const Point& point : points) by_eta[point.eta].push_back(point);
  Panel panel = {.title = "Brunel's network: theory (lines) and exact simulation (points)",
                 .x = {.label = "strength of inhibition g", .low = 3.8, .high = 9},
                 .y = {.label = "rate (Hz)", .log = true}};
  for (const auto& [eta, row] : by_eta) {
    const int color = static_cast<int>(panel.series.size() / 2);
    Series predicted = {.color = color};
    Series simulated = {
        .label = absl::StrCat("eta = ", eta), .style = Series::Style::kPoints, .color = color};
    for (const Point& point : row) {
      predicted.x.push_back(point.g);
      predicted.y.push_back(point.predicted_hz());
      simulated.y.push_back(point.simulated_hz);
    }
    simulated.x = predicted.x;
    panel.series.insert(panel.series.end(), {predicted, simulated});
  }
  return {.panels = {panel}};
}

}  // namespace

absl::Status BrunelStudy(Report& report) {
  std::vector<Point> points = Points(report);
  TRUESPIKE_RETURN_IF_ERROR(
      RunInParallel(points.size(), [&](size_t k) { return Run(report, points[k]); }));
  Table table({"g", "eta", "predicted_hz", "simulated_hz", "warnings"});
  for (const Point& point : points) {
    report.Add(Judge(point));
    table.AddRow({Digits(point.g), Digits(point.eta), Digits(point.predicted_hz(), 6),
                  Digits(point.simulated_hz, 5), absl::StrJoin(point.prediction.warnings, " | ")});
  }
  TRUESPIKE_RETURN_IF_ERROR(report.Save("rates", table));
  return report.Save("rates", Draw(points));
}

}  // namespace truespike::validation
