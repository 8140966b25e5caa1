#include "scheduler/loop.h"

#include <algorithm>

#include "neurons/ties.h"

namespace truespike {
namespace {

// Setting scouts up takes about as long as this many short windows, and one more for so many
// neurons.
constexpr uint64_t kWindowsPerScout = 256;
constexpr double kNeuronsPerWindow = 2;

// A scout's strides double, so that it does not go far beyond the spike that it looks for.
constexpr Time kFirstStride = Time::FromAttoseconds(Time::kAttosecondsPerMs / 100);

}  // namespace

Loop::Loop(const Network& network, const Island& island, Time window, const Stations& stations,
           const Router& router)
    : network_(network),
      island_(island),
      stations_(stations),
      router_(router),
      windows_to_wait_(kWindowsPerScout),
      patience_(kWindowsPerScout) {
  FindHasty(window);
}

void Loop::FindHasty(Time window) {
  const auto usable = [&](const SynapseTable& table, Time delay) {
    return UsableDelay(delay, network_.ReceptorOf(table.projection));
  };
  std::vector<const SynapseTable*> tables;
  for (const uint32_t target : island_.blocks) {
    for (const SynapseTable& table : network_.blocks[target].tables) {
      if (usable(table, table.least_delay) < window) tables.push_back(&table);
    }
  }
  for (const uint32_t index : island_.blocks) {
    const Block& block = network_.blocks[index];
    std::vector<Time> least(block.size, Time::Never());
    std::vector<bool> jumps_at_once(block.size);
    for (const SynapseTable* table : tables) {
      if (table->source_population != block.population) continue;
      for (uint32_t neuron = 0; neuron < block.size; ++neuron) {
        const SynapseTable::Row row = table->RowOf(block.first + neuron);
        if (!table->footprint && row.empty()) continue;
        least[neuron] = std::min(least[neuron], usable(*table, table->DelayOf(row.begin)));
        if (table->DelayOf(row.begin) == Time() &&
            !network_.ReceptorOf(table->projection).filtered()) {
          jumps_at_once[neuron] = true;
        }
      }
    }
    if (std::ranges::min(least) < window) {
      hasty_.push_back({index, std::move(least), std::move(jumps_at_once)});
    }
  }
}

void Loop::Run(Time until) {
  bool between_instants = true;  // Only then can a block be copied.
  for (Stamp start = Next(); start.time < until;) {
    Stamp end = std::min(start.After(island_.least_delay), Stamp{until});
    if (windows_to_wait_ > 0) {
      --windows_to_wait_;
    } else if (between_instants && end.time < until) {
      end = std::max(end, Stamp{Scout(start.time, until)});
    }
    Advance(end);
    const Stamp next = Next();
    between_instants = end.round == 0 || next.time > end.time;
    start = next;
  }
}

Stamp Loop::Next() const {
  Stamp next = Stamp::Never();
  for (const uint32_t block : island_.blocks) next = std::min(next, stations_[block]->next());
  return next;
}

// The time of the first arrival from a spike that the island has yet to fire, or `until`.
Time Loop::Scout(Time start, Time until) {
  Time reached = until;
  double events_per_ms = 0;
  double cost = kWindowsPerScout;
  for (const auto& [index, least_delays, jumps_at_once] : hasty_) {
    if (stations_[index]->next().time >= reached || reached == start) continue;
    const Block& block = network_.blocks[index];
    Station scout = stations_[index]->Fresh();
    ++scouts_sent_;
    scout.Restore(start, {}, stations_[index]->SaveInternal());
    router_.Replay(block, start, scout);
    cost += block.size / kNeuronsPerWindow;
    Time gone = start;
    for (Time stride = kFirstStride; gone < reached; stride += stride) {
      gone = std::min(gone + stride, reached);
      scout.Advance({gone});
      for (const Firing& firing : scout.firings()) {
        reached = std::min(reached, firing.stamp.time + least_delays[firing.neuron - block.first]);
      }
      scout.firings().clear();
    }
    events_per_ms += static_cast<double>(scout.TakeSynapticEvents()) / (gone - start).ms();
  }

  // A short window holds at least one event. Scouts that do not pay are tried ever less often.
  const double windows_saved =
      (reached - start).ms() / std::max(island_.least_delay.ms(), 1 / (events_per_ms + 1e-100));
  const bool paid = windows_saved >= cost;
  patience_ = paid ? kWindowsPerScout : std::min(2 * patience_, kWindowsPerScout << 12);
  // The spike that stopped them is best passed in short windows.
  windows_to_wait_ = !paid ? patience_ : reached < until ? 4 : 0;
  return reached;
}

bool Loop::SendsJumpAtOnce(const Hasty& hasty, Time time) const {
  const std::vector<Firing>& firings = stations_[hasty.block]->firings();
  return std::any_of(
      std::lower_bound(firings.begin(), firings.end(), Firing{{time}}), firings.end(),
      [&](const Firing& firing) {
        return hasty.jumps_at_once[firing.neuron - network_.blocks[hasty.block].first];
      });
}

void Loop::Advance(Stamp until) {
  sent_.clear();
  for (const uint32_t block : island_.blocks) {
    sent_.push_back(std::ssize(stations_[block]->firings()));
    stations_[block]->Advance(until);
  }
  // A jump in round 1 needs all the spikes of round 0, those that rounding has put a little later
  // too.
  if (until.round == 1 && std::ranges::any_of(hasty_, [&](const Hasty& hasty) {
        return SendsJumpAtOnce(hasty, until.time);
      })) {
    for (const uint32_t block : island_.blocks) stations_[block]->PullCrossingsTo(until.time);
  }
  for (size_t i = 0; i < sent_.size(); ++i) {
    const std::vector<Firing>& firings = stations_[island_.blocks[i]]->firings();
    if (std::ssize(firings) == sent_[i]) continue;
    router_.SendWithinLoop(network_.blocks[island_.blocks[i]].population,
                           {firings.begin() + sent_[i], firings.end()});
  }
}

}  // namespace truespike
