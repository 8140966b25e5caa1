// Figure 2b: the spikes that N inputs cause if they are spread evenly over T ms.

#include <algorithm>
#include <array>

#include "absl/strings/str_cat.h"
#include "truespike/parallel.h"
#include "truespike/status_macros.h"
#include "validation/framework/networks.h"
#include "validation/studies/overcrowding/cell.h"
#include "validation/studies/pyramidal_cell/parts.h"

namespace truespike::validation::pyramidal_cell {
namespace {

constexpr std::array<int, 10> kSpreadsMs = {0, 10, 25, 35, 45, 55, 65, 100, 150, 200};

struct Response {
  double At(int spread_ms) const {
    return spikes[std::ranges::find(kSpreadsMs, spread_ms) - kSpreadsMs.begin()];
  }
  double Most() const { return std::ranges::max(spikes); }

  // The length of the range of spreads that give three spikes or more.
  double WidthMs() const {
    const auto three = [](double count) { return count >= 3; };
    const auto first = std::ranges::find_if(spikes, three);
    if (first == spikes.end()) return 0;
    const auto after_last = std::find_if(spikes.rbegin(), spikes.rend(), three).base();
    return kSpreadsMs[after_last - 1 - spikes.begin()] - kSpreadsMs[first - spikes.begin()];
  }

  std::string Name() const { return absl::StrCat("N = ", inputs, nmda ? ", half NMDA" : ""); }

