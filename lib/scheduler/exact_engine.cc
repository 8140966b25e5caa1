#include "scheduler/exact_engine.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/parallel.h"
#include "base/span.h"
#include "scheduler/plan.h"
#include "scheduler/station.h"

namespace truespike {
namespace {

std::vector<Time> LeastDelays(const Network& network) {
  std::vector<Time> least(network.projections.size(), Time::Never());
  for (const Block& block : network.blocks) {
    for (const SynapseTable& table : block.tables) {
      least[table.projection] = std::min(least[table.projection], table.least_delay);
    }
  }
  return least;
}

class ExactEngine final : public Engine {
 public:
  ExactEngine(const Network& network, int threads);

  Time now() const override { return now_; }
  absl::Status Advance(Time until, std::vector<Spike>& spikes) override;
  NeuronState Observe(uint32_t population, uint32_t neuron) const override;
  uint64_t synaptic_events() const override;

 private:
  // A table that a population's spikes go through.
  struct Listener {
    uint32_t block;
    const SynapseTable* table;
    bool in_loop;  // It is in the population's own island, and hears each spike at once.
  };

  struct Outlet {
    std::vector<uint32_t> blocks;
    std::vector<Listener> listeners;
  };

  void RunLevel(const Level& level, Time until);
  void RunLoop(const Island& island, Time until);
  void Publish(uint32_t population, std::vector<Spike>& spikes);
  void Send(uint32_t population, Volley volley, bool in_loop);
  Stamp NextIn(const Island& island) const;
  absl::Status CutAtRunaway(std::vector<Spike>& spikes, size_t first);

  const Network& network_;
  Plan plan_;
  ThreadTeam team_;
  std::vector<std::unique_ptr<Station>> stations_;  // For each block.
  std::vector<Outlet> outlets_;                     // For each population.
  Time now_;

