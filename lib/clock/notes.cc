#include "clock/notes.h"

#include <algorithm>
#include <limits>

#include "absl/strings/str_format.h"
#include "clock/propagator.h"

namespace truespike::stepping {
namespace {

// The largest change that rounding made to any of some spans.
struct Rounding {
  Time change;
  Time described;
  Time used;

  void See(Time before, Time after) {
    const Time size = std::max(before, after) - std::min(before, after);
    if (size > change) *this = {size, before, after};
  }

  void Report(const std::string& what, std::vector<std::string>& notes) const {
    if (change == Time()) return;
    notes.push_back(absl::StrFormat("rounded %s to the grid, at worst from %.12g to %.12g ms", what,
                                    described.ms(), used.ms()));
  }
};

void NoteDelays(const Network& network, const Grid& grid, std::vector<std::string>& notes) {
  std::vector<Rounding> roundings(network.projections.size());
  for (const Block& block : network.blocks) {
    for (const SynapseTable& table : block.tables) {
      for (size_t s = 0; s < std::max<size_t>(table.extra_delays.size(), 1); ++s) {
        roundings[table.projection].See(table.DelayOf(s), grid.Delay(table.DelayOf(s)));
      }
    }
  }
  for (size_t p = 0; p < roundings.size(); ++p) {
    roundings[p].Report("the delay of projection " + network.projections[p].name, notes);
  }
}

// Both explicit schemes amplify a decaying term once the step is twice its time constant.
void NoteInstability(const std::string& name, const Neurons& neurons, const Grid& grid,
                     std::vector<std::string>& notes) {
  double fastest_ms = IntegratesAndFires(neurons.model)
                          ? std::ranges::min(neurons.tau_m_ms.stored())
                          : std::numeric_limits<double>::infinity();
  for (const Receptor& receptor : neurons.receptors) {
    if (receptor.filtered()) fastest_ms = std::min(fastest_ms, FastestMs(receptor));
  }
  for (const Channel& channel : neurons.cell.channels) {
    for (const Gate& gate : channel.gates) {
      if (!gate.tau_ms || gate.tau_ms->form != Curve::Form::kConstant) continue;
      fastest_ms = std::min(fastest_ms, gate.tau_ms->base);
    }
  }
  if (grid.scheme == ClockScheme::kGrid || grid.dt.ms() < 2 * fastest_ms) return;
  notes.push_back(absl::StrFormat(
      "the scheme is unstable for population %s: the step is at least twice its time constant of "
      "%g ms",
      name, fastest_ms));
}

void NoteMapStep(const std::string& name, const Neurons& neurons, const Grid& grid,
                 std::vector<std::string>& notes) {
  if (grid.Ceil(neurons.step) == neurons.step) return;
  notes.push_back(absl::StrFormat(
      "the step does not divide the %g ms of the map of population %s, so some of its inputs act "
      "late by a step of the map or more",
      neurons.step.ms(), name));
}

}  // namespace

std::vector<std::string> ClockNotes(const Network& network, const Grid& grid) {
  std::vector<std::string> notes;
  NoteDelays(network, grid, notes);
  for (const Population& population : network.populations) {
    const Neurons* neurons = population.neurons();
    if (neurons == nullptr) continue;
    Rounding rounding;
    for (const Time period : neurons->refractory.stored()) {
      rounding.See(period, grid.Refractory(period));
    }
    rounding.Report("the refractory period of population " + population.name, notes);
    if (IsMap(neurons->model)) {
      NoteMapStep(population.name, *neurons, grid, notes);
    } else if (neurons->model != NeuronModel::kDendriticCell) {  // Its steps are implicit.
      NoteInstability(population.name, *neurons, grid, notes);
    }
  }
  return notes;
}

}  // namespace truespike::stepping
