#include "simulation/method_forecast.h"

#include <algorithm>

#include "description/limits.h"
#include "scheduler/plan.h"
#include "truespike/status_macros.h"

namespace truespike::internal {
namespace {

std::vector<double> SampleOf(const Sampler& sampler, double synapses) {
  constexpr double kMostDraws = 10'000;
  if (sampler.constant()) return {sampler.Typed(0)};
  std::vector<double> numbers(static_cast<size_t>(std::clamp(synapses, 1.0, kMostDraws)));
  if (sampler.drawn()) {
    sampler.DrawMany(RandomKey(), numbers);
  } else {
    numbers = {sampler.Support().low, sampler.Support().high};
  }
  std::erase_if(numbers, [&](double number) { return !sampler.IsLegal(number); });
  return numbers;
}

}  // namespace

MethodForecast::MethodForecast(const Network& network)
    : network_(network),
      synapses_(network.populations.size()),
      least_delays_(network.projections.size(), Time::Never()) {}

absl::Status MethodForecast::AddProjection(uint32_t index, const Wiring& wiring, double synapses) {
  if (synapses == 0) return absl::OkStatus();
  const uint32_t target = network_.projections[index].target;
  const bool computed = wiring.CanComputeRows();
  SynapseSummary summary = {index, computed ? 0 : synapses / network_.populations[target].size,
                            Time::Never(), false, computed};
  Time greatest_delay;
  const auto note_delay = [&](Time delay) {
    summary.least_delay = std::min(summary.least_delay, delay);
    greatest_delay = std::max(greatest_delay, delay);
  };
  const bool listed = wiring.listed_count() > 0;
  if (listed) {
    TRUESPIKE_RETURN_IF_ERROR(wiring.ForEachFan(0, kMaxPopulationSize, true, [&](const Fan& fan) {
      summary.NoteWeights(fan.weights);
      std::ranges::for_each(fan.delays, note_delay);
      return true;
    }));
  }
  if (!listed || !wiring.own_weights()) summary.NoteWeights(SampleOf(wiring.weight(), synapses));
  if (!listed || !wiring.own_delays()) {
    for (const double ms : SampleOf(wiring.delay(), synapses))
      note_delay(wiring.delay().ToTime(ms));
  }
  summary.own_delays = greatest_delay > summary.least_delay;
  least_delays_[index] = summary.least_delay;
  synapses_[target].push_back(summary);
  return absl::OkStatus();
}

std::vector<MethodChoice> MethodForecast::Choices() const {
  const Surroundings surroundings = SurroundingsOf(network_, MakePlan(network_, least_delays_));
  std::vector<MethodChoice> choices(network_.populations.size());
  for (const Block& block : network_.blocks) {
    if (network_.populations[block.population].neurons() == nullptr) continue;
    MethodChoice choice =
        BlockSituation{network_, surroundings, block, synapses_[block.population]}.ChooseMethod();
    MethodChoice& slowest = choices[block.population];
    if (block.first == 0 || choice.slowness > slowest.slowness) slowest = std::move(choice);
  }
  return choices;
}

}  // namespace truespike::internal
