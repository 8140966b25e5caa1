#include "scheduler/plan.h"

#include <algorithm>
#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/strong_components.hpp>

#include "delivery/ties.h"
#include "methods/inexact.h"

namespace truespike::internal {
namespace {

// A loop with a shorter delay than this becomes a coupled group, so as not to slow the whole
// network.
constexpr Time kShortestWindow = Time::FromAttoseconds(Time::kAttosecondsPerMs / 20) - kTie;

// Bounds the spikes that are held at once.
constexpr Time kLongestWindow = Time::FromAttoseconds(Time::kAttosecondsPerMs * 4);

struct Edge {
  uint32_t source;
  uint32_t target;
  Time delay;
};

// Numbers the strongly connected components. An edge never leads to a higher number.
std::vector<uint32_t> ComponentsOf(size_t populations, std::span<const Edge> edges) {
  boost::adjacency_list<> graph(populations);
  for (const Edge& edge : edges) boost::add_edge(edge.source, edge.target, graph);
  std::vector<uint32_t> component(populations);
  boost::strong_components(graph, component.data());
  return component;
}

// Only loops limit the window, since any other source can simply go first.
Time WindowOf(size_t populations, std::span<const Edge> edges) {
  const std::vector<uint32_t> component = ComponentsOf(populations, edges);
  Time window = kLongestWindow;
  for (const Edge& edge : edges) {
    if (component[edge.source] == component[edge.target] && edge.delay >= kShortestWindow) {
      window = std::min(window, edge.delay);
    }
  }
  // A round number has many divisors for the length of a slice.
  constexpr int64_t kRound = Time::kAttosecondsPerMs / 1000;
  return Time::FromAttoseconds(window.attoseconds() / kRound * kRound);
}

}  // namespace

Plan MakePlan(const Network& network, std::span<const Time> least_delays) {
  const size_t populations = network.populations.size();
  std::vector<Edge> edges;
  for (size_t i = 0; i < least_delays.size(); ++i) {
    if (least_delays[i] == Time::Never()) continue;
    edges.push_back({network.projections[i].source, network.projections[i].target,
                     UsableDelay(least_delays[i], network.ReceptorOf(i))});
  }
  Plan plan = {WindowOf(populations, edges), std::vector<Level>(1)};

  std::erase_if(edges, [&](const Edge& edge) { return edge.delay >= plan.window; });
  const std::vector<uint32_t> component = ComponentsOf(populations, edges);
  std::ranges::sort(edges, std::greater(),
                    [&](const Edge& edge) { return component[edge.source]; });
  std::vector<size_t> level(populations);  // By component, as is the next.
  std::vector<CoupledGroup> looped(populations);
  for (const Edge& edge : edges) {
    const uint32_t from = component[edge.source];
    const uint32_t to = component[edge.target];
    if (from == to) {
      looped[to].least_delay = std::min(looped[to].least_delay, edge.delay);
    } else {
      level[to] = std::max(level[to], level[from] + 1);
      plan.levels.resize(std::max(plan.levels.size(), level[to] + 1));
    }
  }

  for (uint32_t population = 0; population < populations; ++population) {
    plan.levels[level[component[population]]].populations.push_back(population);
  }
  for (uint32_t block = 0; block < network.blocks.size(); ++block) {
    const uint32_t own = component[network.blocks[block].population];
    if (looped[own].loops()) {
      looped[own].blocks.push_back(block);
    } else {
      plan.levels[level[own]].groups.push_back({{block}});
    }
  }
  for (size_t own = 0; own < looped.size(); ++own) {
    // These take longest, so they start first.
    std::vector<CoupledGroup>& groups = plan.levels[level[own]].groups;
    if (looped[own].loops()) groups.insert(groups.begin(), std::move(looped[own]));
  }
  return plan;
}

Surroundings SurroundingsOf(const Network& network, const Plan& plan) {
  Surroundings surroundings = {plan.window, FindInexactPopulations(network),
                               std::vector<bool>(network.populations.size())};
  for (const Level& level : plan.levels) {
    for (const CoupledGroup& group : level.groups) {
      for (const uint32_t block : group.blocks) {
        surroundings.in_loop[network.blocks[block].population] = group.loops();
      }
    }
  }
  return surroundings;
}

}  // namespace truespike::internal
