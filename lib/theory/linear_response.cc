#include "theory/linear_response.h"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>

namespace truespike::internal::predicting {
namespace {

constexpr size_t kCells = 200;

// In sigmas. Cells widen with depth beyond the first, because fast modulations act only in a thin
// layer under the threshold. The second is how far the grid reaches below both mean and reset.
constexpr double kEvenDepth = 0.05;
constexpr double kMargin = 4;

}  // namespace

Complex Response::Follow(const Modulation& input) const {
  return gain[0] * input[0] + gain[1] * input[1];
}

double Response::Shift(const Modulation& input) const {
  Complex sum = 0;
  for (size_t i = 0; i < 2; ++i) {
    for (size_t j = 0; j < 2; ++j) sum += curvature[i][j] * input[i] * std::conj(input[j]);
  }
  return sum.real();
}

LinearResponse::LinearResponse(const Neuron& neuron, const Geometry& geometry)
    : tau_ms_(neuron.tau_m_ms), refractory_ms_(neuron.refractory_ms), reset_(kCells) {
  const double threshold = geometry.threshold / geometry.sigma;
  const double gap = geometry.gap / geometry.sigma;
  const double stretch = std::asinh((std::max(gap, threshold) + kMargin) / kEvenDepth) / kCells;
  const auto depth = [&](size_t node) {
    return kEvenDepth * std::sinh(stretch * static_cast<double>(node));
  };
  for (size_t k = 0; k < kCells; ++k) {
    const double above = depth(k);
    const double here = depth(k + 1);
    const double spacing = here - above;
    // Central differences: upwinding would add a diffusion that swamps a weak noise.
    const double drift = (above + here) / 2 - threshold;
    cells_.push_back({.volume = (depth(k + 2) - above) / 2,
                      .spacing = spacing,
                      .up = (1 / spacing + drift) / 2,
                      .down = (1 / spacing - drift) / 2});
    if (gap <= above || gap > here) continue;
    const double part = k == 0 ? 1 : (gap - above) / spacing;
    reset_[k] = part;
    if (k > 0) reset_[k - 1] = 1 - part;
  }

  // The steady state, from the flux through each face: all that was reset below it.
  Profile density(kCells);
  double flux = 1;
  interval_ = refractory_ms_ / tau_ms_;
  for (size_t k = 0; k < kCells; ++k) {
    const double above = k == 0 ? 0 : density[k - 1].real();
    density[k] = (flux + cells_[k].down * above) / cells_[k].up;
    interval_ += cells_[k].volume * density[k].real();
    flux = depth(k + 1) >= gap ? 0 : flux - reset_[k].real();
  }
  fluxes_ = Fluxes(density);

  time_saved_.resize(kCells);
  double returns = 0;
  for (size_t k = kCells; k-- > 0;) {
    time_saved_[k] = (cells_[k].volume + returns) / cells_[k].up;
    returns = cells_[k].down * time_saved_[k];
  }
}

LinearResponse::Profile LinearResponse::Solve(Complex s, Profile sources) const {
  // Elimination from the bottom: each cell passes up what it gets, less a loss.
  Profile inverse(kCells);
  Complex lost_below = 0;
  for (size_t k = kCells; k-- > 0;) {
    const Complex loss = s * cells_[k].volume + lost_below;
    const Complex pivot = cells_[k].up + loss;
    inverse[k] = std::conj(pivot) / std::norm(pivot);
    lost_below = cells_[k].down * loss * inverse[k];
    if (k > 0) sources[k - 1] += cells_[k].up * inverse[k] * sources[k];
  }
  Complex above = 0;
  for (size_t k = 0; k < kCells; ++k) {
    above = sources[k] = (sources[k] + cells_[k].down * above) * inverse[k];
  }
  return sources;
}

std::array<LinearResponse::Profile, 2> LinearResponse::Fluxes(const Profile& density) const {
  std::array<Profile, 2> fluxes = {Profile(kCells), Profile(kCells)};
  for (size_t k = 0; k < kCells; ++k) {
    const Complex above = k == 0 ? 0 : density[k - 1];
    fluxes[0][k] = (density[k] + above) / 2.0;
    fluxes[1][k] = (density[k] - above) / (2 * cells_[k].spacing);
  }
  return fluxes;
}

Response LinearResponse::At(double radians_per_ms) const {
  const Complex s(0, radians_per_ms * tau_ms_);
  const Complex held = std::polar(1.0, -radians_per_ms * refractory_ms_);
  const Profile from_reset = Solve(s, reset_);
  const Complex next_spike = held * cells_[0].up * from_reset[0];  // The transform of an interval.
  Response response = {.power = (1 - std::norm(next_spike)) / std::norm(1.0 - next_spike)};
  for (size_t i = 0; i < 2; ++i) {
    Profile sources(kCells);
    for (size_t k = 0; k < kCells; ++k) {
      sources[k] = (k + 1 < kCells ? fluxes_[i][k + 1] : 0) - fluxes_[i][k];
    }
    Profile density = Solve(s, std::move(sources));
    response.gain[i] = (cells_[0].up * density[0] + fluxes_[i][0]) / (1.0 - next_spike);
    for (size_t k = 0; k < kCells; ++k) density[k] += response.gain[i] * held * from_reset[k];
    // The modulation acts once more on the change that it has made, which leaves a steady flux.
    const std::array<Profile, 2> steady = Fluxes(density);
    for (size_t j = 0; j < 2; ++j) {
      for (size_t k = 0; k < kCells; ++k) response.curvature[i][j] += time_saved_[k] * steady[j][k];
      response.curvature[i][j] /= interval_;
    }
  }
  return response;
}

}  // namespace truespike::internal::predicting
