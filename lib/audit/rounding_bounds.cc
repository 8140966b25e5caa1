#include "audit/rounding_bounds.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "audit/kernel_shift.h"
#include "base/span.h"
#include "clock/integrate_and_fire/membrane.h"
#include "clock/propagator.h"

namespace truespike::internal::audit {
namespace {

// No simulator is faulted for what happens this far below every voltage of the model.
constexpr double kFloorDepthMv = 1000;
// The margins are of first order in the slack. This factor covers the higher ones, as long as the
// slack is short of the time constants. Beyond kMostSlackPerTau nothing is decided.
constexpr double kSafety = 2;
constexpr double kMostSlackPerTau = 0.5;

// The lowest and the highest voltage that a neuron's model names.
std::pair<double, double> VoltageRange(const Neurons& neurons, uint32_t neuron) {
  auto [low, high] = std::minmax({neurons.v_reset_mv()[neuron], neurons.v_init_mv[neuron],
                                  neurons.v_origin_mv()[neuron], neurons.v_threshold_mv()[neuron]});
  for (const Receptor& receptor : neurons.receptors) {
    low = std::min(low, receptor.reversal_mv.value_or(low));
    high = std::max(high, receptor.reversal_mv.value_or(high));
  }
  return {low, high};
}

// Bounds on how fast a neuron moves, from a bound on each receptor's value: an input of weight w
// contributes at most 2 |w| exp(-t / (2 decay)), whatever its kernel.
class Pace {
 public:
  Pace(const Neurons& neurons, uint32_t neuron)
      : neurons_(neurons), membrane_(neurons, neuron), loads_(neurons.receptors.size()) {
    const auto [low, high] = VoltageRange(neurons, neuron);
    span_mv_ = 2 * (high - low);
    injected_pa_ = std::abs(neurons.bias_pa[neuron]);
    for (const uint32_t index : neurons.steps_of_neuron[neuron]) {
      const CurrentSteps& steps = neurons.current_steps[index];
      injected_pa_ += std::abs(
          std::ranges::max(steps.amplitudes_pa, {}, [](double pa) { return std::abs(pa); }));
    }
  }

  // A bound on the bias and the current steps.
  double injected_pa() const { return injected_pa_; }

  // Takes in the arrivals up to `time`, which must not fall.
  void MoveTo(Time time, std::span<const Arrival> arrivals) {
    for (; next_ < arrivals.size() && arrivals[next_].time <= time; ++next_) {
      const Arrival& arrival = arrivals[next_];
      if (!neurons_.receptors[arrival.receptor].filtered()) continue;
      Load& load = loads_[arrival.receptor];
      load = {arrival.time, LoadAt(arrival.receptor, arrival.time) + 2 * std::abs(arrival.weight)};
    }
  }

  // A bound on |dV/dt| at a voltage, from `time` on.
  double SlopeMvPerMs(double v_mv, Time time) const {
    double current_pa = injected_pa_;
    for (size_t r = 0; r < loads_.size(); ++r) {
      current_pa += LoadAt(r, time) * std::abs(stepping::DrivingForce(neurons_.receptors[r], v_mv));
    }
    return std::abs(membrane_.Slope(v_mv, 0)) + current_pa * membrane_.per_pf;
  }

  // A bound on how much dV/dt changes with V, from `time` on.
  double RatePerMs(Time time) const {
    double rate = membrane_.Rate(membrane_.origin_mv + span_mv_);
    for (size_t r = 0; r < loads_.size(); ++r) {
      const Receptor& receptor = neurons_.receptors[r];
      if (!receptor.reversal_mv) continue;
      const double block_slope = receptor.magnesium_block.value_or(MagnesiumBlock()).slope_per_mv;
      rate += LoadAt(r, time) * membrane_.per_pf * (1 + std::abs(block_slope) * span_mv_ / 4);
    }
    return rate;
  }

  // What a delta input changes in dV/dt. Moving it by some time changes V by at most the product.
  double KinkMvPerMs(const Arrival& arrival, Time time) const {
    const std::optional<double>& reversal_mv = neurons_.receptors[arrival.receptor].reversal_mv;
    if (!reversal_mv) return std::abs(arrival.weight) * RatePerMs(time);
    return std::min(arrival.weight * membrane_.per_pf, 1.0) *
           (SlopeMvPerMs(*reversal_mv, time) + RatePerMs(time) * span_mv_);
  }

 private:
  struct Load {
    Time time;
    double value = 0;
  };

  double LoadAt(size_t r, Time time) const {
    if (loads_[r].value == 0) return 0;
    const double age_ms = std::max((time - loads_[r].time).ms(), 0.0);
    return loads_[r].value * std::exp(-age_ms / (2 * neurons_.receptors[r].decay_ms));
  }