  bool worth_threads_ = true;
  uint64_t events_before_ = 0;
  std::vector<const Island*> due_;
};

// Invariants between calls:
//  - Everything before now_ has been simulated, and nothing after it.
//  - Every spike so far is in the queues of all blocks that it reaches.
// A spike within the window reaches only later levels, or its own island, before the window ends.
absl::Status ExactEngine::Advance(Time until, std::vector<Spike>& spikes) {
  Time start = until;
  for (const auto& station : stations_) start = std::min(start, station->next().time);
  now_ = std::min(until, start + plan_.window);

  const size_t first = spikes.size();
  for (const Level& level : plan_.levels) {
    RunLevel(level, now_);
    for (const uint32_t population : level.populations) Publish(population, spikes);
  }
  std::sort(spikes.begin() + static_cast<ptrdiff_t>(first), spikes.end());

  // Handing out a window costs about as much as this many events.
  constexpr uint64_t kEventsWorthThreads = 4000;
  const uint64_t events = synaptic_events();
  worth_threads_ = events - std::exchange(events_before_, events) > kEventsWorthThreads;
  return CutAtRunaway(spikes, first);
}

void ExactEngine::RunLevel(const Level& level, Time until) {
  due_.clear();
  for (const Island& island : level.islands) {
    if (NextIn(island).time < until) due_.push_back(&island);
  }
  const auto run = [&](size_t index) {
    const Island& island = *due_[index];
    if (island.loops()) {
      RunLoop(island, until);
    } else {
      stations_[island.blocks.front()]->Advance({until});
    }
  };
  if (worth_threads_) {
    team_.ForEach(due_.size(), run);
  } else {
    for (size_t index = 0; index < due_.size(); ++index) run(index);
  }
}

// Windows as short as the island's least delay. With a delay of 0, a window is one round.
void ExactEngine::RunLoop(const Island& island, Time until) {
  std::vector<size_t> sent(island.blocks.size());
  for (Stamp start = NextIn(island); start.time < until; start = NextIn(island)) {
    const Stamp end = std::min(start.After(island.least_delay), Stamp{until});
    for (size_t i = 0; i < island.blocks.size(); ++i) {
      Station& station = *stations_[island.blocks[i]];
      station.Advance(end);
      const std::vector<Firing>& firings = station.firings();
      if (sent[i] == firings.size()) continue;
      Send(network_.blocks[island.blocks[i]].population,
           {false, {firings.begin() + static_cast<ptrdiff_t>(sent[i]), firings.end()}}, true);
      sent[i] = firings.size();
    }
  }
}

void ExactEngine::Publish(uint32_t population, std::vector<Spike>& spikes) {
  Volley volley = {network_.populations[population].neurons() == nullptr, {}};
  for (const uint32_t block : outlets_[population].blocks) {
    std::vector<Firing>& firings = stations_[block]->firings();
    volley.firings.insert(volley.firings.end(), firings.begin(), firings.end());
    firings.clear();
  }
  if (volley.firings.empty()) return;
  if (outlets_[population].blocks.size() > 1) std::ranges::stable_sort(volley.firings, std::less());
  for (const Firing& firing : volley.firings) {
    spikes.push_back({firing.stamp.time, population, firing.neuron});
  }
  Send(population, std::move(volley), false);
}

void ExactEngine::Send(uint32_t population, Volley volley, bool in_loop) {
  const auto shared = std::make_shared<const Volley>(std::move(volley));
  for (const Listener& listener : outlets_[population].listeners) {
    if (listener.in_loop == in_loop) stations_[listener.block]->Receive(*listener.table, shared);
  }
}

Stamp ExactEngine::NextIn(const Island& island) const {
  Stamp next = Stamp::Never();
  for (const uint32_t block : island.blocks) next = std::min(next, stations_[block]->next());
  return next;
}

absl::Status ExactEngine::CutAtRunaway(std::vector<Spike>& spikes, size_t first) {
  std::optional<Spike> earliest;
  for (size_t index = 0; index < stations_.size(); ++index) {
    NeuronBlock* neurons = stations_[index]->neurons();
    if (neurons == nullptr || !neurons->log().runaway()) continue;
    const Block& block = network_.blocks[index];
    const Firing& firing = *neurons->log().runaway();
    const Spike spike = {firing.stamp.time, block.population, block.first + firing.neuron};
    earliest = std::min(earliest.value_or(spike), spike);
  }
  if (!earliest) return absl::OkStatus();
  now_ = earliest->time;
  while (spikes.size() > first && spikes.back().time >= now_) spikes.pop_back();
  return absl::AbortedError(absl::StrCat(
      "runaway firing in population \"", network_.populations[earliest->population].name, "\" at ",
      now_.ToString(), " ms: neuron ", earliest->neuron, " has kept up more than one spike every ",
      FiringLog::kRunawayInterval.ms(), " ms. Give it a refractory period, or less input"));
}

NeuronState ExactEngine::Observe(uint32_t population, uint32_t neuron) const {
  const size_t block = network_.BlockOf(population, neuron);
  return stations_[block]->neurons()->Observe(neuron - network_.blocks[block].first,
                                              std::max(now_ - kAttosecond, Time()));
}

uint64_t ExactEngine::synaptic_events() const {
  uint64_t total = 0;
  for (const auto& station : stations_) {
    if (station->neurons() != nullptr) total += station->neurons()->synaptic_events();
  }
  return total;
}

ExactEngine::ExactEngine(const Network& network, int threads)
    : network_(network),
      plan_(MakePlan(network, LeastDelays(network))),
      team_(std::min(threads, static_cast<int>(network.blocks.size()))),
      stations_(network.blocks.size()),
      outlets_(network.populations.size()) {
  team_.ForEach(stations_.size(), [&](size_t block) {
    stations_[block] = std::make_unique<Station>(network, network.blocks[block]);
  });

  std::vector<const Island*> loop_of(network.populations.size());
  for (const Level& level : plan_.levels) {
    for (const Island& island : level.islands) {
      if (island.loops()) {
        for (const uint32_t block : island.blocks)
          loop_of[network.blocks[block].population] = &island;
      }
    }
  }
  for (uint32_t index = 0; index < network.blocks.size(); ++index) {
    const Block& block = network.blocks[index];
    const Island* loop = loop_of[block.population];
    outlets_[block.population].blocks.push_back(index);
    for (const SynapseTable& table : block.tables) {
      outlets_[table.source_population].listeners.push_back(
          {index, &table, loop != nullptr && loop == loop_of[table.source_population]});
    }
  }
}

}  // namespace

std::unique_ptr<Engine> MakeExactEngine(const Network& network, int threads) {
  return std::make_unique<ExactEngine>(network, threads);
}

}  // namespace truespike
