#pragma once

#include <array>
#include <complex>
#include <vector>

#include "theory/siegert.h"
#include "truespike/theory.h"

namespace truespike::internal::predicting {

using namespace theory;

using Complex = std::complex<double>;

// The amplitudes of a small change of the input at one frequency: that of the mean in sigmas, and
// the relative one of the variance.
using Modulation = std::array<Complex, 2>;

// What a neuron does at one frequency. Changes of its rate are relative.
struct Response {
  // The amplitude with which the rate follows.
  Complex Follow(const Modulation& input) const;

  // The change of the mean rate, of second order, for a modulation whose mean square is |input|^2.
  double Shift(const Modulation& input) const;

  Modulation gain{};
  std::array<Modulation, 2> curvature{};
  double power = 1;  // Of its unmodulated spike train, relative to a Poisson train.
};

// The Fokker-Planck equation of a leaky neuron, expanded around its steady state (Brunel 2000) and
// solved by finite volumes, to about 1%. The neuron must have noise and a rate that a double holds.
class LinearResponse {
 public:
  LinearResponse(const Neuron& neuron, const Geometry& geometry);

  // The frequency must be positive.
  Response At(double radians_per_ms) const;

 private:
  // Voltages are in sigmas, times in tau_m. Cells are counted down from the threshold, and face k
  // is the upper one of cell k.
  struct Cell {
    double volume;
    double spacing;  // From the node above.
    double up;       // The flux through the face for a unit density here,
    double down;     // and that back for a unit density above.
  };
  using Profile = std::vector<Complex>;

  // The densities that sources of the form exp(s t) keep up, if nothing returns from the threshold.
  Profile Solve(Complex s, Profile sources) const;

  // The upward fluxes that a unit of each part of a modulation drives in a density.
  std::array<Profile, 2> Fluxes(const Profile& density) const;

  double tau_ms_;
  double refractory_ms_;
  std::vector<Cell> cells_;
  Profile reset_;                   // A unit source at the reset voltage.
  std::array<Profile, 2> fluxes_;   // In the steady density for a unit rate.
  std::vector<double> time_saved_;  // On the way to threshold, by passing up through each face.
  double interval_ = 0;             // The mean, between spikes.
};

}  // namespace truespike::internal::predicting
