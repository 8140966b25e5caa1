// One pyramidal cell: its rates, and its response to one inhibitory spike.

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "truespike/status_macros.h"
#include "truespike/v1/network.pb.h"
#include "validation/framework/networks.h"
#include "validation/studies/gamma_sheets/parts.h"
#include "validation/studies/gamma_sheets/sheet.h"

namespace truespike::validation::gamma_sheets {
namespace {

// The cell of the example, and a silent source with one synapse onto it. At rest it starts at its
// fixed point, and otherwise as in the sheet.
absl::StatusOr<Simulation> OneCell(double sigma, bool at_rest) {
  TRUESPIKE_ASSIGN_OR_RETURN(const Description sheet, Example("gamma_sheet"));
  TRUESPIKE_ASSIGN_OR_RETURN(const Description input,
                             FromText(R"(
    duration_ms: 0
    populations { name: "source" size: 1 spike_times { trains {} } }
    projections { source: "source" target: "py" receptor: "gaba" all_to_all {}
                  weight_map { constant: 0 } delay_ms { constant: 1 } })",
                                      {{"projections.0.weight_map", 0.0007 / kScale}}));
  v1::Network network = input.message();
  v1::Population& cell = *network.add_populations() = sheet.message().populations(0);
  cell.set_size(1);
  cell.clear_layout();
  cell.clear_per_neuron();
  cell.mutable_rulkov_regular()->set_sigma(sigma);
  if (at_rest) {
    cell.mutable_rulkov_regular()->clear_y_init();
    cell.clear_v_init_mv();
    cell.mutable_v_init_mv()->set_constant(50 * (sigma - 1) - 15);
  }
  return CreateOnOneThread(Description::FromMessage(network));
}

absl::StatusOr<double> RateHz(double sigma) {
  TRUESPIKE_ASSIGN_OR_RETURN(Simulation simulation, OneCell(sigma, false));
  std::vector<Spike> spikes;
  TRUESPIKE_RETURN_IF_ERROR(simulation.AdvanceTo(Ms(2000)));
  TRUESPIKE_RETURN_IF_ERROR(simulation.AdvanceTo(Ms(12'000), spikes));
  return static_cast<double>(spikes.size()) / 10;
}

absl::StatusOr<double> InhibitionMv() {
  TRUESPIKE_ASSIGN_OR_RETURN(Simulation simulation, OneCell(0.06, true));
  const Spike spike = {Ms(10), 0, 0};
  TRUESPIKE_RETURN_IF_ERROR(simulation.Inject({&spike, 1}));
  std::vector<double> trace_mv;
  for (int step = 1; step <= 100; ++step) {
    TRUESPIKE_RETURN_IF_ERROR(simulation.AdvanceTo(Ms(kStepMs) * step));
    TRUESPIKE_ASSIGN_OR_RETURN(const std::vector<double> v_mv, simulation.Get("py", "v_mv"));
    trace_mv.push_back(v_mv[0]);
  }
  return trace_mv[0] - std::ranges::min(trace_mv);
}

}  // namespace

absl::Status SingleCells(Report& report) {
  struct Row {
    double sigma;
    const char* paper;
    Band of_paper;
    Band band;
  };
  for (const Row& row :
       {Row{0.085, "silent", {0, 0}, {0, 0}}, Row{0.09, "6 to 7", {5.5, 7.5}, {4, 7.5}},
        Row{0.17, "about 20", {18, 22}, {24, 26.5}}}) {
    TRUESPIKE_ASSIGN_OR_RETURN(const double hz, RateHz(row.sigma));
    report.Add(Within(absl::StrCat("Cell at sigma = ", row.sigma, " (Hz)"), row.paper, hz, row.band,
                      row.of_paper));
  }
  TRUESPIKE_ASSIGN_OR_RETURN(const double mv, InhibitionMv());
  report.Add(
      Within("IPSP at G = 0.0007 (mV)", "about 2, at G = 0.007", mv, Band{1, 2}, RoundsTo(2)));
  return absl::OkStatus();
}

}  // namespace truespike::validation::gamma_sheets
