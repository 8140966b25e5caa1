// What an electrode in the soma would measure.

#include <cmath>

#include "truespike/status_macros.h"
#include "validation/framework/networks.h"
#include "validation/studies/pyramidal_cell/parts.h"

namespace truespike::validation::pyramidal_cell {
namespace {

// Holds a current for some time, and returns the voltage at its end.
absl::StatusOr<double> Hold(Simulation& simulation, double pa, double ms,
                            std::vector<Spike>& spikes) {
  TRUESPIKE_RETURN_IF_ERROR(simulation.Set("cell", "bias_pa", {&pa, 1}));
  TRUESPIKE_RETURN_IF_ERROR(simulation.AdvanceTo(simulation.now() + Ms(ms), spikes));
  TRUESPIKE_ASSIGN_OR_RETURN(const std::vector<double> v_mv, simulation.Get("cell", "v_mv"));
  return v_mv[0];
}

absl::StatusOr<double> Hold(Simulation& simulation, double pa, double ms) {
  std::vector<Spike> ignored;
  return Hold(simulation, pa, ms, ignored);
}

struct Rest {
  double v_mv;
  double resistance_mohm;
};

absl::StatusOr<Rest> MeasureRest(SettledCell& cell) {
  constexpr double kPa = -10;
  TRUESPIKE_ASSIGN_OR_RETURN(Simulation* const simulation, cell.Rewind());
  TRUESPIKE_ASSIGN_OR_RETURN(const double rest_mv, Hold(*simulation, 0, 0));
  TRUESPIKE_ASSIGN_OR_RETURN(const double held_mv, Hold(*simulation, kPa, 1000));
  return Rest{rest_mv, 1000 * (held_mv - rest_mv) / kPa};
}

// From a straight line through ln(rest - V), 50 to 100 ms after a brief pulse.
absl::StatusOr<double> TimeConstantMs(SettledCell& cell, double rest_mv) {
  TRUESPIKE_ASSIGN_OR_RETURN(Simulation* const simulation, cell.Rewind());
  TRUESPIKE_RETURN_IF_ERROR(Hold(*simulation, -200, 0.5).status());
  TRUESPIKE_RETURN_IF_ERROR(Hold(*simulation, 0, 48.5).status());
  double covariance = 0;
  double variance = 0;
  for (int ms = -25; ms <= 25; ++ms) {
    TRUESPIKE_ASSIGN_OR_RETURN(const double v_mv, Hold(*simulation, 0, 1));
    covariance += ms * std::log(rest_mv - v_mv);
    variance += ms * ms;
  }
  return -variance / covariance;
}

// The fewest simultaneous inputs to the soma that cause a spike.
absl::StatusOr<int> ThresholdCount(SettledCell& cell) {
  int silent = 0;
  int firing = 4096;
  while (firing - silent > 1) {
    const int count = (silent + firing) / 2;
    TRUESPIKE_ASSIGN_OR_RETURN(const int spikes,
                               cell.Respond(std::vector<Spike>(count, {Time(), kSomaAmpa, 0}), 25));
    (spikes > 0 ? firing : silent) = count;
  }
  return firing;
}

absl::Status Active(const Subject& subject, const Description& description, Report& report) {
  TRUESPIKE_ASSIGN_OR_RETURN(SettledCell cell, SettledCell::Create(description));
  TRUESPIKE_ASSIGN_OR_RETURN(const Rest rest, MeasureRest(cell));
  report.Add(
      Within("Resting potential (mV)", "-66", rest.v_mv, subject.IfJ4({-67, -63}), RoundsTo(-66)));
  report.Add(Within("Input resistance (MOhm)", "15", rest.resistance_mohm, subject.IfJ4({12, 18}),
                    RoundsTo(15)));
  TRUESPIKE_ASSIGN_OR_RETURN(const int count, ThresholdCount(cell));
  report.Add(Within("Threshold count", "66", count, subject.IfJ4({58, 72}), RoundsTo(66)));

  TRUESPIKE_ASSIGN_OR_RETURN(Simulation* const simulation, cell.Rewind());
  std::vector<Spike> train;
  TRUESPIKE_RETURN_IF_ERROR(Hold(*simulation, 1000, 400, train).status());
  const size_t n = train.size();
  report.Add(
      Within("Spikes in 400 ms at 1 nA", "", static_cast<double>(n), subject.IfJ4({18, 22})));
  const double adaptation =
      n < 3 ? NAN
            : (train[n - 1].time - train[n - 2].time).ms() / (train[1].time - train[0].time).ms();
  report.Add(Within("Last over first interval", "2 to 3", adaptation, subject.IfJ4({2, 3})));
  return absl::OkStatus();
}

absl::Status Passive(const Subject& subject, Description description, Report& report) {
  TRUESPIKE_RETURN_IF_ERROR(
      description.Set("populations.cell.dendritic_cell.channels.*.conductance_ns", "0"));
  TRUESPIKE_ASSIGN_OR_RETURN(SettledCell cell, SettledCell::Create(description));
  TRUESPIKE_ASSIGN_OR_RETURN(const Rest rest, MeasureRest(cell));
  report.Add(Within("Input resistance, channels off (MOhm)", "", rest.resistance_mohm,
                    subject.IfJ4({37, 43})));
  TRUESPIKE_ASSIGN_OR_RETURN(const double tau_ms, TimeConstantMs(cell, rest.v_mv));
  report.Add(Within("Time constant, channels off (ms)", "17", tau_ms, subject.IfJ4({16, 18}),
                    RoundsTo(17)));
  return absl::OkStatus();
}

}  // namespace

absl::Status Properties(const Subject& subject, Report& report) {
  TRUESPIKE_ASSIGN_OR_RETURN(const Description description, subject.Describe(0));
  TRUESPIKE_RETURN_IF_ERROR(Active(subject, description, report));
  return Passive(subject, description, report);
}

}  // namespace truespike::validation::pyramidal_cell
