#pragma once

#include <deque>
#include <memory>
#include <vector>

#include "network/network.h"
#include "scheduler/share.h"
#include "scheduler/station.h"

namespace truespike {

// For each block, its station, or null if another rank holds it.
using Stations = std::vector<std::unique_ptr<Station>>;

// Hands spikes to the stations that they reach, and remembers them while they are in flight.
class Router {
 public:
  Router(const Network& network, const Share& share, const Surroundings& surroundings,
         const Stations& stations);

  // Sends a population's spikes to the stations of its own loop, which need them at once.
  void SendWithinLoop(uint32_t population, std::vector<Firing> firings) const;

  // Sends a population's spikes of the window that ends at `now` to all other stations.
  void Publish(uint32_t population, std::vector<Firing> firings, Time now);

  // Keeps spikes as published, without sending them.
  void Remember(uint32_t population, std::vector<Firing> firings);

  // The published spikes of a population that may still be in flight at `now`, in order.
  std::vector<Firing> InFlight(uint32_t population, Time now) const;

  // Gives a new station for a block all that reaches it from `now` on, of the spikes that are
  // published or that wait in the stations.
  void Replay(const Block& block, Time now, Station& station) const;

 private:
  // A table that a population's spikes go through.
  struct Listener {
    uint32_t block;
    const SynapseTable* table;
  };

  struct Outlet {
    std::vector<uint32_t> blocks;
    std::vector<Listener> within_loop;
    std::vector<Listener> beyond_loop;
    std::deque<std::shared_ptr<const Volley>> recent;
  };

  std::shared_ptr<const Volley> VolleyOf(uint32_t population, std::vector<Firing> firings) const;

  const Network& network_;
  const Share& share_;
  const Surroundings& surroundings_;
  const Stations& stations_;
  std::vector<Outlet> outlets_;  // For each population.
};

}  // namespace truespike
