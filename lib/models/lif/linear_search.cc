#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>

#include "base/span.h"
#include "methods/first_root.h"
#include "models/lif/closed_form-inl.h"
#include "models/lif/linear_dynamics.h"

namespace truespike::internal {
namespace {

namespace simd = HWY_NAMESPACE;
namespace hn = simd::hn;

// Turns the weights of f into those of a positive multiple of f' + rate f.
void RemoveRate(const LaneLayout& layout, double rate, std::vector<double>& weights) {
  for (const LaneReceptor& receptor : layout.filtered) {
    if (receptor.rises()) {
      weights[receptor.x_row] =
          weights[receptor.y_row] + (rate - receptor.rise_per_ms) * weights[receptor.x_row];
    }
    weights[receptor.y_row] *= rate - receptor.decay_per_ms;
  }
  double largest = 1e-100;
  for (const double weight : weights) largest = std::max(largest, std::abs(weight));
  for (double& weight : weights) weight /= largest;
}

bool HasCurrents(const LaneLayout& layout, Lane lane) {
  for (uint32_t row = kFirstReceptorRow; row < layout.first_input_row; ++row) {
    if (lane[row] != 0) return true;
  }
  return false;
}

// What the currents have yet to add to the u of a perfect integrator.
double ChargeToComeMv(const LaneLayout& layout, Lane lane) {
  double total = 0;
  for (const LaneReceptor& receptor : layout.filtered) {
    const double pending = receptor.rises() ? lane[receptor.x_row] / receptor.rise_per_ms : 0;
    total += (lane[receptor.y_row] + pending) / receptor.decay_per_ms;
  }
  return total;
}

}  // namespace

// The course of one neuron without input, as a function of the time from its present state.
class LinearDynamics::Trajectory {
 public:
  Trajectory(LinearDynamics& dynamics, Lane start)
      : dynamics_(dynamics),
        layout_(dynamics.layout_),
        start_(start),
        ends_at_threshold_(start[kLeak] == 0 && start[kDrive] == 0 &&
                           std::abs(start[kU] + ChargeToComeMv(layout_, start)) <= kTieMv) {}

  // A search returns to the ends of its interval at every level, so the last few states are kept.
  Lane At(double ms) {
    const size_t found = std::ranges::find(times_ms_, ms) - times_ms_.begin();
    if (found < times_ms_.size()) return Lane(dynamics_.scratch_[found].data());
    newest_ = (newest_ + 1) % times_ms_.size();
    times_ms_[newest_] = ms;
    const Lane lane(dynamics_.scratch_[newest_].data());
    for (uint32_t row = kLeak; row < layout_.first_input_row; ++row) lane[row] = start_[row];
    if (ms > 0) {
      const simd::Lanes<simd::Single> lanes(&lane[0]);
      lane[kU] = hn::GetLane(simd::Propagate(layout_, lanes, hn::Set(simd::Single(), ms)));
      for (const LaneReceptor& receptor : layout_.filtered) {
        simd::AddWeight(receptor, lanes, hn::Zero(simd::Single()));
      }
    }
    if (ends_at_threshold_ && ms > 0) lane[kU] = -ChargeToComeMv(layout_, lane);
    return lane;
  }

  double SafeMs(double ms) {
    const Lane lane = At(ms);
    if (!HasCurrents(layout_, lane) && lane[kDrive] <= 0 && lane[kU] <= 0) return simd::kInfinity;
    return hn::GetLane(simd::SafeMs(layout_, simd::Lanes<simd::Single>(&lane[0])));
  }

  double Level(int level, double ms) {
    const Lane lane = At(ms);
    if (level == 0) return lane[kU];
    double sum = 0;
    if (level == 1) {
      for (const LaneReceptor& receptor : layout_.filtered) sum += lane[receptor.y_row];
      return lane[kDrive] + sum;
    }
    const std::vector<double>& weights = dynamics_.chain_[level - 2];
    for (uint32_t row = kFirstReceptorRow; row < weights.size(); ++row) {
      sum += weights[row] * lane[row];
    }
    return sum;
  }

 private:
  LinearDynamics& dynamics_;
  const LaneLayout& layout_;
  Lane start_;
  bool ends_at_threshold_;  // A perfect integrator's asymptote that counts as the threshold.
  std::array<double, 3> times_ms_ = {-1, -1, -1};
  size_t newest_ = 0;
};

LinearDynamics::LinearDynamics(const Neurons& neurons) : Dynamics(neurons) {
  for (std::vector<double>& group : scratch_) group.resize(layout_.rows * kLaneGroup);
  if (layout_.filtered.empty()) return;

  std::vector<double> rates;
  std::vector<double> weights(layout_.first_input_row);
  for (const LaneReceptor& receptor : layout_.filtered) {
    weights[receptor.y_row] = 1;
    rates.push_back(receptor.decay_per_ms);
    if (receptor.rises()) rates.push_back(receptor.rise_per_ms);
  }
  // The fast rates go first, so that the last levels are the last to underflow. The level that
  // holds the slowest rate alone has no zero and is left out.
  std::ranges::sort(rates, std::greater());
  fastest_rate_ = rates.front();
  for (size_t i = 0; i + 1 < rates.size(); ++i) {
    RemoveRate(layout_, i == 0 ? 0 : rates[i - 1], weights);
    chain_.push_back(weights);
  }
}

// Skips what the parabola proves safe, and then isolates the roots up to twice the time reached.
// An exponential that underflows at the end of such an interval is negligible all through it.
Dynamics::Outlook LinearDynamics::Search(Lane lane, double horizon_ms) {
  if (!HasCurrents(layout_, lane)) return DriftOutlook(lane);
  constexpr int kMostSkips = 12;
  Trajectory trajectory(*this, lane);
  const auto level = [&](int index, double ms) { return trajectory.Level(index, ms); };
  for (double begin = 0; begin <= Time::kMaxMs;) {
    // The skips converge quadratically on an ordinary crossing, which a change of sign confirms.
    for (int skips = 0; skips < kMostSkips; ++skips) {
      if (trajectory.Level(0, begin) > 0) return {true, NearestSpan(begin)};
      const double safe_ms = trajectory.SafeMs(begin);
      begin += safe_ms;
      if (begin > horizon_ms || begin > Time::kMaxMs) return {false, NearestSpan(begin)};
      if (safe_ms < 1e-9 && trajectory.Level(0, begin + 2e-14) > 0)
        return {true, NearestSpan(begin)};
    }
    const double end = std::max(2 * begin, 1 / std::max(fastest_rate_, lane[kLeak]));
    const std::optional<double> root =
        FirstRoot(static_cast<int>(chain_.size()) + 2, level, begin, end);
    if (root) return {true, NearestSpan(*root)};
    begin = end;
  }
  return {};
}

}  // namespace truespike::internal
