#pragma once

// What both models do alike: runs with one wiring and fresh noise, and the locking over them.

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "truespike/analysis.h"
#include "truespike/simulation.h"
#include "validation/framework/report.h"

namespace truespike::validation::two_areas {

// The paper has eight runs of 2 s.
int RunsFor(const Report& report);
inline constexpr double kRunMs = 2000;

// The locking of independent populations, and the margin about a locking of the reference.
inline constexpr double kChanceLocking = 0.03;
inline constexpr double kLockingMargin = 0.12;

// Within a share of a quantity of the reference.
Band NearReference(const std::string& quantity, double share);

struct Trial {
  std::vector<Spike> spikes;
  std::vector<Sample> samples;  // Their names last as long as the simulation.
};

// Each holds the spikes of its whole run, and the samples from `from` on.
absl::StatusOr<std::vector<Trial>> RunTrials(Simulation& simulation, int runs, Time from);

// For each trial, the summed spikes of some groups in bins of 1 ms.
absl::StatusOr<std::vector<Activity>> Bin(const std::vector<Trial>& trials,
                                          const std::vector<NeuronGroup>& groups,
                                          TimeWindow window);

// For each trial, the samples of a recorder of a mean at intervals of 1 ms.
std::vector<Activity> Field(const std::vector<Trial>& trials, const std::string& recorder);

// The peak of the corrected correlogram within 50 ms, and 0 if one side is silent.
absl::StatusOr<double> PhaseLocking(std::span<const Activity> a, std::span<const Activity> b);

double RateHz(std::span<const Activity> activities, double cells);

// For a recorder of `count` conductances of each neuron, in cells with a leak of 1 nS.
absl::StatusOr<double> TimeConstantMs(const std::vector<Trial>& trials, const std::string& recorder,
                                      int count, double capacitance_pf);

}  // namespace truespike::validation::two_areas
