#include "validation/studies/two_areas/trials.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "truespike/status_macros.h"
#include "validation/framework/networks.h"
#include "validation/framework/reference.h"

namespace truespike::validation::two_areas {

// A shift predictor needs two runs.
int RunsFor(const Report& report) { return std::max(report.trials(report.full() ? 8 : 3), 2); }

Band NearReference(const std::string& quantity, double share) {
  const double reference = Reference("two-areas", quantity);
  return Around(reference, share * std::abs(reference));
}

absl::StatusOr<std::vector<Trial>> RunTrials(Simulation& simulation, int runs, Time from) {
  std::vector<Trial> trials(runs);
  for (int run = 0; run < runs; ++run) {
    Trial& trial = trials[run];
    TRUESPIKE_RETURN_IF_ERROR(simulation.Reset(run));
    TRUESPIKE_RETURN_IF_ERROR(simulation.AdvanceTo(from, trial.spikes));
    simulation.OnSamples([&](std::span<const Sample> samples) {
      trial.samples.insert(trial.samples.end(), samples.begin(), samples.end());
      return absl::OkStatus();
    });
    const absl::Status status = simulation.AdvanceTo(simulation.duration(), trial.spikes);
    simulation.OnSamples(nullptr);
    TRUESPIKE_RETURN_IF_ERROR(status);
  }
  return trials;
}

absl::StatusOr<std::vector<Activity>> Bin(const std::vector<Trial>& trials,
                                          const std::vector<NeuronGroup>& groups,
                                          TimeWindow window) {
  std::vector<Activity> sums;
  for (const Trial& trial : trials) {
    TRUESPIKE_ASSIGN_OR_RETURN(sums.emplace_back(), BinActivity(trial.spikes, groups[0], window));
    std::vector<double>& counts = sums.back().counts;
    for (size_t k = 1; k < groups.size(); ++k) {
      TRUESPIKE_ASSIGN_OR_RETURN(const Activity more, BinActivity(trial.spikes, groups[k], window));
      std::ranges::transform(counts, more.counts, counts.begin(), std::plus());
    }
  }
  return sums;
}

std::vector<Activity> Field(const std::vector<Trial>& trials, const std::string& recorder) {
  std::vector<Activity> fields(trials.size(), {Time(), Ms(1)});
  for (size_t k = 0; k < trials.size(); ++k) {
    for (const Sample& sample : trials[k].samples) {
      if (sample.recorder == recorder) fields[k].counts.push_back(sample.value);
    }
  }
  return fields;
}

absl::StatusOr<double> PhaseLocking(std::span<const Activity> a, std::span<const Activity> b) {
  TRUESPIKE_ASSIGN_OR_RETURN(const Correlogram correlogram, CorrelateTrials(a, b, 50));
  return std::isnan(correlogram.values[0]) ? 0 : std::ranges::max(correlogram.values);
}

double RateHz(std::span<const Activity> activities, double cells) {
  double spikes = 0;
  double ms = 0;
  for (const Activity& activity : activities) {
    spikes += std::accumulate(activity.counts.begin(), activity.counts.end(), 0.0);
    ms += static_cast<double>(activity.counts.size());
  }
  return 1000 * spikes / ms / cells;
}

absl::StatusOr<double> TimeConstantMs(const std::vector<Trial>& trials, const std::string& recorder,
                                      int count, double capacitance_pf) {
  std::vector<double> totals_ns;
  int taken = 0;
  for (const Trial& trial : trials) {
    for (const Sample& sample : trial.samples) {
      if (sample.recorder != recorder) continue;
      if (taken++ % count == 0) totals_ns.push_back(0);
      totals_ns.back() += sample.value;
    }
  }
  return EffectiveTimeConstantMs(capacitance_pf, 1, totals_ns);
}

}  // namespace truespike::validation::two_areas