  uint32_t inputs;
  bool nmda = false;
  std::array<double, kSpreadsMs.size()> spikes{};
};

absl::Status Stimulate(const Subject& subject, int seed, std::vector<Response>& responses) {
  TRUESPIKE_ASSIGN_OR_RETURN(const Description description, subject.Describe(seed));
  TRUESPIKE_ASSIGN_OR_RETURN(SettledCell cell, SettledCell::Create(description));
  for (Response& response : responses) {
    for (size_t k = 0; k < kSpreadsMs.size(); ++k) {
      std::vector<Spike> inputs;
      inputs.reserve(response.inputs);
      for (uint32_t j = 0; j < response.inputs; ++j) {
        inputs.push_back({Ms(1.0 * j * kSpreadsMs[k] / response.inputs),
                          response.nmda && j % 2 == 1 ? kNmda : kAmpa, j});
      }
      TRUESPIKE_ASSIGN_OR_RETURN(response.spikes[k],
                                 cell.Respond(inputs, kSpreadsMs[k] + (response.nmda ? 100 : 25)));
    }
  }
  return absl::OkStatus();
}

// The means over placements of the synapses.
absl::StatusOr<std::vector<Response>> Average(const Subject& subject, int placements,
                                              std::vector<Response> means) {
  std::vector<std::vector<Response>> all(placements, means);
  TRUESPIKE_RETURN_IF_ERROR(RunInParallel(
      placements, [&](size_t k) { return Stimulate(subject, static_cast<int>(k) + 1, all[k]); }));
  for (size_t r = 0; r < means.size(); ++r) {
    for (size_t k = 0; k < kSpreadsMs.size(); ++k) {
      for (const std::vector<Response>& each : all) means[r].spikes[k] += each[r].spikes[k];
      means[r].spikes[k] /= placements;
    }
  }
  return means;
}

void Judge(const Subject& subject, const std::vector<Response>& responses, Report& report) {
  const Response& ampa = responses[0];
  const Response& nmda = responses[1];
  const auto plateau =
      std::ranges::minmax({ampa.At(25), ampa.At(35), ampa.At(45), ampa.At(55), ampa.At(65)});
  report.Add(Within("N = 1000: spikes at T = 0", "2", ampa.At(0), subject.IfJ4({2, 2})));
  report.Add(Within("N = 1000: most spikes", "5", ampa.Most(), subject.IfJ4({4.5, 5.5})));
  report.Add(Within("N = 1000: most from T = 25 to 65", "5", plateau.max,
                    subject.IfJ4({ampa.Most(), ampa.Most()})));
  report.Add(Within("N = 1000: fewest from T = 25 to 65", "5", plateau.min, subject.IfJ4({4, 5.5}),
                    RoundsTo(5)));
  report.Add(Within("N = 1000: spikes at T = 200", "0", ampa.At(200), subject.IfJ4(AtMost(0.5))));
  for (const Response& few : responses) {
    if (few.inputs > 300) continue;
    report.Add(Within(few.Name() + ": most spikes, less those at T = 0", "no peak",
                      few.Most() - few.At(0), subject.IfJ4(AtMost(few.inputs == 300 ? 1 : 0)),
                      AtMost(0)));
  }
  // Both are strict: the spreads are at least 10 ms apart, and the ratios far more than 0.001.
  report.Add(Within("Half NMDA: range of T with 3 spikes or more (ms)", "wider than without",
                    nmda.WidthMs(), subject.IfJ4(AtLeast(ampa.WidthMs() + 1))));
  report.Add(Within("Half NMDA: most spikes over those at T = 0", "lower than without",
                    nmda.Most() / nmda.At(0),
                    subject.IfJ4(AtMost(ampa.Most() / ampa.At(0) - 0.001))));
}

// The paper's integrate-and-fire neuron, with a conductance synapse, and N = 1000.
absl::StatusOr<Series> IntegrateAndFire() {
  Series series = {.label = "integrate-and-fire, N = 1000", .style = Series::Style::kDashedLine};
  for (int spread_ms = 0; spread_ms <= kSpreadsMs.back(); spread_ms += 5) {
    TRUESPIKE_ASSIGN_OR_RETURN(
        const std::vector<Spike> spikes,
        overcrowding::RegularResponse(overcrowding::Cell().WithConductance(), 1000, spread_ms));
    series.x.push_back(spread_ms);
    series.y.push_back(static_cast<double>(spikes.size()));
  }
  return series;
}

}  // namespace

absl::Status Overcrowding(const Subject& subject, Report& report) {
  std::vector<Response> wanted = {{1000}, {1000, true}, {600}, {300}, {200}};
  if (report.full()) wanted = {{1000}, {1000, true}, {800}, {600}, {400}, {300}, {200}};
  if (report.control()) wanted = {{1000}};
  const int placements = report.trials(report.full() || subject.is_j4 ? 10 : 4);
  TRUESPIKE_ASSIGN_OR_RETURN(const auto responses, Average(subject, placements, wanted));
  // The main claim, which should hold on any tree of this size.
  report.Add(Within("N = 1000: most spikes, less those at T = 0", "3",
                    responses[0].Most() - responses[0].At(0), AtLeast(1), RoundsTo(3)));
  if (!report.control()) Judge(subject, responses, report);

  Table table({"inputs", "spread_ms", "mean_spikes"});
  Panel panel = {.title = subject.is_j4 ? "The cell j4" : subject.morphology.filename().string(),
                 .x = {.label = "spread T (ms)"},
                 .y = {.label = "spikes", .low = 0}};
  for (const Response& response : responses) {
    for (const int spread_ms : kSpreadsMs) {
      table.AddRow({response.Name(), Digits(spread_ms), Digits(response.At(spread_ms))});
    }
    panel.series.push_back({response.Name(),
                            Series::Style::kLineAndPoints,
                            {kSpreadsMs.begin(), kSpreadsMs.end()},
                            {response.spikes.begin(), response.spikes.end()}});
  }
  TRUESPIKE_ASSIGN_OR_RETURN(panel.series.emplace_back(), IntegrateAndFire());
  TRUESPIKE_RETURN_IF_ERROR(report.Save("overcrowding", table));
  return report.Save("overcrowding", Figure{.panels = {panel}});
}

}  // namespace truespike::validation::pyramidal_cell
