#include "exactness/runs.h"

#include <array>
#include <charconv>
#include <stdexcept>
#include <utility>

#include "network/build.h"
#include "scheduler/partition.h"

namespace truespike {

using namespace internal;

namespace {

void Require(const absl::Status& status) {
  if (!status.ok()) throw std::runtime_error(status.ToString());
}

template <class T>
T Require(absl::StatusOr<T> result) {
  Require(result.status());
  return *std::move(result);
}

template <class T>
auto AppendTo(std::vector<T>& all) {
  return [&all](std::span<const T> batch) {
    all.insert(all.end(), batch.begin(), batch.end());
    return absl::OkStatus();
  };
}

}  // namespace

Description Describe(std::string_view text) { return Require(Description::FromText(text)); }

Network Build(const Description& description) { return Require(BuildNetwork(description)); }

Recording Record(const Description& description, int threads, std::span<const Time> cuts) {
  SimulationOptions options;
  options.threads = threads;
  Recording recording;
  recording.simulation =
      std::make_unique<Simulation>(Require(Simulation::Create(description, options)));
  Simulation& simulation = *recording.simulation;
  simulation.OnSpikes(AppendTo(recording.spikes));
  simulation.OnSamples(AppendTo(recording.samples));
  for (const Time cut : cuts) Require(simulation.AdvanceTo(cut));
  Require(simulation.AdvanceTo(simulation.duration()));
  return recording;
}

std::string MethodOf(const Description& description, uint32_t population) {
  Ranks ranks;
  Network network;
  const Partition partition = BuildPartition(description, 1, ranks, network).value();
  const Block& block = network.blocks[network.BlockOf(population, 0)];
  return ChooseMethod(network, SurroundingsOf(network, partition.plan), block).name;
}

Time Ms(std::string_view decimal) { return Time::Parse(decimal).value(); }

std::string Typed(double value) {
  std::array<char, 32> text{};
  return {text.data(), std::to_chars(text.data(), text.data() + text.size(), value).ptr};
}

}  // namespace truespike
