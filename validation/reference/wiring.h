#pragma once

#include <cstddef>
#include <functional>
#include <random>
#include <span>
#include <vector>

namespace truespike::reference {

using Random = std::mt19937_64;

// The cells from `start` up to but not including `stop`.
struct Cells {
  int start;
  int stop;

  int size() const { return stop - start; }
};

// What a spike adds to one receptor of its target.
struct Effect {
  int receptor;
  double weight;
};

using DelayMs = std::function<double(Random&)>;

// The delays of both models of two-areas: an sd of 1 ms, and redrawn below 0.5 ms.
DelayMs NormalDelay(double mean_ms);

// Carries spikes and Poisson noise to the receptors of a network that moves in fixed steps.
class Wiring {
 public:
  Wiring(int cells, int receptors, double step_ms, int seed);

  // Draws each ordered pair. A delay rounds to the nearest step, and is at least one.
  void Connect(Cells sources, Cells targets, double probability, const std::vector<Effect>& effects,
               const DelayMs& delay_ms, bool to_itself);
  void AddNoise(Cells targets, double rate_hz, Effect effect);

  // Drops the spikes that are under way. Call it before each run.
  void Restart();

  // Begins the next step and returns what arrives there, receptor by receptor within each cell.
  std::span<const float> Step();

  // A spike at the end of this step.
  void Fire(int cell);

  Random& random() { return random_; }

 private:
  struct Synapse {
    int place;  // Within the arrivals of a step.
    int steps;
    float weight;
  };
  struct Noise {
    Cells targets;
    Effect effect;
    std::poisson_distribution<int> events;  // In one step, over all targets.
  };

  int receptors_;
  double step_ms_;
  Random random_;
  std::vector<std::vector<Synapse>> synapses_;  // By source.
  std::vector<Noise> noises_;
  int longest_steps_ = 1;
  std::vector<std::vector<float>> arrivals_;  // From this step on.
};

}  // namespace truespike::reference
