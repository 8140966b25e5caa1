#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "truespike/communicator.h"
#include "truespike/description.h"
#include "truespike/spike.h"
#include "truespike/time.h"

namespace truespike {

// How the clock-driven engine takes a step.
enum class ClockScheme {
  kGrid,   // Exact propagation where there is one, with spikes on the grid, as in NEST.
  kEuler,  // Forward Euler, with spikes on the grid.
  kRk2,    // Second-order Runge-Kutta, with interpolated spike times.
};

struct ClockOptions {
  double dt_ms = 0.1;
  ClockScheme scheme = ClockScheme::kGrid;
};

struct SimulationOptions {
  // Runs the clock-driven reference instead of the exact engine.
  std::optional<ClockOptions> clock;
  // 0 takes as many as help. The results never depend on it.
  int threads = 0;
  // Shares the simulation between processes, which changes no result either. It must outlive the
  // simulation. All ranks then make the same calls, and set the same kinds of handler.
  Communicator* communicator = nullptr;
};

struct PopulationInfo {
  std::string name;
  uint32_t size = 0;
  bool is_source = false;
  bool is_recorded = false;  // Whether the spikes of any of its neurons are.
  uint64_t spikes = 0;       // So far, recorded or not.
};

// One value from a `samples` recorder. The views last as long as the simulation.
struct Sample {
  Time time;
  std::string_view recorder;
  std::optional<uint32_t> neuron;  // Empty for a mean.
  std::string_view quantity;       // "v_mv", "<receptor>_pa" or "<receptor>_ns".
  double value = 0;
};

// A network and the state of its run. Simulations share nothing, so each may have its own thread.
//
//   auto simulation = Simulation::Create(*Description::Read("brunel.txtpb"));
//   simulation->OnSpikes([](std::span<const Spike> spikes) { ...; return absl::OkStatus(); });
//   absl::Status status = simulation->AdvanceTo(simulation->duration());
class Simulation {
 public:
  using SpikeHandler = std::function<absl::Status(std::span<const Spike>)>;
  using SampleHandler = std::function<absl::Status(std::span<const Sample>)>;

  // Validates the description and builds the network. Bad input gives kInvalidArgument.
  static absl::StatusOr<Simulation> Create(const Description& description,
                                           const SimulationOptions& options = {});

  Simulation(Simulation&& other) noexcept;
  Simulation& operator=(Simulation&& other) noexcept;
  ~Simulation();

  // The handlers receive what is recorded, in order, in batches, on the thread that advances. An
  // error that they return ends the run.
  void OnSpikes(SpikeHandler handler);
  void OnSamples(SampleHandler handler);

  // Simulates [now(), until). How a run is cut into calls changes no result. A time in the past is
  // an error that leaves the state whole; after any other error the run cannot go on.
  absl::Status AdvanceTo(Time until);

  // A checkpoint of the run, as a truespike.v1.Checkpoint message. Not for the clock engine.
  absl::StatusOr<std::string> Save() const;

  // Goes back or forward to a checkpoint of the same network, on any number of threads or ranks. A
  // checkpoint that is damaged or belongs to another network is an error that changes nothing.
  absl::Status Restore(std::string_view checkpoint);

  Time now() const;
  Time duration() const;  // As described. A host may advance beyond it.
  const std::vector<PopulationInfo>& populations() const;

  // The inputs delivered so far, through synapses and from Poisson stimuli.
  uint64_t synaptic_events() const;

  // What the user should know about this run, such as a delay that the clock had to round.
  const std::vector<std::string>& notes() const;

 private:
  struct State;
  explicit Simulation(std::unique_ptr<State> state);

  std::unique_ptr<State> state_;
};

// Runs a description for its duration and returns the recorded spikes.
absl::StatusOr<std::vector<Spike>> Simulate(const Description& description,
                                            const SimulationOptions& options = {});

}  // namespace truespike
