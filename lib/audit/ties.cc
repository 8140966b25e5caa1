#include "audit/ties.h"

#include <algorithm>

#include "base/span.h"
#include "neurons/ties.h"

namespace truespike::audit {
namespace {

// Moves each input to the last of those that it ties with.
void JoinInputs(std::span<Arrival* const> deltas, bool is_certain) {
  for (size_t first = 0; first < deltas.size();) {
    size_t last = first;
    bool inexact = deltas[first]->inexact;
    while (last + 1 < deltas.size()) {
      const Arrival& next = *deltas[last + 1];
      const Time gap = next.time - deltas[last]->time;
      if (gap > (inexact || next.inexact ? kTie : Time())) break;
      if (gap > Time() && next.after_round_0 && !deltas[last]->after_round_0) break;
      inexact |= next.inexact;
      ++last;
    }
    for (size_t i = first; i <= last && inexact; ++i) {
      deltas[i]->time = deltas[last]->time;
      deltas[i]->inexact = true;
      if (is_certain && (last > first || deltas[i]->after_round_0)) deltas[i]->rounded = false;
    }
    first = last + 1;
  }
}

}  // namespace

std::vector<Arrival> JoinTies(const Neurons& neurons, uint32_t neuron,
                              std::span<const Arrival> arrivals, const Train& spikes, Time slack) {
  std::vector<Arrival> joined(arrivals.begin(), arrivals.end());
  std::vector<Arrival*> deltas;
  for (Arrival& arrival : joined) {
    if (!neurons.receptors[arrival.receptor].filtered()) deltas.push_back(&arrival);
  }
  if (std::ranges::none_of(deltas, &Arrival::inexact)) return joined;
  const bool is_certain = slack * 4 <= kTie;
  const Time clearance = is_certain && slack > Time() ? slack + kAttosecond : Time();
  JoinInputs(deltas, is_certain);

  const auto first_within_tie = [&](Time time) {
    const auto spike = std::ranges::lower_bound(spikes, time - kTie);
    return spike != spikes.end() && *spike <= time + kTie ? *spike : Time::Never();
  };
  const Time refractory = neurons.refractory[neuron];
  for (Arrival* input : deltas) {
    if (!input->inexact) continue;
    if (const Time spike = first_within_tie(input->time); spike != Time::Never()) {
      input->time = std::max(spike - clearance * 3, Time());
    } else if (const Time held_by = first_within_tie(input->time - refractory);
               held_by != Time::Never()) {
      input->time = std::max(input->time, held_by + refractory + clearance);
    } else {
      continue;
    }
    if (is_certain) input->rounded = false;
  }
  SortByTime(joined);
  return joined;
}

}  // namespace truespike::audit
