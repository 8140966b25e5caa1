#include <algorithm>
#include <array>
#include <cmath>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "truespike/status_macros.h"
#include "truespike/theory.h"
#include "validation/studies/two_columns/bands.h"
#include "validation/studies/two_columns/protocols.h"

namespace truespike::validation::two_columns {
namespace {

// Both long-range weights on a square grid, on whose diagonal they are balanced.
struct Plane {
  std::vector<double> weights_ns;
  std::vector<Point> points;

  const Point& At(size_t to_e, size_t to_i) const {
    return points[to_i * weights_ns.size() + to_e];
  }
};

absl::StatusOr<Plane> RunPlane(double input_hz, Lab& lab) {
  Plane plane;
  plane.weights_ns =
      lab.full() ? std::vector{0.0, 0.45, kNarrowNs, 1.35, kWideNs} : std::vector{0.0, kNarrowNs};
  std::vector<Setup> setups;
  for (const double to_i : plane.weights_ns) {
    for (const double to_e : plane.weights_ns) {
      setups.push_back(lab.Brief(input_hz).Balanced(to_i));
      setups.back().to_e_ns = to_e;
    }
  }
  TRUESPIKE_ASSIGN_OR_RETURN(plane.points, lab.Points(setups, 1));
  return plane;
}

// The ratio of the weights that restores the uncoupled E rate, by interpolating its logarithm.
double RestoringRatio(const Plane& plane, size_t to_e) {
  const auto excess = [&](size_t to_i) {
    return std::log(plane.At(to_e, to_i)[kRateE].mean / plane.At(0, 0)[kRateE].mean);
  };
  size_t above = 1;
  while (above + 1 < plane.weights_ns.size() && excess(above) > 0) ++above;
  const double steps =
      static_cast<double>(above) + excess(above) / (excess(above - 1) - excess(above));
  return kBalancedRatio * steps / static_cast<double>(to_e);
}

Claim BalanceClaim(const std::string& where, const Plane& plane) {
  const size_t k = std::ranges::find(plane.weights_ns, kNarrowNs) - plane.weights_ns.begin();
  const auto modulation = [&](size_t to_e, size_t to_i) {
    return ModulationRatio(
        std::array{plane.At(0, 0)[kRateE].mean, plane.At(to_e, to_i)[kRateE].mean});
  };
  return {
      .what = where + ": E rate modulation by both weights, by each alone",
      .paper = "constant at the ratio 1.6",
      .simulation = absl::StrFormat("%.3f, %.2f, %.2f; constant at %.2f", modulation(k, k),
                                    modulation(k, 0), modulation(0, k), RestoringRatio(plane, k)),
      .tolerance = "to 0.05, above it",
      .verdict = PassIf(kExcitatoryBand.Holds(modulation(k, k)) &&
                        modulation(k, 0) > kExcitatoryBand.high &&
                        modulation(0, k) > kExcitatoryBand.high)};
}

// The main claim.
Claim RiseClaim(const std::string& where, const Sweep& diagonal) {
  const Estimate rise = diagonal.SynchronyRise(kWideNs);
  const double least = diagonal.setup().input_hz == 300 ? 0.2 : 0.4;
  const auto at = [&](double weight_ns) { return diagonal.At(weight_ns)[kInterSynchrony].mean; };
  return {.what = where + ": inter-column synchrony at W = 0, 0.9, 1.8",
          .paper = absl::StrCat("from 0 to above ", least),
          .simulation = absl::StrFormat("%.2f %.2f %.2f; rise %s", at(0), at(kNarrowNs),
                                        at(kWideNs), rise.ToString()),
          .tolerance = "each step up, the rise above 4 SE",
          .verdict = PassIf(at(0) < at(kNarrowNs) && at(kNarrowNs) < at(kWideNs) &&
                            at(kWideNs) > least && AboveChance(rise))};
}

Panel DrawPlane(const Plane& plane, Measure measure, const std::string& label) {
  HeatMap map = {.label = label, .x = plane.weights_ns};
  for (const double weight_ns : plane.weights_ns) map.y.push_back(kBalancedRatio * weight_ns);
  for (const Point& point : plane.points) map.values.push_back(point[measure].mean);
  return {.title = absl::StrCat(plane.points[0].setup.input_hz, " Hz"),
          .x = {.label = "weight onto E (nS)"},
          .y = {.label = "weight onto I (nS)"},
          .series = {{.style = Series::Style::kDashedLine, .x = map.x, .y = map.y, .color = 1}},
          .heat_map = map};
}

}  // namespace

absl::Status WeightPlane(Lab& lab) {
  Figure figure = {.columns = 3};
  std::vector<Point> all;
  for (const double input_hz : lab.full() ? std::vector{300.0, 450.0} : std::vector{300.0}) {
    TRUESPIKE_ASSIGN_OR_RETURN(const Plane plane, RunPlane(input_hz, lab));
    TRUESPIKE_ASSIGN_OR_RETURN(const auto diagonal,
                               lab.Sweeps({lab.Main(input_hz)}, Weights(1), 3));
    const std::string where = absl::StrCat("Fig. 3, ", input_hz, " Hz");
    lab.report().Add(BalanceClaim(where, plane));
    lab.report().Add(RiseClaim(where, diagonal[0]));
    figure.panels.push_back(DrawPlane(plane, kIntraSynchrony, "intra-column synchrony"));
    figure.panels.push_back(DrawPlane(plane, kInterSynchrony, "inter-column synchrony"));
    figure.panels.push_back(DrawPlane(plane, kRateE, "E rate (Hz)"));
    all.insert(all.end(), plane.points.begin(), plane.points.end());
  }
  TRUESPIKE_RETURN_IF_ERROR(lab.report().Save("figure-3-runs", Tabulate(all)));
  return lab.report().Save("figure-3", figure);
}

absl::Status WithoutCoupling(Lab& lab) {
  Setup setup = lab.Main(300);
  setup.coupled = false;
  TRUESPIKE_ASSIGN_OR_RETURN(const auto diagonal, lab.Sweeps({setup}, Weights(1), 3));
  lab.report().Add(RiseClaim("Fig. 3, 300 Hz", diagonal[0]));
  return absl::OkStatus();
}

// The supplement gives no numbers, and its claim holds for any: these are of the usual size.
absl::Status RateModel(Report& report) {
  theory::TwoColumns model = {.input_e_hz = 100,
                              .input_i_hz = 120,
                              .e_to_e = 0.5,
                              .e_to_i = 2,
                              .i_to_e = 0.6,
                              .i_to_i = 0.4};
  TRUESPIKE_ASSIGN_OR_RETURN(const double slope, theory::ConstantRateSlope(model));
  Table table({"long_to_e", "long_to_i", "e_rate_hz", "i_rate_hz"});
  Panel panel = {.title = "The threshold-linear model",
                 .x = {.label = "long-range weight onto E"},
                 .y = {.label = "E rate (Hz)"}};
  for (const double factor : {1.0, 0.8, 1.2}) {
    Series& line = panel.series.emplace_back(Series{.label = "slope " + Digits(factor * slope, 3)});
    for (int k = 0; k <= 10; ++k) {
      model.long_to_e = k / 10.0;
      model.long_to_i = factor * slope * model.long_to_e;
      TRUESPIKE_ASSIGN_OR_RETURN(const theory::ColumnRates rates, theory::SteadyRates(model));
      table.AddRow({Digits(model.long_to_e), Digits(model.long_to_i), Digits(rates.e_hz, 10),
                    Digits(rates.i_hz, 10)});
      line.x.push_back(model.long_to_e);
      line.y.push_back(rates.e_hz);
    }
  }
  const double along = ModulationRatio(panel.series[0].y);
  const double off =
      std::min(ModulationRatio(panel.series[1].y), ModulationRatio(panel.series[2].y));
  report.Add({.what = "Rate model: E rate modulation along the slope, and 20% off it",
              .paper = "0 along it",
              .theory = absl::StrFormat("%.0e, %.2f", along, off),
              .tolerance = "1e-9, above 0.05",
              .verdict = PassIf(along <= 1e-9 && off > kExcitatoryBand.high)});
  TRUESPIKE_RETURN_IF_ERROR(report.Save("rate-model", table));
  return report.Save("rate-model", Figure{.panels = {panel}});
}

}  // namespace truespike::validation::two_columns
