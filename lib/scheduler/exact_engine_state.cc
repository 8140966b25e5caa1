// Setting the engine up, and reading and replacing its state. exact_engine.cc holds the run.

#include <algorithm>
#include <functional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/span.h"
#include "description/faults.h"
#include "neurons/ties.h"
#include "scheduler/exact_engine.h"

namespace truespike {

ExactEngine::ExactEngine(const Network& network, Share share, int threads, Ranks& ranks)
    : network_(network),
      share_(std::move(share)),
      ranks_(ranks),
      team_(std::min(threads, static_cast<int>(network.blocks.size()))),
      stations_(network.blocks.size()) {
  Reset();
  for (const Level& level : share_.plan.levels) {
    std::vector<Task>& tasks = tasks_.emplace_back();
    for (const Island& island : level.islands) {
      if (!Holds(island.blocks[0])) continue;
      tasks.push_back({&island, island.loops()
                                    ? std::make_unique<Loop>(network, island, share_.plan.window,
                                                             stations_, *router_)
                                    : nullptr});
    }
  }
}

void ExactEngine::Reset() {
  now_ = quiet_until_ = Time();
  synaptic_events_ = 0;
  halt_ = {};
  surroundings_ = SurroundingsOf(network_, share_.plan);
  router_.emplace(network_, share_, surroundings_, stations_);
  team_.ForEach(stations_.size(), [&](size_t block) {
    if (!Holds(block)) return;
    stations_[block].reset();
    stations_[block] = std::make_unique<Station>(network_, surroundings_, network_.blocks[block]);
  });
}

bool ExactEngine::Holds(size_t block) const {
  return share_.owners[block] == Share::kEveryRank || share_.owners[block] == ranks_.rank();
}

template <class Result, class Observer>
absl::StatusOr<std::vector<Result>> ExactEngine::ObserveEach(uint32_t population,
                                                             std::span<const uint32_t> neurons,
                                                             Observer observe) const {
  const Time last_instant = std::max(now_ - kAttosecond, Time());
  std::vector<Result> own;
  own.reserve(neurons.size());
  std::vector<std::pair<int, size_t>> runs;  // The owner and the length of each.
  while (!neurons.empty()) {
    const size_t index = network_.BlockOf(population, neurons[0]);
    const Block& block = network_.blocks[index];
    const auto outside = [&](uint32_t neuron) { return neuron - block.first >= block.size; };
    const size_t count = std::ranges::find_if(neurons, outside) - neurons.begin();
    if (Holds(index)) {
      own.resize(own.size() + count);
      observe(*stations_[index], neurons.first(count), last_instant, &own[own.size() - count]);
    }
    runs.emplace_back(share_.owners[index], count);
    neurons = neurons.subspan(count);
  }
  if (ranks_.size() == 1) return own;

  TRUESPIKE_ASSIGN_OR_RETURN(auto by_rank, ranks_.Gather(std::move(own)));
  std::vector<size_t> taken(by_rank.size());
  std::vector<Result> all;
  for (const auto& [owner, count] : runs) {
    for (size_t k = 0; k < count; ++k) all.push_back(std::move(by_rank[owner][taken[owner]++]));
  }
  return all;
}

absl::StatusOr<std::vector<NeuronState>> ExactEngine::Observe(
    uint32_t population, std::span<const uint32_t> neurons) const {
  return ObserveEach<NeuronState>(population, neurons, std::mem_fn(&Station::ObserveStates));
}

absl::StatusOr<std::vector<double>> ExactEngine::ObserveVoltages(
    uint32_t population, std::span<const uint32_t> neurons) const {
  return ObserveEach<double>(population, neurons, std::mem_fn(&Station::ObserveVoltages));
}

void ExactEngine::Inject(const Spike& spike) {
  stations_[network_.BlockOf(spike.population, spike.neuron)]->Inject(spike);
  quiet_until_ = std::min(quiet_until_, spike.time);
}

absl::StatusOr<Snapshot> ExactEngine::Save() const {
  Snapshot snapshot = {now_, synaptic_events_, {}, {}, {}};
  std::vector<BlockSnapshot> own(stations_.size());
  for (size_t block = 0; block < stations_.size(); ++block) {
    if (!Holds(block)) continue;
    own[block] = stations_[block]->Save(now_);
    const std::vector<Spike> injected = stations_[block]->injected();
    snapshot.injected.insert(snapshot.injected.end(), injected.begin(), injected.end());
  }
  TRUESPIKE_ASSIGN_OR_RETURN(auto by_rank, ranks_.Gather(std::move(own)));
  for (size_t block = 0; block < stations_.size(); ++block) {
    snapshot.blocks.push_back(std::move(by_rank[std::max(share_.owners[block], 0)][block]));
  }
  for (uint32_t population = 0; population < network_.populations.size(); ++population) {
    snapshot.recent.push_back(router_->InFlight(population, now_));
  }
  return snapshot;
}

bool ExactEngine::Restore(const Snapshot& snapshot) {
  now_ = quiet_until_ = snapshot.now;
  synaptic_events_ = snapshot.synaptic_events;
  halt_ = {};
  surroundings_ = SurroundingsOf(network_, share_.plan);
  router_.emplace(network_, share_, surroundings_, stations_);
  for (uint32_t population = 0; population < snapshot.recent.size(); ++population) {
    if (!snapshot.recent[population].empty())
      router_->Remember(population, snapshot.recent[population]);
  }
  for (std::unique_ptr<Station>& station : stations_) station.reset();
  bool to_the_bit = true;
  for (size_t block = 0; block < stations_.size(); ++block) {
    to_the_bit &= Replace(block, snapshot.blocks[block].neurons, snapshot.blocks[block].internal);
  }
  for (const Spike& spike : snapshot.injected) Inject(spike);
  return to_the_bit;
}

std::vector<std::string> ExactEngine::Restart(uint32_t population,
                                              std::span<const NeuronState> states) {
  quiet_until_ = now_;
  // A population that begins to fire between inputs makes the spikes of all that it feeds inexact.
  const std::vector<bool> was_inexact =
      std::exchange(surroundings_.inexact, FindInexactPopulations(network_));
  std::vector<std::string> notes;
  for (size_t index = 0; index < stations_.size(); ++index) {
    const Block& block = network_.blocks[index];
    const bool affected = was_inexact[block.population] != surroundings_.inexact[block.population];
    if (!Holds(index) || (block.population != population && !affected)) continue;
    const Method before = stations_[index]->choice().method;
    if (block.population != population) {
      RestartBlock(index, stations_[index]->Save(now_).neurons);
    } else {
      RestartBlock(index, states.empty() ? states : states.subspan(block.first, block.size));
    }
    const MethodChoice& choice = stations_[index]->choice();
    if (choice.method <= before || choice.obstacle.empty()) continue;
    notes.push_back(absl::StrCat("population ", Quoted(network_.populations[block.population].name),
                                 " has gone from the method ", Quoted(NameOf(before)), " to ",
                                 Quoted(NameOf(choice.method)), "; ", choice.obstacle));
  }
  return notes;
}

void ExactEngine::RestartBlock(size_t index, std::span<const NeuronState> states) {
  const std::vector<Spike> injected = stations_[index]->injected();
  Replace(index, states, {});
  for (const Spike& spike : injected) Inject(spike);
}

uint64_t ExactEngine::scouts_sent() const {
  uint64_t scouts = 0;
  for (const std::vector<Task>& tasks : tasks_) {
    for (const Task& task : tasks) scouts += task.loop ? task.loop->scouts_sent() : 0;
  }
  return scouts;
}

bool ExactEngine::Replace(size_t block, std::span<const NeuronState> states,
                          std::string_view internal) {
  if (!Holds(block)) return true;
  auto station = std::make_unique<Station>(network_, surroundings_, network_.blocks[block]);
  const bool to_the_bit = station->Restore(now_, states, internal);
  router_->Replay(network_.blocks[block], now_, *station);
  stations_[block] = std::move(station);
  return to_the_bit;
}

}  // namespace truespike
