// Mean passage times under Poisson input: simulation, finite jumps and Siegert's limit.

#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "truespike/parallel.h"
#include "truespike/status_macros.h"
#include "validation/studies/overcrowding/cell.h"
#include "validation/studies/overcrowding/figures.h"

namespace truespike::validation::overcrowding {
namespace {

struct Passage {
  Cell cell;
  double rate_hz = 0;
  int intervals = 0;  // To simulate, if any.

  double siegert_ms = 0;
  double finite_ms = 0;
  Estimate simulated_ms{};

  // How much longer than Siegert's time, in percent.
  double Excess(double ms) const { return 100 * (ms / siegert_ms - 1); }
};

absl::Status Compute(std::vector<Passage>& passages) {
  return RunInParallel(passages.size(), [&](size_t k) -> absl::Status {
    Passage& passage = passages[k];
    const Cell& cell = passage.cell;
    TRUESPIKE_ASSIGN_OR_RETURN(
        passage.siegert_ms,
        theory::SiegertPassageMs(cell.neuron, cell.DiffusionAt(passage.rate_hz)));
    TRUESPIKE_ASSIGN_OR_RETURN(
        passage.finite_ms,
        theory::FiniteJumpPassageMs(cell.neuron, cell.synapse.jump_mv, passage.rate_hz));
    if (passage.intervals == 0) return absl::OkStatus();
    TRUESPIKE_ASSIGN_OR_RETURN(passage.simulated_ms,
                               SimulatePassageMs(cell, passage.rate_hz, passage.intervals));
    return absl::OkStatus();
  });
}

Claim MeetsFiniteJumps(const std::string& where, const Passage& passage) {
  const double deviation = passage.simulated_ms.Deviation(passage.finite_ms);
  return {.what = where + ": passage (ms), finite jumps",
          .theory = Digits(passage.finite_ms, 6),
          .simulation = passage.simulated_ms.ToString(),
          .tolerance = absl::StrFormat("%.1f SE, at most %g", deviation, kStandardErrors),
          .verdict = PassIf(deviation <= kStandardErrors)};
}

Claim RejectsSiegert(const std::string& where, const Passage& passage) {
  const double deviation = passage.simulated_ms.Deviation(passage.siegert_ms);
  return {.what = where + ": Siegert's is rejected",
          .theory = Digits(passage.siegert_ms, 6),
          .simulation = passage.simulated_ms.ToString(),
          .tolerance = absl::StrFormat("%.0f SE, above %g", deviation, kStandardErrors),
          .verdict = PassIf(deviation > kStandardErrors)};
}

// Saves the passages as a table, and their excess over Siegert's as a figure.
absl::Status Save(const std::string& name, const std::vector<Passage>& passages, Panel panel,
                  std::optional<double> (*place)(const Passage&), const Report& report) {
  Table table(
      {"jump_mv", "rate_hz", "siegert_ms", "finite_jumps_ms", "simulated_ms", "standard_error_ms"});
  Series finite = {.label = "finite jumps"};
  Series simulated = {.label = "exact simulation", .style = Series::Style::kPoints};
  for (const Passage& passage : passages) {
    const bool ran = passage.intervals > 0;
    const auto& [mean_ms, error_ms] = passage.simulated_ms;
    table.AddRow({Digits(passage.cell.synapse.jump_mv, 8), Digits(passage.rate_hz, 8),
                  Digits(passage.siegert_ms, 11), Digits(passage.finite_ms, 7),
                  ran ? Digits(mean_ms, 7) : "", ran ? Digits(error_ms, 3) : ""});
    const std::optional<double> x = place(passage);
    if (!x) continue;
    finite.x.push_back(*x);
    finite.y.push_back(passage.Excess(passage.finite_ms));
    if (!ran) continue;
    simulated.x.push_back(*x);
    simulated.y.push_back(passage.Excess(mean_ms));
    simulated.y_error.push_back(100 * error_ms / passage.siegert_ms);
  }
  panel.y.label = "passage time beyond Siegert's (%)";
  panel.series = {finite, simulated};
  TRUESPIKE_RETURN_IF_ERROR(report.Save(name, table));
  return report.Save(name, Figure{.panels = {panel}});
}

}  // namespace

absl::Status PassageTimes(Report& report) {
  const int intervals = report.full() ? 2'000'000 : 100'000;
  // An interval at the lowest rate takes 18,000 inputs, and Siegert's is off by a factor of 2.
  std::vector<Passage> passages = {{Cell(), 2500, intervals / 40}};
  for (const double rate_hz : {3000, 3500, 4000, 5000, 10'000, 20'000}) {
    for (int k = 0; k < 8 && (k == 0 || rate_hz < 20'000); ++k) {
      const double step_hz = rate_hz < 4000 ? 500 : rate_hz < 5000 ? 1000 : rate_hz;
      passages.push_back({Cell(), rate_hz + step_hz * k / 8, k == 0 ? intervals : 0});
    }
  }
  TRUESPIKE_RETURN_IF_ERROR(Compute(passages));
  for (const Passage& passage : passages) {
    if (passage.intervals == 0) continue;
    const std::string where = absl::StrCat("Poisson at ", passage.rate_hz / 1000, " kHz");
    report.Add(MeetsFiniteJumps(where, passage));
    report.Add(RejectsSiegert(where, passage));
  }
  const auto place = [](const Passage& passage) {
    return passage.rate_hz < 3000 ? std::nullopt : std::optional(passage.rate_hz / 1000);
  };
  return Save("passage-times", passages,
              {.title = "Jumps of 0.25 mV", .x = {.label = "input rate (kHz)"}}, place, report);
}

absl::Status ShrinkingJumps(Report& report) {
  constexpr double kRateHz = 4000;
  constexpr int kHalvings = 5;
  const int simulated_halvings = report.full() ? 3 : 2;
  const int intervals = report.full() ? 1'000'000 : 100'000;
  // Half the jump at four times the rate keeps sigma, and a lower rest keeps the mean.
  std::vector<Passage> passages;
  for (int k = 0; k <= kHalvings; ++k) {
    Passage passage = {Cell(), std::ldexp(kRateHz, 2 * k), k <= simulated_halvings ? intervals : 0};
    passage.cell.synapse.jump_mv = std::ldexp(Cell().synapse.jump_mv, -k);
    passage.cell.neuron.v_rest_mv =
        Cell().DiffusionAt(kRateHz).mean_mv - passage.cell.DiffusionAt(passage.rate_hz).mean_mv;
    passages.push_back(passage);
  }
  TRUESPIKE_RETURN_IF_ERROR(Compute(passages));

  std::string excesses;
  bool halves = true;
  for (int k = 0; k <= kHalvings; ++k) {
    const Passage& passage = passages[k];
    const double excess = passage.Excess(passage.finite_ms);
    absl::StrAppend(&excesses, k > 0 ? " " : "", Digits(excess, 2));
    if (k == 0) continue;
    halves &= std::abs(excess / passage.Excess(passages[k - 1].finite_ms) - 0.5) <= 0.025;
    if (passage.intervals == 0) continue;
    report.Add(
        MeetsFiniteJumps(absl::StrCat("Jumps of ", passage.cell.synapse.jump_mv, " mV"), passage));
  }
  report.Add({.what = "Siegert's error (%) halves with the jump",
              .theory = excesses,
              .tolerance = "5% of each ratio",
              .verdict = PassIf(halves)});
  const auto place = [](const Passage& passage) {
    return std::optional(passage.cell.synapse.jump_mv);
  };
  return Save("shrinking-jumps", passages,
              {.title = "Smaller jumps at the mean and sigma of 4 kHz",
               .x = {.label = "jump (mV)", .low = 0, .high = 0.26},
               .y = {.low = 0}},
              place, report);
}

}  // namespace truespike::validation::overcrowding
