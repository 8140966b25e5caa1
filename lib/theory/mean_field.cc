#include "theory/mean_field.h"

#include <algorithm>
#include <map>
#include <utility>

#include "absl/strings/str_cat.h"
#include "truespike/v1/network.pb.h"

namespace truespike::theory {
namespace {

// These keep a prediction to seconds. A recurrent pool is evaluated some hundred times.
constexpr uint32_t kMaxKinds = 20'000;
constexpr uint32_t kMaxRecurrentKinds = 1000;
constexpr size_t kMaxFiniteJumpKinds = 1000;

// All that the rate of a neuron depends on, or nothing if its whole population shares that.
std::vector<double> Traits(const Neurons& neurons, const std::vector<Afferent>& afferents,
                           uint32_t neuron) {
  std::vector<double> traits;
  for (const auto* values : {&neurons.capacitance_pf, &neurons.tau_m_ms, &neurons.v_threshold_mv,
                             &neurons.v_reset_mv, &neurons.v_rest_mv, &neurons.bias_pa}) {
    if (!values->shared()) traits.push_back((*values)[neuron]);
  }
  if (!neurons.refractory.shared()) traits.push_back(neurons.refractory[neuron].ms());
  for (const CurrentSteps& steps : neurons.current_steps) {
    if (!steps.selected.shared()) traits.push_back(steps.selected[neuron]);
  }
  for (const Afferent& afferent : afferents) {
    if (afferent.sums.shared()) continue;
    const WeightSums& sums = afferent.sums[neuron];
    traits.insert(traits.end(), {sums.count, sums.weights, sums.squares});
  }
  return traits;
}

bool ChangesWithin(const CurrentSteps& steps, Time duration) {
  for (size_t k = 0; k < steps.times.size() && steps.times[k] < duration; ++k) {
    const double before_pa = k == 0 ? 0 : steps.amplitudes_pa[k - 1];
    if (steps.times[k] > Time() && steps.amplitudes_pa[k] != before_pa) return true;
  }
  return false;
}

}  // namespace

MeanField::MeanField(const Network& network, std::vector<std::vector<Afferent>> afferents)
    : network_(network), afferents_(std::move(afferents)), source_pools_(afferents_.size()) {
  FindStages();
  for (uint32_t k = 0; k < afferents_.size(); ++k) {
    pools_.push_back(MakePool(k, Selection(network.populations[k].size)));
  }
  for (size_t k = 0; k < afferents_.size(); ++k) {
    for (const Afferent& afferent : afferents_[k]) {
      auto& pool = source_pools_[k].emplace_back();
      if (afferent.source_neurons) pool = PoolFor(*afferent.source, *afferent.source_neurons);
    }
  }
}

void MeanField::FindStages() {
  const auto count = static_cast<uint32_t>(afferents_.size());
  std::vector<std::pair<ptrdiff_t, uint32_t>> by_depth;
  for (uint32_t population = 0; population < count; ++population) {
    std::vector<bool>& feeders = feeders_.emplace_back(count);
    for (std::vector<uint32_t> open = {population}; !open.empty();) {
      const uint32_t target = open.back();
      open.pop_back();
      for (const Afferent& afferent : afferents_[target]) {
        if (!afferent.source_neurons || feeders[*afferent.source]) continue;
        feeders[*afferent.source] = true;
        open.push_back(*afferent.source);
      }
    }
    if (network_.populations[population].neurons() == nullptr) continue;
    // A population has more others upstream of it than any that feeds it from outside its stage.
    by_depth.emplace_back(std::count(feeders.begin(), feeders.end(), true) - feeders[population],
                          population);
  }
  std::ranges::sort(by_depth);
  for (const auto& entry : by_depth) {
    const uint32_t population = entry.second;
    auto stage = std::ranges::find_if(stages_, [&](const std::vector<uint32_t>& members) {
      return Feeds(members[0], population) && Feeds(population, members[0]);
    });
    if (stage == stages_.end()) stage = stages_.emplace(stage);
    stage->push_back(population);
  }
}

Pool MeanField::MakePool(uint32_t population, const Selection& selection) const {
  Pool pool = {.population = population};
  const Neurons* neurons = network_.populations[population].neurons();
  if (neurons == nullptr) return pool;
  if (Traits(*neurons, afferents_[population], 0).empty()) {
    pool.kinds = {{.neuron = 0, .share = 1}};
    return pool;
  }
  const uint32_t limit = Feeds(population, population) ? kMaxRecurrentKinds : kMaxKinds;
  std::map<std::vector<double>, Pool::Kind> kinds;
  const auto take_evenly = [&](uint32_t count) {
    kinds.clear();
    for (uint64_t k = 0; k < count && kinds.size() <= limit; ++k) {
      const uint32_t neuron = selection.AtRank((2 * k + 1) * selection.size() / count / 2);
      Pool::Kind& kind = kinds[Traits(*neurons, afferents_[population], neuron)];
      kind = {.neuron = neuron, .share = kind.share + 1.0 / count};
    }
  };
  take_evenly(selection.size());
  pool.sampled = kinds.size() > limit;
  if (pool.sampled) take_evenly(limit);
  for (const auto& entry : kinds) pool.kinds.push_back(entry.second);
  return pool;
}

size_t MeanField::PoolFor(uint32_t population, const Selection& selection) {
  const bool whole = selection.size() == network_.populations[population].size;
  if (whole || pools_[population].kinds.size() == 1) return population;
  pools_.push_back(MakePool(population, selection));
  return pools_.size() - 1;
}

std::string MeanField::Obstacle(uint32_t population) const {
  const Neurons& neurons = *network_.populations[population].neurons();
  if (neurons.model != Neurons::Model::kLif) {
    return absl::StrCat("the theory covers lif neurons, not ", NameOf(neurons.model));
  }
  for (const Afferent& afferent : afferents_[population]) {
    const Receptor& receptor = neurons.receptors[afferent.receptor];
    if (receptor.reversal_mv) {
      return absl::StrCat("the receptor ", receptor.name,
                          " is a conductance, and the theory covers currents only");
    }
    if (afferent.source && !afferent.obstacle.empty()) {
      return absl::StrCat("its source ", network_.populations[*afferent.source].name, " ",
                          afferent.obstacle);
    }
  }
  for (const CurrentSteps& steps : neurons.current_steps) {
    if (!ChangesWithin(steps, network_.duration)) continue;
    return absl::StrCat("the current ", steps.name,
                        " changes during the run, and the theory is of a steady state");
  }
  return "";
}

OperatingPoint MeanField::PointOf(uint32_t population, uint32_t neuron, const Rates& rates) const {
  std::vector<double> source_rates_hz;
  source_rates_hz.reserve(source_pools_[population].size());
  for (const auto& pool : source_pools_[population]) {
    source_rates_hz.push_back(pool ? rates[*pool] : 1);
  }
  return {*network_.populations[population].neurons(), neuron, afferents_[population],
          source_rates_hz};
}

double MeanField::DiffusionRateHz(const Pool& pool, const Rates& rates) const {
  double mean_hz = 0;
  for (const Pool::Kind& kind : pool.kinds) {
    mean_hz += kind.share * PointOf(pool.population, kind.neuron, rates).DiffusionRateHz();
  }
  return mean_hz;
}

std::optional<double> MeanField::FiniteJumpRateHz(const Pool& pool, const Rates& rates) const {
  if (pool.kinds.size() > kMaxFiniteJumpKinds) return std::nullopt;
  double mean_hz = 0;
  for (const Pool::Kind& kind : pool.kinds) {
    const auto rate_hz = PointOf(pool.population, kind.neuron, rates).FiniteJumpRateHz();
    if (!rate_hz) return std::nullopt;
    mean_hz += kind.share * *rate_hz;
  }
  return mean_hz;
}

}  // namespace truespike::theory