  const Neurons& neurons_;
  stepping::Membrane membrane_;
  double span_mv_ = 0;
  double injected_pa_ = 0;
  std::vector<Load> loads_;
  size_t next_ = 0;
};

// The times at which the order of a delta conductance and something else is open. They do not
// commute, and no order is the most eager one, so an interval that holds such a time is undecided.
Train BlindTimes(const Neurons& neurons, std::span<const Arrival> arrivals, const Train& releases,
                 Time width) {
  Train blind;
  const Arrival* last = nullptr;
  for (const Arrival& arrival : arrivals) {
    const Receptor& receptor = neurons.receptors[arrival.receptor];
    if (receptor.filtered()) continue;
    if (last != nullptr && arrival.time - last->time <= width &&
        last->receptor != arrival.receptor && (last->rounded || arrival.rounded) &&
        (receptor.reversal_mv || neurons.receptors[last->receptor].reversal_mv)) {
      blind.push_back(arrival.time);
    } else if (receptor.reversal_mv) {
      const auto release = std::ranges::lower_bound(releases, arrival.time - width * 2);
      if (release != releases.end() && *release <= arrival.time + width)
        blind.push_back(arrival.time);
    }
    last = &arrival;
  }
  return blind;
}

}  // namespace

// The arrivals of the eager replay (sign 1) or of the reluctant one (sign -1). An input that helps
// its cause comes at its earliest, and any other at its latest.
class RoundingBounds::BiasedArrivals {
 public:
  // `releases` are the earliest ends of the refractory periods.
  BiasedArrivals(const RoundingBounds& bounds, uint32_t neuron, const Train& releases,
                 const KernelShift& shift, double sign)
      : bounds_(bounds),
        neuron_(neuron),
        releases_(releases),
        shift_(shift),
        sign_(sign),
        width_(bounds.slack_ * 2) {}

  std::vector<Arrival> Of(std::span<const Arrival> arrivals) && {
    Pace pace(bounds_.neurons_, neuron_);
    for (const Arrival& arrival : arrivals) {
      if (bounds_.neurons_.receptors[arrival.receptor].filtered()) {
        AddFiltered(arrival);
      } else {
        pace.MoveTo(arrival.time + width_, arrivals);
        AddDelta(arrival, arrival.rounded ? pace.KinkMvPerMs(arrival, arrival.time - width_) : 0);
      }
    }
    // Both replays leave the reset at the earliest time. The margin undoes any drift that a neuron
    // which left later would have been spared.
    Pace release_pace(bounds_.neurons_, neuron_);
    for (const Time release : releases_) {
      release_pace.MoveTo(release + width_ * 2, arrivals);
      AddMargin(
          release + kAttosecond,
          release_pace.SlopeMvPerMs(bounds_.neurons_.v_reset_mv()[neuron_], release - width_));
    }
    for (const KernelShift::Jump& jump : shift_.jumps()) {
      AddMargin(jump.time + kAttosecond, jump.mv_per_ms);
    }
    for (const Arrival& current : shift_.currents()) {
      slanted_.push_back({current.time, sign_ * kSafety * width_.ms() * current.weight,
                          bounds_.margin_receptors_[current.receptor]});
    }
    SortByTime(slanted_);
    return std::move(slanted_);
  }

 private:
  Time Moved(const Arrival& arrival, bool helps) const {
    if (!arrival.rounded) return arrival.time;
    return helps ? std::max(arrival.time - bounds_.slack_, Time()) : arrival.time + bounds_.slack_;
  }

  void AddMargin(Time time, double slope_mv_per_ms) {
    if (slope_mv_per_ms == 0) return;
    slanted_.push_back({time, sign_ * kSafety * width_.ms() * slope_mv_per_ms,
                        static_cast<uint16_t>(bounds_.widened_.receptors.size() - 1)});
  }

  void AddFiltered(const Arrival& arrival) {
    const Receptor& receptor = bounds_.neurons_.receptors[arrival.receptor];
    const uint16_t floor_receptor = bounds_.floor_receptors_[arrival.receptor];
    const double upper_part = floor_receptor == arrival.receptor
                                  ? 1
                                  : (receptor.reversal_mv.value_or(0) - bounds_.floor_mv_) /
                                        (bounds_.ceiling_mv_ - bounds_.floor_mv_);
    AddKernel(arrival, arrival.receptor, arrival.weight * upper_part, arrival.weight > 0);
    if (upper_part != 1)
      AddKernel(arrival, floor_receptor, arrival.weight * (1 - upper_part), false);
  }

  void AddKernel(const Arrival& arrival, uint16_t receptor, double weight, bool excites) {
    if (shift_.Takes(arrival.receptor)) {
      // What counts is the current at the threshold, to which both parts of a conductance add.
      const double force = stepping::DrivingForce(bounds_.neurons_.receptors[arrival.receptor],
                                                  bounds_.neurons_.v_threshold_mv()[neuron_]);
      slanted_.push_back({Moved(arrival, sign_ * arrival.weight * force > 0), weight, receptor});
      return;
    }
    // No kernel falls faster than exp(-t / decay). So one that starts at the earliest time and is
    // larger by exp(width / decay) lies above all that start later, and the reverse.
    const bool helps = excites == (sign_ > 0);
    const double exponent = width_.ms() / bounds_.widened_.receptors[receptor].decay_ms;
    if (arrival.rounded) weight *= std::exp(helps ? exponent : -exponent);
    slanted_.push_back({Moved(arrival, helps), weight, receptor});
  }

