#include "scheduler/partition.h"

#include <algorithm>
#include <numeric>

#include "network/build.h"

namespace truespike::internal {
namespace {

// Largest first, each block goes to the rank with the fewest neurons.
std::vector<int> Balance(const Network& network, int ranks) {
  std::vector<size_t> order(network.blocks.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](size_t i) { return network.blocks[i].size; });
  std::vector<int> owners(order.size(), Partition::kEveryRank);
  std::vector<uint64_t> loads(ranks);
  for (const size_t index : order) {
    const Block& block = network.blocks[index];
    if (network.populations[block.population].neurons() == nullptr) continue;
    owners[index] = static_cast<int>(std::ranges::min_element(loads) - loads.begin());
    loads[owners[index]] += block.size;
  }
  return owners;
}

struct DelayRanges {
  std::vector<Time> least;     // For each projection.
  std::vector<Time> greatest;  // For each population.

  void Exchange(Archive& archive) { archive(least, greatest); }
};

absl::StatusOr<DelayRanges> GatherDelays(const Network& network, Ranks& ranks) {
  DelayRanges ranges = {std::vector<Time>(network.projections.size(), Time::Never()),
                        std::vector<Time>(network.populations.size())};
  for (const Block& block : network.blocks) {
    for (const SynapseTable& table : block.tables) {
      Time& least = ranges.least[table.projection];
      Time& greatest = ranges.greatest[table.source_population];
      least = std::min(least, table.least_delay);
      greatest = std::max(greatest, table.GreatestDelay());
    }
  }
  TRUESPIKE_ASSIGN_OR_RETURN(const std::vector<DelayRanges> all, ranks.Gather(ranges));
  for (const DelayRanges& other : all) {
    std::ranges::transform(ranges.least, other.least, ranges.least.begin(), std::ranges::min);
    std::ranges::transform(ranges.greatest, other.greatest, ranges.greatest.begin(),
                           std::ranges::max);
  }
  return ranges;
}

// The blocks of a loop exchange spikes far more often than ranks could, so one rank takes them all.
std::vector<int> JoinLoops(const Plan& plan, std::vector<int> owners) {
  for (const Level& level : plan.levels) {
    for (const CoupledGroup& group : level.groups) {
      for (const uint32_t block : group.blocks) owners[block] = owners[group.blocks.front()];
    }
  }
  return owners;
}

}  // namespace

absl::StatusOr<Partition> BuildPartition(const Description& description, int threads, Ranks& ranks,
                                         Network& network) {
  const bool alone = ranks.size() == 1;
  TRUESPIKE_ASSIGN_OR_RETURN(network,
                             alone ? BuildNetwork(description, threads, Footprints::kComputed)
                                   : BuildUnwired(description, Footprints::kComputed));
  const std::vector<int> balanced = Balance(network, ranks.size());
  const auto wire = [&](const std::function<bool(size_t)>& wanted) {
    ThreadTeam team(threads);
    return Wire(description, wanted, team, network);
  };
  if (!alone)
    TRUESPIKE_RETURN_IF_ERROR(wire([&](size_t i) { return balanced[i] == ranks.rank(); }));

  TRUESPIKE_ASSIGN_OR_RETURN(DelayRanges delays, GatherDelays(network, ranks));
  Partition partition = {MakePlan(network, delays.least), {}, std::move(delays.greatest)};
  partition.owners = JoinLoops(partition.plan, balanced);
  if (partition.owners == balanced) return partition;

  for (size_t i = 0; i < balanced.size(); ++i) {
    if (partition.owners[i] != ranks.rank()) network.blocks[i].tables.clear();
  }
  TRUESPIKE_RETURN_IF_ERROR(wire([&](size_t i) {
    return partition.owners[i] == ranks.rank() && balanced[i] != ranks.rank();
  }));
  return partition;
}

}  // namespace truespike::internal
