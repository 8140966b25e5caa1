// The rate of a neuron that noise drives over its threshold, against first-passage theory.
//
// A clock looks at the voltage once a step and misses the crossings in between. For a diffusion
// that is the same, to leading order, as a threshold higher by -zeta(1/2) / sqrt(2 pi) times the
// noise of one step (Siegmund's correction), so the rate falls as the square root of the step.

#include <cmath>
#include <optional>
#include <vector>

#include "absl/strings/str_cat.h"
#include "truespike/parallel.h"
#include "truespike/status_macros.h"
#include "truespike/theory.h"
#include "validation/framework/networks.h"
#include "validation/framework/statistics.h"
#include "validation/studies/time_step/parts.h"

namespace truespike::validation::time_step {
namespace {

constexpr char kNeurons[] = R"(
    duration_ms: 1200
    populations { name: "cell" size: 1 bias_pa { constant: 200 }
      lif { capacitance_pf: 250 tau_m_ms: 20 v_rest_mv: 0 v_threshold_mv: 20 v_reset_mv: 10
            refractory_ms: 2 }
      receptors { name: "jump" delta {} } }
    stimuli { name: "up" target: "cell"
      poisson { receptor: "jump" rate_hz { constant: 62500 } weight_mv { constant: 0.1 } } }
    stimuli { name: "down" target: "cell"
      poisson { receptor: "jump" rate_hz { constant: 62500 } weight_mv { constant: -0.1 } } })";
constexpr theory::Neuron kNeuron{20, 0, 20, 10, 2};
constexpr theory::Diffusion kInput{.mean_mv = 16, .sigma_mv = 5};
constexpr double kJumpMv = 0.1;
constexpr double kSettlingMs = 200;
constexpr double kSiegmund = 0.5825971579390107;

// Without a step, it is the jumps that overshoot the threshold, by half their size on average.
absl::StatusOr<double> PredictedHz(std::optional<double> dt_ms) {
  theory::Neuron neuron = kNeuron;
  neuron.v_threshold_mv +=
      dt_ms ? kSiegmund * kInput.sigma_mv * std::sqrt(*dt_ms / kNeuron.tau_m_ms) : kJumpMv / 2;
  return theory::SiegertRateHz(neuron, kInput);
}

absl::StatusOr<std::vector<double>> RatesHz(uint32_t size, std::optional<double> dt_ms) {
  TRUESPIKE_ASSIGN_OR_RETURN(const Description neurons,
                             FromText(kNeurons, {{"populations.cell.size", size}}));
  SimulationOptions options{.clock = std::nullopt, .threads = 1};
  if (dt_ms) options.clock = ClockOptions{.dt_ms = *dt_ms};
  TRUESPIKE_ASSIGN_OR_RETURN(const std::vector<Spike> spikes, Simulate(neurons, options));
  std::vector<double> rates_hz(size);
  // One second is left after settling, so a count is a rate.
  for (const Spike& spike : spikes) rates_hz[spike.neuron] += spike.time.ms() >= kSettlingMs;
  return rates_hz;
}

}  // namespace

absl::Status RateBias(Report& report) {
  std::vector<std::optional<double>> steps_ms = {std::nullopt, 0.05, 0.1, 0.2, 0.5, 1};
  if (report.control()) steps_ms = {std::nullopt, 0.1};
  std::vector<std::vector<double>> rates_hz(steps_ms.size());
  TRUESPIKE_RETURN_IF_ERROR(RunInParallel(steps_ms.size(), [&](size_t k) {
    // The control has the exact engine in place of the grid.
    const std::optional<double> dt_ms = report.control() ? std::nullopt : steps_ms[k];
    TRUESPIKE_ASSIGN_OR_RETURN(rates_hz[k], RatesHz(report.full() ? 4000 : 400, dt_ms));
    return absl::OkStatus();
  }));
  TRUESPIKE_ASSIGN_OR_RETURN(const double exact_hz, PredictedHz(std::nullopt));
  const Estimate exact = MeanOf(rates_hz[0]);
  report.Add({.what = "exact rate (Hz)",
              .theory = Digits(exact_hz),
              .simulation = exact.ToString(),
              .tolerance = "4 SE",
              .verdict = PassIf(std::abs(exact.Deviation(exact_hz)) <= kStandardErrors)});

  Table table({"dt_ms", "bias_hz", "standard_error_hz", "theory_hz"});
  Series measured{.label = "grid", .style = Series::Style::kPoints};
  Series predicted{.label = "Siegert with a raised threshold"};
  for (size_t k = 1; k < steps_ms.size(); ++k) {
    const double dt_ms = steps_ms[k].value_or(0);
    // Both runs have the same input, so the difference is far more precise than either rate.
    for (size_t i = 0; i < rates_hz[k].size(); ++i) rates_hz[k][i] -= rates_hz[0][i];
    const Estimate bias = MeanOf(rates_hz[k]);
    TRUESPIKE_ASSIGN_OR_RETURN(const double clock_hz, PredictedHz(dt_ms));
    const double theory_hz = clock_hz - exact_hz;
    // The theory leaves out terms of relative order dt / tau in the rate.
    const double allowed_hz =
        kStandardErrors * bias.standard_error + exact_hz * dt_ms / kNeuron.tau_m_ms;
    report.Add({.what = absl::StrCat("rate bias on a grid of ", dt_ms, " ms (Hz)"),
                .theory = Digits(theory_hz, 3),
                .simulation = bias.ToString(),
                .tolerance = absl::StrCat("4 SE + rate dt / tau = ", Digits(allowed_hz, 2)),
                .verdict = PassIf(std::abs(bias.mean - theory_hz) <= allowed_hz)});
    table.AddRow(
        {Digits(dt_ms), Digits(bias.mean), Digits(bias.standard_error), Digits(theory_hz)});
    measured.x.push_back(dt_ms);
    measured.y.push_back(bias.mean);
    measured.y_error.push_back(bias.standard_error);
    predicted.x.push_back(dt_ms);
    predicted.y.push_back(theory_hz);
  }
  TRUESPIKE_RETURN_IF_ERROR(report.Save("rate_bias", table));
  const Panel panel{.x = {.label = "step (ms)", .log = true},
                    .y = {.label = "rate less the exact rate (Hz)"},
                    .series = {measured, predicted}};
  return report.Save("rate_bias", Figure{.title = "A neuron driven by noise", .panels = {panel}});
}

}  // namespace truespike::validation::time_step
