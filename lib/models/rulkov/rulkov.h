#pragma once

// Rulkov's map neurons of both kinds. map_neurons.proto has the equations.

#include "network/population.h"

namespace truespike::internal {

// NeuronState::variables: 1 if x was above 0 a step ago and else 0, y or h, and from kMapComing on,
// for each receptor, what has arrived since the last step.
enum MapVariable : uint32_t { kMapWasAbove, kMapSlow, kMapComing };

// Between a map's x and the voltage that it stands for.
inline double MapMv(double x) { return 50 * x - 15; }
inline double MapX(double v_mv) { return (v_mv + 15) / 50; }

// The columns of some neurons. Those of the other kind are 0.
struct MapParameters {
  explicit MapParameters(const Neurons& neurons);

  using Values = const PerNeuron<double>&;
  bool regular;
  Values alpha, beta_e, mu, sigma, sigma_e, sigma_gain, y_rest, beta_hp, gamma_hp, g_hp;
  const PerNeuron<double>* y_init;  // Null for the default.
};

MethodChoice MapMethod(const BlockSituation& at);

namespace stepping {
std::unique_ptr<ClockBlock> MakeMaps(const Neurons& neurons, const Block& block, const Grid& grid);
}

}  // namespace truespike::internal
