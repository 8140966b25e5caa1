#include "analysis/bins.h"

#include <algorithm>
#include <numeric>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/str_cat.h"
#include "truespike/status_macros.h"

namespace truespike {
namespace internal::analysis {

absl::Status CheckWindow(TimeWindow window) {
  if (window.start < window.stop) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrCat("the window from ", window.start.ms(), " to ",
                                                 window.stop.ms(), " ms is empty"));
}

absl::Status CheckBins(const Activity& a, const Activity& b) {
  if (a.counts.empty() || a.bin_width <= Time()) {
    return absl::InvalidArgumentError("the activity has no bins");
  }
  if (a.start != b.start || a.bin_width != b.bin_width || a.counts.size() != b.counts.size()) {
    return absl::InvalidArgumentError("the two activities have different bins");
  }
  return absl::OkStatus();
}

absl::StatusOr<size_t> BinsWithin(double span_ms, const Activity& activity,
                                  const std::string& what) {
  const std::optional<Time> span = Time::FromMs(span_ms);
  if (!span || *span < Time()) {
    return absl::InvalidArgumentError(absl::StrCat(what, " must be from 0 to 1e15 ms"));
  }
  const absl::int128 bins = span->attoseconds() / activity.bin_width.attoseconds();
  return static_cast<size_t>(std::min<absl::int128>(bins, activity.counts.size()));
}

std::vector<double> WithoutMean(std::span<const double> values) {
  const double mean = std::accumulate(values.begin(), values.end(), 0.0) / values.size();
  std::vector<double> centred(values.begin(), values.end());
  for (double& value : centred) value -= mean;
  return centred;
}

}  // namespace internal::analysis

using namespace internal;

absl::StatusOr<Activity> BinActivity(std::span<const Spike> spikes, const NeuronGroup& group,
                                     TimeWindow window, double bin_ms) {
  constexpr int64_t kMaxBins = 20'000'000;
  TRUESPIKE_RETURN_IF_ERROR(analysis::CheckWindow(window));
  const Time width = Time::FromMs(bin_ms).value_or(Time());
  if (width <= Time()) return absl::InvalidArgumentError("the bin width must be above 0");
  const absl::int128 bins = (window.stop - window.start).attoseconds() / width.attoseconds();
  if (bins < 1 || bins > kMaxBins) {
    return absl::InvalidArgumentError(absl::StrCat(
        "the window of ", (window.stop - window.start).ms(), " ms holds ",
        bins < 1 ? "no bin" : "more than 20 million bins", " of ", bin_ms, " ms; change either"));
  }
  Activity activity{window.start, width, std::vector<double>(static_cast<size_t>(bins))};
  const Time stop = window.start + width * static_cast<int64_t>(bins);
  const absl::flat_hash_set<uint32_t> chosen(group.neurons.begin(), group.neurons.end());
  for (const Spike& spike : spikes) {
    if (spike.population != group.population || spike.time < window.start || spike.time >= stop ||
        (!chosen.empty() && !chosen.contains(spike.neuron))) {
      continue;
    }
    const absl::int128 bin = (spike.time - window.start).attoseconds() / width.attoseconds();
    ++activity.counts[static_cast<size_t>(bin)];
  }
  return activity;
}

}  // namespace truespike
