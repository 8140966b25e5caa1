#include "simulation/fingerprint.h"

#include <algorithm>
#include <bit>
#include <map>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/random.h"
#include "description/fields.h"
#include "io/text.h"
#include "truespike/v1/network.pb.h"

namespace truespike::internal {
namespace {

// Keys are a hash that no release may change, which is what a fingerprint needs too.
uint64_t Digest(const google::protobuf::MessageLite& message) {
  return RandomKey().Child(message.SerializeAsString()).words()[0];
}

uint64_t Digest(RandomKey key, Time time) {
  const absl::int128 count = time.attoseconds();
  return key.Child(absl::Int128Low64(count)).Child(absl::Int128High64(count)).words()[0];
}

uint64_t PopulationDigest(v1::Population message, const Population& built) {
  const auto by_name = [](const auto* a, const auto* b) { return a->name() < b->name(); };
  auto& receptors = *message.mutable_receptors();
  std::sort(receptors.pointer_begin(), receptors.pointer_end(), by_name);
  uint64_t sum = 0;
  if (const auto* listed = std::get_if<ListedSpikes>(&built.model)) {
    message.mutable_spike_times()->Clear();
    for (const auto& [time, source] : listed->spikes) sum += Digest(RandomKey(source), time);
  }
  if (const Neurons* neurons = built.neurons(); neurons && neurons->model->file.field != nullptr) {
    ReplaceModelFile(message, "");
    sum += neurons->file_digest;
  }
  return sum + Digest(message);
}

// A sum, so that the order of the synapses and their division do not matter.
uint64_t SynapsesDigest(const Block& block, const SynapseTable& table) {
  uint64_t sum = 0;
  table.ForEachSynapse([&](uint64_t source, uint32_t i) {
    const RandomKey pair(source << 32 | (block.first + table.targets[i]));
    sum += Digest(pair.Child(std::bit_cast<uint64_t>(table.WeightOf(i))), table.DelayOf(i));
  });
  return sum;
}

// For each projection, the digest of the synapses on this rank that come from a file.
std::vector<uint64_t> FileDigests(const v1::Network& message, const Network& network) {
  std::vector<uint64_t> sums(network.projections.size());
  for (const Block& block : network.blocks) {
    for (const SynapseTable& table : block.tables) {
      if (message.projections(static_cast<int>(table.projection)).listed().file().empty()) continue;
      sums[table.projection] += SynapsesDigest(block, table);
    }
  }
  return sums;
}

std::string Named(std::string_view kind, std::string_view name) {
  return absl::StrCat(std::string(kind), " \"", std::string(name), "\"");
}

}  // namespace

absl::StatusOr<Fingerprint> TakeFingerprint(const Description& description, const Network& network,
                                            Ranks& ranks) {
  const v1::Network& message = description.message();
  TRUESPIKE_ASSIGN_OR_RETURN(const auto files_by_rank, ranks.Gather(FileDigests(message, network)));
  std::map<std::string, uint64_t> parts = {{"the seed", message.seed()},
                                           {"the trial", message.trial()}};
  for (int i = 0; i < message.populations_size(); ++i) {
    const Population& built = network.populations[i];
    parts[Named("population", built.name)] = PopulationDigest(message.populations(i), built);
  }
  for (int i = 0; i < message.projections_size(); ++i) {
    v1::Projection projection = message.projections(i);
    projection.clear_name();
    if (projection.has_listed()) projection.mutable_listed()->clear_file();
    uint64_t& digest = parts[Named("projection", network.projections[i].name)] = Digest(projection);
    for (const std::vector<uint64_t>& files : files_by_rank) digest += files.at(i);
  }
  for (const v1::Stimulus& stimulus : message.stimuli()) {
    parts[Named("the stimuli of", stimulus.target())] += Digest(stimulus);
  }
  return Fingerprint(parts.begin(), parts.end());
}

absl::Status CheckSameNetwork(const Fingerprint& saved, const Fingerprint& ours) {
  constexpr size_t kMostNamed = 5;
  std::map<std::string, uint64_t> theirs(saved.begin(), saved.end());
  std::vector<std::string> differing;
  for (const auto& [name, digest] : ours) {
    const auto part = theirs.extract(name);
    if (part.empty() || part.mapped() != digest) differing.push_back(name);
  }
  for (const auto& [name, digest] : theirs) differing.push_back(Quoted(name));
  if (differing.empty()) return absl::OkStatus();
  if (const size_t count = differing.size(); count > kMostNamed) {
    differing.resize(kMostNamed);
    differing.push_back(absl::StrCat("and ", count - kMostNamed, " more parts"));
  }
  return absl::InvalidArgumentError(absl::StrCat(
      "the checkpoint is of another network, which differs in ", absl::StrJoin(differing, ", ")));
}

}  // namespace truespike::internal
