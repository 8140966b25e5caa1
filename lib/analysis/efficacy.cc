// How strongly inputs act: the measures of Chawla, Lumer and Friston (1999).

#include <algorithm>
#include <optional>

#include "absl/container/flat_hash_map.h"
#include "analysis/bins.h"
#include "truespike/analysis.h"
#include "truespike/status_macros.h"

namespace truespike {

using namespace internal;

namespace {

using Train = std::vector<Time>;

// A span that the window cuts short counts for the share of it that is left.
std::optional<double> Excess(const Train& source, const Train& target, TimeWindow window,
                             Time span) {
  const auto count = [&](Time from, Time until) {
    return std::ranges::lower_bound(target, until) - std::ranges::lower_bound(target, from);
  };
  double spans = 0;
  int64_t within = 0;
  int64_t outside = std::ssize(target);
  Time free = window.stop - window.start;
  Time covered = window.start;
  for (const Time start : source) {
    const Time stop = std::min(start + span, window.stop);
    spans += (stop - start).ms() / span.ms();
    within += count(start, stop);
    outside -= count(std::max(start, covered), stop);
    free -= stop - std::max(start, covered);
    covered = stop;
  }
  if (source.empty() || free == Time()) return std::nullopt;
  return static_cast<double>(within) / spans - static_cast<double>(outside) * span.ms() / free.ms();
}

}  // namespace

absl::StatusOr<double> EffectiveConnectivity(std::span<const Spike> spikes,
                                             uint32_t source_population, uint32_t target_population,
                                             std::span<const std::pair<uint32_t, uint32_t>> pairs,
                                             TimeWindow window, double span_ms) {
  TRUESPIKE_RETURN_IF_ERROR(analysis::CheckWindow(window));
  const Time span = Time::FromMs(span_ms).value_or(Time());
  if (span <= Time()) return absl::InvalidArgumentError("the span must be above 0");
  if (!std::ranges::is_sorted(spikes, {}, &Spike::time)) {
    return absl::InvalidArgumentError("the spikes must be in order of time");
  }
  absl::flat_hash_map<uint32_t, Train> sources;
  absl::flat_hash_map<uint32_t, Train> targets;
  for (const Spike& spike : spikes) {
    if (spike.time < window.start || spike.time >= window.stop) continue;
    if (spike.population == source_population) sources[spike.neuron].push_back(spike.time);
    if (spike.population == target_population) targets[spike.neuron].push_back(spike.time);
  }
  double sum = 0;
  double count = 0;
  for (const auto& [source, target] : pairs) {
    const std::optional<double> excess = Excess(sources[source], targets[target], window, span);
    sum += excess.value_or(0);
    count += excess ? 1 : 0;
  }
  return count > 0 ? sum / count : NAN;
}

absl::StatusOr<double> EffectiveTimeConstantMs(double capacitance_pf, double leak_ns,
                                               std::span<const double> conductances_ns) {
  const auto positive = [](double x) { return x > 0 && std::isfinite(x); };
  if (!positive(capacitance_pf) ||
      !std::ranges::all_of(conductances_ns, [&](double g) { return positive(leak_ns + g); })) {
    return absl::InvalidArgumentError("the capacitance and each total conductance must be above 0");
  }
  double sum_ms = 0;
  for (const double conductance_ns : conductances_ns) {
    sum_ms += capacitance_pf / (leak_ns + conductance_ns);
  }
  return conductances_ns.empty() ? NAN : sum_ms / static_cast<double>(conductances_ns.size());
}

}  // namespace truespike
