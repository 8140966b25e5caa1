#include "theory/afferents.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>
#include <variant>

#include "description/fields.h"
#include "description/projection_ends.h"
#include "network/wiring.h"
#include "truespike/status_macros.h"
#include "truespike/v1/network.pb.h"

namespace truespike::internal::predicting {
namespace {

struct Moments {
  double mean = 0;
  double variance = 0;
};

Moments MomentsOf(const v1::Value::Normal& normal) {
  if (normal.sd() == 0) return {normal.mean(), 0};
  // A bound 40 standard deviations out cuts nothing off.
  const double low = normal.has_low() ? (normal.low() - normal.mean()) / normal.sd() : -40;
  const double high = normal.has_high() ? (normal.high() - normal.mean()) / normal.sd() : 40;
  using std::numbers::sqrt2;
  const double kept = (std::erf(high / sqrt2) - std::erf(low / sqrt2)) / 2;
  const auto density = [&](double z) {
    return std::exp(-z * z / 2) * std::numbers::inv_sqrtpi / sqrt2 / kept;
  };
  const double shift = density(low) - density(high);
  const double spread = 1 + low * density(low) - high * density(high) - shift * shift;
  return {normal.mean() + normal.sd() * shift, normal.sd() * normal.sd() * spread};
}

// Not for `values`, which only the rules that name each synapse take.
Moments MomentsOf(const v1::Value& value) {
  if (value.has_normal()) return MomentsOf(value.normal());
  if (!value.has_uniform()) return {value.constant(), 0};
  const double width = value.uniform().high() - value.uniform().low();
  return {value.uniform().low() + width / 2, width * width / 12};
}

// How often an input from each member of a population counts in WeightSums.
struct Sender {
  PerNeuron<double> times{1.0};
  std::string obstacle{};
};

Sender PoissonSender(const PoissonSources& sources, Time duration) {
  const auto& segments = sources.segments;
  if (segments.empty() || segments[0].start >= duration) return {PerNeuron(0.0)};
  if (segments[0].start == Time() && segments[0].stop >= duration) return {segments[0].rate_hz};
  return {.obstacle = "changes its rate during the run"};
}

Sender SenderOf(const Population& population, Time duration) {
  if (population.neurons() != nullptr) return {};
  if (const auto* sources = std::get_if<PoissonSources>(&population.model)) {
    return PoissonSender(*sources, duration);
  }
  if (const auto* volleys = std::get_if<VolleySources>(&population.model)) {
    if (volleys->members == 0) return {PerNeuron(volleys->rate_hz)};
    return {.obstacle = "fires in volleys, not as independent Poisson processes"};
  }
  return {.obstacle = "fires at set times, not as a Poisson process"};
}

double MeanOver(const PerNeuron<double>& values, const Selection& selection) {
  if (values.shared()) return values[0];
  double sum = 0;
  for (uint32_t rank = 0; rank < selection.size(); ++rank) sum += values[selection.AtRank(rank)];
  return sum / selection.size();
}

PerNeuron<WeightSums> OnlyFor(const Selection& selection, uint32_t size, const WeightSums& sums) {
  if (selection.size() == size) return PerNeuron(sums);
  std::vector<WeightSums> each(size);
  for (uint32_t rank = 0; rank < selection.size(); ++rank) each[selection.AtRank(rank)] = sums;
  return PerNeuron(std::move(each));
}

bool NamesEachSynapse(const v1::Projection& projection) {
  return projection.has_listed() || projection.has_one_to_one();
}

void AverageOverRule(const v1::Projection& projection, const ProjectionEnds& ends,
                     const Sender& sender, uint32_t target_size, Afferent& afferent) {
  if (ends.pairs() == 0) return;
  const double indegree = ends.SynapseCount(projection) / ends.targets.size();
  const double density = indegree / ends.sources.size();
  const bool draws_repeats = ends.allows_repeats && !projection.has_all_to_all() &&
                             !projection.has_pairwise_bernoulli() && !ends.footprint;
  const double indegree_variance = projection.has_fixed_indegree() || ends.footprint
                                       ? 0
                                       : indegree * (draws_repeats ? 1 : 1 - density);
  const Moments weight = MomentsOf(*WeightOf(projection).value);
  const double times = MeanOver(sender.times, ends.sources);
  const double square = weight.mean * weight.mean;

  WeightSums sums;
  sums.Add(indegree * times, weight.mean);
  sums.squares += sums.count * weight.variance;
  afferent.sums = OnlyFor(ends.targets, target_size, sums);
  afferent.weights_variance =
      times * times * (indegree * weight.variance + indegree_variance * square);
  if (draws_repeats) {
    afferent.repeats = density - (projection.has_fixed_indegree() ? 1.0 / ends.sources.size() : 0);
  }
  const Moments delay = MomentsOf(projection.delay_ms());
  afferent.delay_ms = delay.mean;
  afferent.delay_variance_ms2 = delay.variance;
}

absl::Status SumOverSynapses(Wiring wiring, const Sender& sender, uint32_t target_size,
                             Afferent& afferent) {
  std::vector<WeightSums> sums(target_size);
  double delays_ms = 0;
  double squared_delays = 0;
  double synapses = 0;
  TRUESPIKE_RETURN_IF_ERROR(wiring.Prepare());
  TRUESPIKE_RETURN_IF_ERROR(wiring.ForEachFan(0, target_size, true, [&](const Fan& fan) {
    for (size_t k = 0; k < fan.partners.size(); ++k) {
      sums[fan.owner].Add(sender.times[fan.partners[k]],
                          fan.weights.empty() ? wiring.weight().Typed(0) : fan.weights[k]);
      const double delay_ms = (fan.delays.empty() ? wiring.least_delay() : fan.delays[k]).ms();
      delays_ms += delay_ms;
      squared_delays += delay_ms * delay_ms;
      ++synapses;
    }
    return true;
  }));
  afferent.sums = PerNeuron(std::move(sums));
  afferent.delay_ms = delays_ms / std::max(synapses, 1.0);
  afferent.delay_variance_ms2 =
      std::max(0.0, squared_delays / std::max(synapses, 1.0) - std::pow(afferent.delay_ms, 2));
  return absl::OkStatus();
}

absl::StatusOr<Afferent> FromProjection(const Description& description, const Network& network,
                                        int index) {
  const v1::Projection& message = description.message().projections(index);
  const Projection& projection = network.projections[index];
  const Population& source = network.populations[projection.source];
  const uint32_t target_size = network.populations[projection.target].size;
  const ProjectionEnds ends(message, source.layout, network.populations[projection.target].layout);
  const Sender sender = SenderOf(source, network.duration);
  Afferent afferent = {.name = projection.name,
                       .receptor = projection.receptor,
                       .source = projection.source,
                       .obstacle = sender.obstacle};
  if (source.neurons() != nullptr) afferent.source_neurons = ends.sources;
  if (NamesEachSynapse(message)) {
    TRUESPIKE_RETURN_IF_ERROR(
        SumOverSynapses(Wiring(description, network, index), sender, target_size, afferent));
  } else {
    AverageOverRule(message, ends, sender, target_size, afferent);
  }
  return afferent;
}

Afferent FromStimulus(const PoissonStimulus& stimulus, uint32_t size) {
  std::vector<WeightSums> sums(stimulus.rate_hz.shared() && stimulus.weight.shared() ? 1 : size);
  for (size_t k = 0; k < sums.size(); ++k) sums[k].Add(stimulus.rate_hz[k], stimulus.weight[k]);
  return {.name = stimulus.name, .receptor = stimulus.receptor, .sums = PerNeuron(std::move(sums))};
}

}  // namespace

absl::StatusOr<std::vector<std::vector<Afferent>>> CollectAfferents(const Description& description,
                                                                    const Network& network) {
  std::vector<std::vector<Afferent>> afferents(network.populations.size());
  const auto add = [&](size_t target, Afferent afferent) {
    const auto acts = [](const WeightSums& sums) { return sums.squares > 0; };
    if (std::ranges::none_of(afferent.sums.stored(), acts)) return;
    afferents[target].push_back(std::move(afferent));
  };
  for (size_t k = 0; k < network.projections.size(); ++k) {
    TRUESPIKE_ASSIGN_OR_RETURN(Afferent afferent,
                               FromProjection(description, network, static_cast<int>(k)));
    add(network.projections[k].target, std::move(afferent));
  }
  for (size_t k = 0; k < network.populations.size(); ++k) {
    const Population& population = network.populations[k];
    if (population.neurons() == nullptr) continue;
    for (const PoissonStimulus& stimulus : population.neurons()->poisson_stimuli) {
      add(k, FromStimulus(stimulus, population.size));
    }
  }
  return afferents;
}

}  // namespace truespike::internal::predicting
