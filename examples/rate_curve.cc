// The library in a program of your own: the rate of a neuron against its bias current.

#include <iostream>
#include <string>

#include "truespike/analysis.h"
#include "truespike/simulation.h"
#include "truespike/status_macros.h"

namespace {

constexpr char kNetwork[] = R"(
  duration_ms: 1000
  populations {
    name: "cell"
    size: 1
    lif { capacitance_pf: 250 tau_m_ms: 10 v_rest_mv: -70 v_threshold_mv: -55 v_reset_mv: -70 }
  })";

absl::Status PrintRates() {
  using truespike::Time;
  TRUESPIKE_ASSIGN_OR_RETURN(auto network, truespike::Description::FromText(kNetwork));
  const truespike::TimeWindow window{Time(), Time::FromMs(1000).value()};
  for (const int bias_pa : {400, 500, 750}) {
    TRUESPIKE_RETURN_IF_ERROR(
        network.Set("populations.cell.bias_pa.constant", std::to_string(bias_pa)));
    TRUESPIKE_ASSIGN_OR_RETURN(const auto spikes, truespike::Simulate(network));
    TRUESPIKE_ASSIGN_OR_RETURN(
        const auto firing, truespike::MeasureFiring(spikes, /*population=*/0, /*size=*/1, window));
    std::cout << bias_pa << " pA: " << firing.rate_hz << " Hz\n";
  }
  return absl::OkStatus();
}

}  // namespace

int main() {
  const absl::Status status = PrintRates();
  if (!status.ok()) std::cerr << status.message() << "\n";
  return status.ok() ? 0 : 1;
}
