// The synchrony of excitatory neurons coupled all to all, which hangs on small differences between
// their spike times. A grid erases those.

#include <cmath>
#include <vector>

#include "absl/strings/str_cat.h"
#include "truespike/compare.h"
#include "truespike/parallel.h"
#include "truespike/status_macros.h"
#include "validation/framework/networks.h"
#include "validation/studies/time_step/parts.h"

namespace truespike::validation::time_step {
namespace {

constexpr char kNetwork[] = R"(
    duration_ms: 1
    populations { name: "cell" size: 128 bias_pa { constant: 230 }
      lif { capacitance_pf: 100 tau_m_ms: 10 v_rest_mv: -60 v_threshold_mv: -40 v_reset_mv: -60 }
      v_init_mv { uniform { low: -60 high: -50 } }
      receptors { name: "ex" double_exponential { rise_ms: 1 decay_ms: 3 } } }
    projections { name: "all" source: "cell" target: "cell" receptor: "ex" all_to_all {}
      allow_self_connections: false weight_pa { constant: 0 } delay_ms { constant: 0 } })";

constexpr double kWeightsPa[] = {0.2, 0.4, 0.6, 0.8, 1.0, 1.2, 1.4, 1.6};
constexpr double kStepsMs[] = {0.25, 0.025};

// For each weight, the population's comparison at each step.
using Sweep = std::vector<std::vector<PopulationComparison>>;

absl::StatusOr<Sweep> RunSweep(ClockScheme scheme, double duration_ms) {
  Sweep sweep(std::size(kWeightsPa));
  TRUESPIKE_RETURN_IF_ERROR(RunInParallel(sweep.size(), [&](size_t w) {
    TRUESPIKE_ASSIGN_OR_RETURN(
        const Description network,
        FromText(kNetwork, {{"duration_ms", duration_ms},
                            {"projections.all.weight_pa.constant", kWeightsPa[w]}}));
    TRUESPIKE_ASSIGN_OR_RETURN(const StepComparison result,
                               CompareSteps(network, {kStepsMs[0], kStepsMs[1]}, scheme));
    for (const StepComparison::Step& step : result.steps) {
      if (!step.failure.empty()) return absl::InternalError(step.failure);
      sweep[w].push_back(step.comparison.populations[0]);
    }
    return absl::OkStatus();
  }));
  return sweep;
}

double MeanChiError(const Sweep& sweep, size_t step) {
  double sum = 0;
  for (const auto& steps : sweep) sum += std::abs(steps[step].chi.bias());
  return sum / static_cast<double>(sweep.size());
}

Series ChiCurve(std::string label, const Sweep& sweep, double Contrast::*run) {
  Series series{.label = std::move(label), .style = Series::Style::kLineAndPoints};
  for (size_t w = 0; w < sweep.size(); ++w) {
    series.x.push_back(kWeightsPa[w]);
    series.y.push_back(sweep[w][0].chi.*run);
  }
  return series;
}

}  // namespace

absl::Status NetworkSynchrony(Report& report) {
  Table table(
      {"scheme", "dt_ms", "weight_pa", "exact_chi", "chi", "exact_coincident", "coincident"});
  Panel panel{.x = {.label = "weight (pA)"}, .y = {.label = "synchrony (chi)", .low = 0}};
  for (const Scheme& scheme : kSchemes) {
    TRUESPIKE_ASSIGN_OR_RETURN(const Sweep sweep,
                               RunSweep(scheme.scheme, report.full() ? 10000 : 1500));
    if (panel.series.empty()) panel.series = {ChiCurve("exact", sweep, &Contrast::reference)};
    panel.series.push_back(
        ChiCurve(absl::StrCat(scheme.name, ", ", kStepsMs[0], " ms"), sweep, &Contrast::other));
    for (size_t s = 0; s < std::size(kStepsMs); ++s) {
      for (size_t w = 0; w < sweep.size(); ++w) {
        const PopulationComparison& cell = sweep[w][s];
        table.AddRow({scheme.name, Digits(kStepsMs[s]), Digits(kWeightsPa[w]),
                      Digits(cell.chi.reference), Digits(cell.chi.other),
                      Digits(cell.coincident.reference), Digits(cell.coincident.other)});
      }
    }
    const double coarse = MeanChiError(sweep, 0);
    const double fine = MeanChiError(sweep, 1);
    report.Add({.what = absl::StrCat("mean error of synchrony at ", kStepsMs[0], " and ",
                                     kStepsMs[1], " ms, ", scheme.name),
                .theory = "falls with the step",
                .simulation = absl::StrCat(Digits(coarse, 2), " and ", Digits(fine, 2)),
                .tolerance = "at least as its root",
                .verdict = PassIf(fine < coarse * std::sqrt(kStepsMs[1] / kStepsMs[0]))});
  }
  TRUESPIKE_RETURN_IF_ERROR(report.Save("synchrony", table));
  return report.Save("synchrony",
                     Figure{.title = "128 neurons coupled all to all", .panels = {panel}});
}

}  // namespace truespike::validation::time_step
