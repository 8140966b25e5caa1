#include "audit/evidence.h"

#include <algorithm>
#include <variant>

#include "absl/strings/str_format.h"
#include "methods/inexact.h"
#include "sources/spike_source.h"
#include "truespike/status_macros.h"

namespace truespike::internal::audit {
namespace {

bool FiresAtRandom(const Population& population) {
  const auto* volleys = std::get_if<VolleySources>(&population.model);
  return std::holds_alternative<PoissonSources>(population.model) ||
         (volleys != nullptr && (volleys->rate_hz > 0 || volleys->random_spacing));
}

// For each population of the file, its index in the network.
absl::StatusOr<std::vector<size_t>> FindPopulations(const Network& network, const SpikeFile& file) {
  std::vector<size_t> indices;
  for (const SpikePopulation& listed : file.populations) {
    const auto found = std::ranges::find(network.populations, listed.name, &Population::name);
    if (found == network.populations.end() || listed.size > found->size) {
      return absl::InvalidArgumentError(absl::StrFormat(
          "the spikes are of a population \"%s\" of %d neurons, which the network does not have",
          listed.name, listed.size));
    }
    indices.push_back(found - network.populations.begin());
  }
  return indices;
}

// A file does not say who was silent and who was not recorded. The recorders of the description do,
// unless the file has spikes that they would not have recorded.
absl::Status TakeFile(const Network& network, const SpikeFile& file,
                      std::vector<Evidence>& evidence) {
  TRUESPIKE_RETURN_IF_ERROR(CheckSpikes(file));
  TRUESPIKE_ASSIGN_OR_RETURN(const std::vector<size_t> indices, FindPopulations(network, file));
  std::vector<bool> beyond_recorders(evidence.size());
  for (const Spike& spike : file.spikes) {
    const size_t p = indices[spike.population];
    evidence[p].trains[spike.neuron].push_back(spike.time);
    evidence[p].rounded = true;
    if (network.spikes_recorded[p][spike.neuron] == 0) beyond_recorders[p] = true;
  }
  const bool mapped = std::ranges::any_of(
      file.populations, [](const SpikePopulation& listed) { return listed.first_id.has_value(); });
  for (size_t k = 0; k < indices.size(); ++k) {
    const size_t p = indices[k];
    if (mapped && !file.populations[k].first_id) continue;
    if (network.populations[p].neurons() == nullptr && !evidence[p].rounded) continue;
    for (uint32_t i = 0; i < network.populations[p].size; ++i) {
      evidence[p].known[i] = beyond_recorders[p] || network.spikes_recorded[p][i] != 0;
    }
  }
  return absl::OkStatus();
}

void TakeSource(const Network& network, const Block& block, Time until, Evidence& evidence) {
  std::vector<Spike> spikes;
  MakeSpikeSource(network, block)->Emit(until, spikes);
  evidence.rounded = false;
  for (uint32_t i = block.first; i < block.first + block.size; ++i) {
    evidence.trains[i].clear();
    evidence.known[i] = true;
  }
  std::ranges::sort(spikes);
  for (const Spike& spike : spikes) evidence.trains[spike.neuron].push_back(spike.time);
}

absl::Status CheckStimuli(const Population& population, const Evidence& evidence) {
  for (const PoissonStimulus& stimulus : population.neurons()->poisson_stimuli) {
    for (uint32_t i = 0; i < population.size; ++i) {
      if (!evidence.known[i] || stimulus.rate_hz[i] == 0) continue;
      return absl::InvalidArgumentError(absl::StrFormat(
          "the input of population %s is unknown: the Poisson stimulus %s is random, and no file "
          "holds its spikes. Audit the description that `export` writes, or pass --same-instance "
          "if the simulator had the spikes that this seed draws",
          population.name, stimulus.name));
    }
  }
  return absl::OkStatus();
}

absl::Status CheckSynapses(const Network& network, const Block& block, const SynapseTable& table,
                           const std::vector<Evidence>& evidence) {
  const Population& source = network.populations[table.source_population];
  for (uint32_t i = 0; i < source.size; ++i) {
    if (evidence[table.source_population].known[i]) continue;
    const SynapseTable::Row row = table.RowOf(i);
    for (uint32_t s = row.begin; s < row.end; ++s) {
      if (!evidence[block.population].known[block.first + table.targets[s]]) continue;
      return absl::InvalidArgumentError(absl::StrFormat(
          "the input of population %s is unknown: it comes from %s[%d], %s",
          network.populations[block.population].name, source.name, i,
          source.neurons() != nullptr
              ? "whose spikes were not recorded, by the network's recorders or the ids given"
              : "which fires at random and is not in the spike file. Record it, audit the "
                "description that `export` writes, or pass --same-instance if the simulator had "
                "the spikes that this seed draws"));
    }
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::vector<Evidence>> GatherEvidence(const Network& network, const SpikeFile& file,
                                                     bool same_instance, Time until,
                                                     std::vector<std::string>& notes) {
  std::vector<Evidence> evidence;
  evidence.reserve(network.populations.size());
  for (const Population& population : network.populations) {
    evidence.push_back({Trains(population.size), std::vector<bool>(population.size)});
  }
  TRUESPIKE_RETURN_IF_ERROR(TakeFile(network, file, evidence));
  for (const Block& block : network.blocks) {
    const Population& population = network.populations[block.population];
    if (population.neurons() == nullptr && (same_instance || !FiresAtRandom(population))) {
      TakeSource(network, block, until, evidence[block.population]);
    }
  }
  for (const Block& block : network.blocks) {
    for (const SynapseTable& table : block.tables) {
      TRUESPIKE_RETURN_IF_ERROR(CheckSynapses(network, block, table, evidence));
    }
  }
  for (size_t p = 0; p < evidence.size(); ++p) {
    const Population& population = network.populations[p];
    if (population.neurons() == nullptr) continue;
    if (!same_instance) TRUESPIKE_RETURN_IF_ERROR(CheckStimuli(population, evidence[p]));
    const auto unknown = std::count(evidence[p].known.begin(), evidence[p].known.end(), false);
    if (unknown > 0) {
      notes.push_back(
          absl::StrFormat("%d neurons of population %s were not recorded and are not audited",
                          unknown, population.name));
    } else if (!evidence[p].rounded) {
      notes.push_back("the file has no spike of population " + population.name +
                      ", which is taken to have been silent");
    }
  }
  const std::vector<bool> inexact = FindInexactPopulations(network);
  for (size_t i = 0; i < evidence.size(); ++i) evidence[i].inexact = inexact[i];
  return evidence;
}

}  // namespace truespike::internal::audit
