#include "compare/trains.h"

#include <algorithm>

#include "absl/strings/str_format.h"

namespace truespike::internal {

absl::Status CheckSpikes(const SpikeFile& file) {
  if (!std::ranges::is_sorted(file.spikes, {}, &Spike::time)) {
    return absl::InvalidArgumentError("the spikes are not in order of time");
  }
  for (const Spike& spike : file.spikes) {
    if (spike.time < Time()) {
      return absl::InvalidArgumentError(
          absl::StrFormat("a spike at %g ms lies before the start of the run", spike.time.ms()));
    }
    if (spike.population >= file.populations.size() ||
        spike.neuron >= file.populations[spike.population].size) {
      return absl::InvalidArgumentError(
          absl::StrFormat("the spike at %g ms is of an unknown neuron, %d of population %d",
                          spike.time.ms(), spike.neuron, spike.population));
    }
  }
  return absl::OkStatus();
}

}  // namespace truespike::internal
