#pragma once

#include <filesystem>
#include <optional>
#include <span>
#include <string>

#include "absl/status/statusor.h"
#include "truespike/description.h"
#include "truespike/simulation.h"
#include "validation/framework/report.h"

namespace truespike::validation::pyramidal_cell {

// The populations of sources. Each source has one synapse, and is silent.
enum Input : uint32_t { kAmpa = 1, kNmda, kSomaAmpa };

// The cell of examples/pyramidal_cell.txtpb on some tree.
struct Subject {
  // The seed places the synapses.
  absl::StatusOr<Description> Describe(int seed) const;

  // The bands are for one tree.
  std::optional<Band> IfJ4(Band band) const { return is_j4 ? std::optional(band) : std::nullopt; }

  std::filesystem::path morphology;
  bool is_j4 = false;
  double weight_ns = 0.5;  // Of each synapse.
};

// A cell that has come to rest, from where each trial starts.
class SettledCell {
 public:
  static absl::StatusOr<SettledCell> Create(const Description& description);

  // Goes back to the state of rest.
  absl::StatusOr<Simulation*> Rewind();

  // The spikes within `ms` of rest, under inputs whose times count from there.
  absl::StatusOr<int> Respond(std::vector<Spike> inputs, double ms);

 private:
  SettledCell(Simulation simulation, std::string rest)
      : simulation_(std::move(simulation)), rest_(std::move(rest)) {}

  Simulation simulation_;
  std::string rest_;
};

}  // namespace truespike::validation::pyramidal_cell
