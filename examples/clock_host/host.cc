// A small clock-driven simulator that hands one population to truespike.
//
// The host steps three pacemakers on a grid. Each excites one relay neuron in truespike, which
// fires between the grid points and excites its pacemaker in return.

#include <array>
#include <cmath>
#include <cstdint>
#include <deque>
#include <iostream>
#include <vector>

#include "truespike/simulation.h"
#include "truespike/status_macros.h"

namespace {

using truespike::Simulation;
using truespike::Spike;
using truespike::Time;

// "pacemakers" stands in for the host's neurons: sources that fire only when they are told to.
constexpr char kNetwork[] = R"(
  duration_ms: 25
  populations { name: "pacemakers" size: 3 spike_times { trains {} trains {} trains {} } }
  populations {
    name: "relays"
    size: 3
    lif { capacitance_pf: 250 tau_m_ms: inf v_rest_mv: -70 v_threshold_mv: -55 v_reset_mv: -70
          refractory_ms: 10 }
    receptors { name: "ampa" exponential { tau_ms: 5 } }
  }
  projections { source: "pacemakers" target: "relays" receptor: "ampa" one_to_one {}
                weight_pa { constant: 1500 } delay_ms { constant: 1 } })";

constexpr Time kStep = Time::FromAttoseconds(Time::kAttosecondsPerMs / 10);
constexpr Time kReturnDelay = Time::FromAttoseconds(Time::kAttosecondsPerMs);

// The host's own simulator: leaky integrators, with voltages counted from rest.
class Pacemakers {
 public:
  // Takes a step, and returns the neurons that fire at its end.
  std::vector<uint32_t> Step(const std::vector<uint32_t>& excited) {
    const double decay = std::exp(-kStep.ms() / kTauMs);
    for (uint32_t neuron = 0; neuron < v_mv_.size(); ++neuron) {
      v_mv_[neuron] = kAsymptotesMv[neuron] + (v_mv_[neuron] - kAsymptotesMv[neuron]) * decay;
    }
    for (const uint32_t neuron : excited) v_mv_[neuron] += kJumpMv;
    std::vector<uint32_t> fired;
    for (uint32_t neuron = 0; neuron < v_mv_.size(); ++neuron) {
      if (v_mv_[neuron] < kThresholdMv) continue;
      v_mv_[neuron] = 0;
      fired.push_back(neuron);
    }
    return fired;
  }

 private:
  static constexpr double kTauMs = 10;
  static constexpr double kThresholdMv = 15;
  static constexpr double kJumpMv = 20;
  static constexpr std::array<double, 3> kAsymptotesMv = {20, 18, 16};

  std::array<double, 3> v_mv_ = {};
};

absl::Status Run() {
  TRUESPIKE_ASSIGN_OR_RETURN(const auto network, truespike::Description::FromText(kNetwork));
  TRUESPIKE_ASSIGN_OR_RETURN(Simulation simulation, Simulation::Create(network));
  TRUESPIKE_ASSIGN_OR_RETURN(const uint32_t stand_ins, simulation.FindPopulation("pacemakers"));
  Pacemakers pacemakers;
  std::deque<Spike> returning;

  for (Time end = kStep; end <= simulation.duration(); end += kStep) {
    std::vector<Spike> relayed;
    TRUESPIKE_RETURN_IF_ERROR(simulation.AdvanceTo(end, relayed));
    for (const Spike& spike : relayed) {
      std::cout << spike.time.ToString() << " ms: relay " << spike.neuron << "\n";
      returning.push_back(spike);
    }

    std::vector<uint32_t> excited;
    for (; !returning.empty() && returning.front().time + kReturnDelay <= end;
         returning.pop_front()) {
      excited.push_back(returning.front().neuron);
    }

    // The end of the step is the simulation's present, so these are not in its past.
    std::vector<Spike> fired;
    for (const uint32_t neuron : pacemakers.Step(excited)) {
      std::cout << end.ToString() << " ms: pacemaker " << neuron << "\n";
      fired.push_back({end, stand_ins, neuron});
    }
    TRUESPIKE_RETURN_IF_ERROR(simulation.Inject(fired));
  }
  return absl::OkStatus();
}

}  // namespace

int main() {
  const absl::Status status = Run();
  if (!status.ok()) std::cerr << status.message() << "\n";
  return status.ok() ? 0 : 1;
}