  // An input that may fall on either side of a release counts if it helps, and else is lost.
  void AddDelta(const Arrival& arrival, double kink_mv_per_ms) {
    const auto& reversal_mv = bounds_.neurons_.receptors[arrival.receptor].reversal_mv;
    const bool excites = reversal_mv ? *reversal_mv >= bounds_.neurons_.v_threshold_mv()[neuron_]
                                     : arrival.weight > 0;
    const bool helps = excites == (sign_ > 0);
    const Time earliest = Moved(arrival, true);
    const Time latest = Moved(arrival, false);
    const auto add = [&](Time time) {
      slanted_.push_back({time, arrival.weight, arrival.receptor, false, false,
                          arrival.after_round_0 && !arrival.rounded});
      AddMargin(time, kink_mv_per_ms);
    };
    const auto release = std::ranges::lower_bound(releases_, helps ? earliest : earliest - width_);
    const bool open = release != releases_.end() && *release <= latest;
    if (helps) {
      add(earliest);
      if (open) add(*release + kAttosecond);
    } else if (!open) {
      add(latest);
    }
  }

  const RoundingBounds& bounds_;
  uint32_t neuron_;
  const Train& releases_;
  const KernelShift& shift_;
  double sign_;
  Time width_;  // Of the times that a recorded one may stand for.
  std::vector<Arrival> slanted_;
};

RoundingBounds::RoundingBounds(const Neurons& neurons, Time slack)
    : neurons_(neurons),
      slack_(slack),
      floor_mv_(VoltageRange(neurons, 0).first - kFloorDepthMv),
      ceiling_mv_(std::ranges::max(neurons.v_threshold_mv().stored())),
      widened_(neurons) {
  for (size_t r = 0; r < neurons.receptors.size(); ++r) {
    Receptor receptor = neurons.receptors[r];
    floor_receptors_.push_back(r);
    if (!receptor.filtered() || receptor.reversal_mv.value_or(ceiling_mv_) >= ceiling_mv_) continue;
    widened_.receptors[r].reversal_mv = ceiling_mv_;
    receptor.reversal_mv = floor_mv_;
    floor_receptors_.back() = widened_.receptors.size();
    widened_.receptors.push_back(std::move(receptor));
  }
  for (const Receptor& receptor : neurons.receptors) {
    margin_receptors_.push_back(widened_.receptors.size());
    if (receptor.filtered()) widened_.receptors.push_back(KernelShift::MarginReceptor(receptor));
  }
  widened_.receptors.emplace_back();
}

std::vector<FiringRange> RoundingBounds::Ranges(uint32_t neuron, std::span<const Arrival> arrivals,
                                                const Train& spikes, Time overrun, Time end) const {
  std::vector<FiringRange> ranges(spikes.size() + 1, {Time(), Time::Never()});
  if (slack_.ms() > kMostSlackPerTau * neurons_.tau_m_ms()[neuron] ||
      std::ranges::any_of(arrivals, [&](const Arrival& arrival) {
        const Receptor& receptor = neurons_.receptors[arrival.receptor];
        return arrival.rounded && receptor.filtered() &&
               slack_.ms() > kMostSlackPerTau * receptor.decay_ms;
      })) {
    return ranges;
  }
  std::vector<Cut> cuts;
  Train releases;
  for (const Time spike : spikes) {
    cuts.push_back({std::max(spike - slack_, Time()), spike + overrun});
    releases.push_back(cuts.back().reset + neurons_.refractory[neuron]);
  }
  cuts.push_back({end, end});
  const auto [low_mv, high_mv] = VoltageRange(neurons_, neuron);
  const KernelShift shift(neurons_, neuron,
                          {slack_, 2 * low_mv - high_mv, Pace(neurons_, neuron).injected_pa()},
                          arrivals, releases);
  const auto replay = [&](double sign) {
    return Replay(widened_, neuron,
                  BiasedArrivals(*this, neuron, releases, shift, sign).Of(arrivals), cuts);
  };
  const std::vector<Time> eager = replay(1);
  const std::vector<Time> reluctant = replay(-1);
  if (eager.empty() || reluctant.empty()) return ranges;
  const Train blind = BlindTimes(neurons_, arrivals, releases, slack_ * 2);
  for (size_t k = 0; k < cuts.size(); ++k) {
    const auto next = std::ranges::lower_bound(blind, k == 0 ? Time() : releases[k - 1] - slack_);
    const Time seen_until = next == blind.end() ? Time::Never() : *next - slack_ * 3;
    ranges[k] = {std::min(eager[k], seen_until),
                 reluctant[k] < seen_until ? reluctant[k] : Time::Never()};
  }
  return ranges;
}

}  // namespace truespike::internal::audit
