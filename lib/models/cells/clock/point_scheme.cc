// A point cell is one system of ordinary equations, and each scheme is an explicit method for it.

#include <algorithm>
#include <boost/numeric/odeint/stepper/runge_kutta_cash_karp54.hpp>
#include <cmath>
#include <vector>

#include "models/cells/clock/cell_scheme.h"
#include "models/cells/clock/channels.h"

namespace truespike::internal::stepping {
namespace {

// A variable may err by the tolerance times its size, or times this if it is smaller.
constexpr double kLeastSize = 1e-5;

// A cell is too stiff once it is this many tries behind one that takes substeps of this length.
constexpr double kSlowestPaceMs = 1e-5;
constexpr double kMostTriesBehind = 20'000;

class PointScheme final : public CellScheme {
 public:
  PointScheme(const Neurons& neurons, const Grid& grid)
      : neurons_(neurons), rows_(neurons), scheme_(grid.scheme), dt_ms_(grid.dt.ms()) {
    for (State* each : {&y_, &next_, &first_, &second_, &error_}) each->resize(rows_.size);
  }

  bool Step(uint32_t neuron, double injected_pa, std::span<double> state) override {
    neuron_ = neuron;
    injected_pa_ = injected_pa;
    std::ranges::copy(state, y_.begin());
    if (scheme_ == ClockScheme::kEuler) Euler();
    if (scheme_ == ClockScheme::kRk2) Heun();
    if (scheme_ == ClockScheme::kGrid && !Adapt()) return false;
    std::ranges::copy(y_, state.begin());
    return true;
  }

  double CapacitancePf(uint32_t neuron, uint32_t /*node*/) const override {
    return neurons_.capacitance_pf()[neuron];
  }

 private:
  using State = std::vector<double>;

  void Slopes(const State& y, State& slopes) const {
    const double v_mv = y[0];
    const auto follow = [&](uint32_t row, Approach approach) {
      slopes[row] = approach.rate_per_ms * (approach.target - y[row]);
    };
    ForEachGate(CellOf(neurons_), rows_, [&](uint32_t row, const Gate& gate) {
      follow(row, ApproachOf(gate, v_mv, y[rows_.calcium]));
    });
    const OpenChannels open(neurons_, rows_, neuron_, y);
    follow(rows_.calcium, open.calcium);
    double current_pa = injected_pa_ + open.pull_pa - open.conductance_ns * v_mv;
    for (const CellRows::Synapses& synapses : rows_.synapses) {
      const KernelState kernel = KernelAt(synapses, 0, y);
      current_pa += kernel.value * DrivingForce(*synapses.receptor, v_mv);
      SetKernelAt(synapses, 0, KernelSlope(*synapses.receptor, kernel), slopes);
    }
    slopes[0] = current_pa / neurons_.capacitance_pf()[neuron_];
  }

  void Euler() {
    Slopes(y_, first_);
    for (size_t i = 0; i < y_.size(); ++i) y_[i] += dt_ms_ * first_[i];
  }

  void Heun() {
    Euler();
    Slopes(y_, second_);
    for (size_t i = 0; i < y_.size(); ++i) y_[i] += dt_ms_ / 2 * (second_[i] - first_[i]);
  }

  // Substeps within the cell's tolerance stand in for exact propagation. They halve and double:
  // Odeint's own control calls pow, whose bits differ between processors.
  bool Adapt() {
    const auto system = [&](const State& y, State& slopes, double /*ms*/) { Slopes(y, slopes); };
    double left_ms = dt_ms_;
    double substep_ms = dt_ms_;
    for (double behind = 0; left_ms > 0; ++behind) {
      if (behind > kMostTriesBehind) return false;
      substep_ms = std::min(substep_ms, left_ms);
      cash_karp_.do_step(system, y_, 0.0, next_, substep_ms, error_);
      if (!ErrsWithin(neurons_.tolerance)) {
        substep_ms /= 2;
        continue;
      }
      y_.swap(next_);
      left_ms -= substep_ms;
      behind = std::max(behind - substep_ms / kSlowestPaceMs, 0.0);
      if (ErrsWithin(neurons_.tolerance / 32)) substep_ms *= 2;  // The error is of order 5.
    }
    return true;
  }

  bool ErrsWithin(double tolerance) const {
    for (size_t i = 0; i < y_.size(); ++i) {
      const double size = std::max({std::abs(y_[i]), std::abs(next_[i]), kLeastSize});
      if (!std::isfinite(next_[i]) || !(std::abs(error_[i]) <= tolerance * size)) return false;
    }
    return true;
  }

  const Neurons& neurons_;
  const CellRows rows_;
  const ClockScheme scheme_;
  const double dt_ms_;
  boost::numeric::odeint::runge_kutta_cash_karp54<State> cash_karp_;

  // Of the cell that is taking its step.
  uint32_t neuron_ = 0;
  double injected_pa_ = 0;
  State y_;
  State next_;
  State first_;
  State second_;
  State error_;
};

}  // namespace

std::unique_ptr<CellScheme> MakePointScheme(const Neurons& neurons, const Grid& grid) {
  return std::make_unique<PointScheme>(neurons, grid);
}

}  // namespace truespike::internal::stepping
