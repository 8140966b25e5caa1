#include "clock/notes.h"

#include <algorithm>

#include "absl/strings/str_format.h"

namespace truespike::internal::stepping {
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

}  // namespace

void NoteRoundedDelays(const Network& network, const Grid& grid, std::vector<std::string>& notes) {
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

void NoteRoundedRefractoriness(const Population& population, const Grid& grid,
                               std::vector<std::string>& notes) {
  Rounding rounding;
  for (const Time period : population.neurons()->refractory.stored()) {
    rounding.See(period, grid.Refractory(period));
  }
  rounding.Report("the refractory period of population " + population.name, notes);
}

}  // namespace truespike::internal::stepping
