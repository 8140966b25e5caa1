#include "validation/studies/pyramidal_cell/subject.h"

#include "truespike/status_macros.h"
#include "truespike/v1/network.pb.h"
#include "validation/framework/networks.h"

namespace truespike::validation::pyramidal_cell {

absl::StatusOr<Description> Subject::Describe(int seed) const {
  TRUESPIKE_ASSIGN_OR_RETURN(const Description example,
                             Example("pyramidal_cell", {{"seed", seed},
                                                        {"populations.inputs.poisson.rate_hz", 0},
                                                        {"projections.0.weight_ns", weight_ns}}));
  v1::Network network = example.message();
  network.mutable_populations(0)->mutable_dendritic_cell()->set_morphology_file(
      morphology.string());
  for (const std::string receptor : {"nmda", "soma_ampa"}) {
    v1::Population& sources = *network.add_populations() = example.message().populations(1);
    sources.set_name(receptor + "_inputs");
    v1::Projection& projection = *network.add_projections() = example.message().projections(0);
    projection.set_source(sources.name());
    projection.set_receptor(receptor);
  }
  return Description::FromMessage(network);
}

absl::StatusOr<SettledCell> SettledCell::Create(const Description& description) {
  TRUESPIKE_ASSIGN_OR_RETURN(Simulation simulation, CreateOnOneThread(description));
  TRUESPIKE_RETURN_IF_ERROR(simulation.AdvanceTo(Ms(1500)));
  TRUESPIKE_ASSIGN_OR_RETURN(std::string rest, simulation.Save());
  return SettledCell(std::move(simulation), std::move(rest));
}

absl::StatusOr<Simulation*> SettledCell::Rewind() {
  TRUESPIKE_RETURN_IF_ERROR(simulation_.Restore(rest_));
  return &simulation_;
}

absl::StatusOr<int> SettledCell::Respond(std::vector<Spike> inputs, double ms) {
  TRUESPIKE_RETURN_IF_ERROR(Rewind().status());
  for (Spike& input : inputs) input.time += simulation_.now();
  TRUESPIKE_RETURN_IF_ERROR(simulation_.Inject(inputs));
  std::vector<Spike> spikes;
  TRUESPIKE_RETURN_IF_ERROR(simulation_.AdvanceTo(simulation_.now() + Ms(ms), spikes));
  return static_cast<int>(spikes.size());
}

}  // namespace truespike::validation::pyramidal_cell
