#include "validation/reference/wiring.h"

#include <algorithm>
#include <cmath>

namespace truespike::reference {

DelayMs NormalDelay(double mean_ms) {
  return [normal = std::normal_distribution(mean_ms, 1.0)](Random& random) mutable {
    double ms = 0;
    while (ms < 0.5) ms = normal(random);
    return ms;
  };
}

Wiring::Wiring(int cells, int receptors, double step_ms, int seed)
    : receptors_(receptors), step_ms_(step_ms), random_(seed), synapses_(cells) {}

void Wiring::Connect(Cells sources, Cells targets, double probability,
                     const std::vector<Effect>& effects, const DelayMs& delay_ms, bool to_itself) {
  std::bernoulli_distribution connected(probability);
  for (int source = sources.start; source < sources.stop; ++source) {
    for (int target = targets.start; target < targets.stop; ++target) {
      if (!connected(random_) || (source == target && !to_itself)) continue;
      const int steps = std::max(1, static_cast<int>(std::lround(delay_ms(random_) / step_ms_)));
      longest_steps_ = std::max(longest_steps_, steps);
      for (const auto& [receptor, weight] : effects) {
        synapses_[source].push_back(
            {target * receptors_ + receptor, steps, static_cast<float>(weight)});
      }
    }
  }
}

void Wiring::AddNoise(Cells targets, double rate_hz, Effect effect) {
  if (rate_hz == 0) return;
  const double mean = targets.size() * rate_hz * step_ms_ / 1000;
  noises_.push_back({targets, effect, std::poisson_distribution<int>(mean)});
}

void Wiring::Restart() {
  arrivals_.assign(longest_steps_ + 2, std::vector<float>(synapses_.size() * receptors_));
}

std::span<const float> Wiring::Step() {
  std::ranges::fill(arrivals_[0], 0);
  std::ranges::rotate(arrivals_, arrivals_.begin() + 1);
  for (auto& [targets, effect, events] : noises_) {
    std::uniform_int_distribution<int> target(targets.start, targets.stop - 1);
    for (int left = events(random_); left > 0; --left) {
      arrivals_[0][target(random_) * receptors_ + effect.receptor] +=
          static_cast<float>(effect.weight);
    }
  }
  return arrivals_[0];
}

void Wiring::Fire(int cell) {
  for (const auto& [place, steps, weight] : synapses_[cell]) arrivals_[1 + steps][place] += weight;
}

}  // namespace truespike::reference
