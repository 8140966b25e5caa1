#include "network/build.h"

#include <new>
#include <string>
#include <vector>

#include "description/faults.h"
#include "network/assemble.h"
#include "network/fill_tables.h"
#include "network/memory_estimate.h"
#include "truespike/status_macros.h"

namespace truespike::internal {

absl::StatusOr<Network> BuildUnwired(const Description& description, Footprints footprints) {
  TRUESPIKE_RETURN_IF_ERROR(description.Validate());
  MemoryEstimate estimate(description, footprints);
  estimate.Scale(std::vector<double>(estimate.projections.size(), 0));
  TRUESPIKE_RETURN_IF_ERROR(estimate.CheckFits(description));
  Faults faults(description);
  std::vector<std::string> notes;
  Network network = Assemble(faults, notes);
  network.footprints = footprints;
  network.notes = std::move(notes);
  TRUESPIKE_RETURN_IF_ERROR(faults.status());
  return network;
}

absl::Status Wire(const Description& description, const std::function<bool(size_t)>& wanted,
                  ThreadTeam& team, Network& network) {
  std::vector<double> wanted_neurons(network.populations.size());
  for (size_t b = 0; b < network.blocks.size(); ++b) {
    if (wanted(b)) wanted_neurons[network.blocks[b].population] += network.blocks[b].size;
  }
  std::vector<double> shares;
  shares.reserve(network.projections.size());
  for (const Projection& projection : network.projections) {
    shares.push_back(wanted_neurons[projection.target] /
                     network.populations[projection.target].size);
  }
  MemoryEstimate estimate(description, network.footprints);
  estimate.AddFiles(network);
  estimate.Scale(shares);
  TRUESPIKE_RETURN_IF_ERROR(estimate.CheckFits(description));
  Faults faults(description);
  FillTables(wanted, team, network, faults);
  return faults.status();
}

absl::StatusOr<Network> BuildNetwork(const Description& description, int threads,
                                     Footprints footprints) {
  TRUESPIKE_RETURN_IF_ERROR(description.Validate());
  MemoryEstimate estimate(description, footprints);
  TRUESPIKE_RETURN_IF_ERROR(estimate.CheckFits(description));
  Faults faults(description);
  try {
    std::vector<std::string> notes;
    Network network = Assemble(faults, notes);
    network.footprints = footprints;
    network.notes = std::move(notes);
    estimate.AddFiles(network);
    TRUESPIKE_RETURN_IF_ERROR(estimate.CheckFits(description));
    ThreadTeam team(threads);
    FillTables([](size_t /*block*/) { return true; }, team, network, faults);
    TRUESPIKE_RETURN_IF_ERROR(faults.status());
    return network;
  } catch (const std::bad_alloc&) {
    return absl::ResourceExhaustedError(description.Locate("") +
                                        ": memory ran out while the network was being built");
  }
}

}  // namespace truespike::internal
