#include "scheduler/router.h"

#include <utility>

namespace truespike {

Router::Router(const Network& network, const Share& share, const Surroundings& surroundings,
               const Stations& stations)
    : network_(network),
      share_(share),
      surroundings_(surroundings),
      stations_(stations),
      outlets_(network.populations.size()) {
  std::vector<const Island*> loop_of(network.populations.size());
  for (const Level& level : share.plan.levels) {
    for (const Island& island : level.islands) {
      if (!island.loops()) continue;
      for (const uint32_t block : island.blocks)
        loop_of[network.blocks[block].population] = &island;
    }
  }
  for (uint32_t index = 0; index < network.blocks.size(); ++index) {
    const Block& block = network.blocks[index];
    outlets_[block.population].blocks.push_back(index);
    const Island* loop = loop_of[block.population];
    for (const SynapseTable& table : block.tables) {
      Outlet& outlet = outlets_[table.source_population];
      const bool within = loop != nullptr && loop == loop_of[table.source_population];
      (within ? outlet.within_loop : outlet.beyond_loop).push_back({index, &table});
    }
  }
}

std::shared_ptr<const Volley> Router::VolleyOf(uint32_t population,
                                               std::vector<Firing> firings) const {
  const bool from_sources = network_.populations[population].neurons() == nullptr;
  return std::make_shared<const Volley>(
      Volley{from_sources, surroundings_.inexact[population], std::move(firings)});
}

void Router::SendWithinLoop(uint32_t population, std::vector<Firing> firings) const {
  const std::shared_ptr<const Volley> volley = VolleyOf(population, std::move(firings));
  for (const auto& [block, table] : outlets_[population].within_loop) {
    stations_[block]->Receive(*table, volley);
  }
}

void Router::Publish(uint32_t population, std::vector<Firing> firings, Time now) {
  Outlet& outlet = outlets_[population];
  // A later level may still replay the window that ends now.
  const Time oldest = now - share_.plan.window - share_.greatest_delays[population];
  while (!outlet.recent.empty() && outlet.recent.front()->firings.back().stamp.time < oldest) {
    outlet.recent.pop_front();
  }
  Remember(population, std::move(firings));
  for (const auto& [block, table] : outlet.beyond_loop) {
    stations_[block]->Receive(*table, outlet.recent.back());
  }
}

void Router::Remember(uint32_t population, std::vector<Firing> firings) {
  outlets_[population].recent.push_back(VolleyOf(population, std::move(firings)));
}

std::vector<Firing> Router::InFlight(uint32_t population, Time now) const {
  std::vector<Firing> firings;
  for (const auto& volley : outlets_[population].recent) {
    for (const Firing& firing : volley->firings) {
      if (firing.stamp.time + share_.greatest_delays[population] >= now) firings.push_back(firing);
    }
  }
  return firings;
}

void Router::Replay(const Block& block, Time now, Station& station) const {
  for (const SynapseTable& table : block.tables) {
    const Outlet& outlet = outlets_[table.source_population];
    for (const auto& volley : outlet.recent) station.Rejoin(table, volley, now);
    for (const uint32_t source : outlet.blocks) {
      if (stations_[source] == nullptr || stations_[source]->firings().empty()) continue;
      station.Rejoin(table, VolleyOf(table.source_population, stations_[source]->firings()), now);
    }
  }
}

}  // namespace truespike
