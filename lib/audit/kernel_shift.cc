#include "audit/kernel_shift.h"

#include <algorithm>
#include <cmath>

#include "clock/integrate_and_fire/membrane.h"
#include "clock/propagator.h"

namespace truespike::internal::audit {
namespace {

// The first order is trusted while the width is at most this share of the neuron's time constant.
constexpr double kMostWidthPerTau = 0.25;
// About what the factor of safety and the envelopes add to a margin.
constexpr double kExcess = 3;

// An exponential that lies above a kernel: height exp(-t / decay_ms).
struct Envelope {
  explicit Envelope(const Receptor& receptor) : decay_ms(receptor.decay_ms) {
    if (!receptor.rises()) return;
    decay_ms += receptor.rise_ms;
    // The kernel over the exponential is a slower kernel with the same initial slope.
    Receptor slower;
    slower.rise_ms = receptor.rise_ms * decay_ms / receptor.decay_ms;
    slower.decay_ms = receptor.decay_ms * decay_ms / receptor.rise_ms;
    height = receptor.RiseGainPerMs() / slower.RiseGainPerMs();
  }

  double height = 1;
  double decay_ms;
};

// One g(t) X(V) of dV/dt.
struct Term {
  std::vector<double> field;  // X, at even steps from the lowest voltage to the threshold.
  double decay_ms = HUGE_VAL;
  double height = 0;     // Of the envelope of an input.
  double load = 0;       // A bound on |g|.
  double rounded = 0;    // The part of the load that comes from rounded inputs.
  double margin_pa = 0;  // What the margin current still holds, for each ms of width.
};

// The terms of one neuron, and bounds on them that hold until the next input.
class Terms {
 public:
  Terms(const Neurons& neurons, uint32_t neuron, const KernelShift::Bounds& bounds,
        std::span<const uint16_t> receptors)
      : width_ms_(2 * bounds.slack.ms()) {
    constexpr int kSteps = 128;
    const stepping::Membrane membrane(neurons, neuron);
    const double step_mv = (membrane.threshold_mv - bounds.lowest_mv) / kSteps;
    const auto add = [&](auto field) -> Term& {
      Term& term = terms_.emplace_back();
      for (int k = 0; k <= kSteps; ++k) term.field.push_back(field(bounds.lowest_mv + k * step_mv));
      return term;
    };
    for (const uint16_t r : receptors) {
      const Receptor& receptor = neurons.receptors[r];
      Term& term = add(
          [&](double v_mv) { return membrane.per_pf * stepping::DrivingForce(receptor, v_mv); });
      const Envelope envelope(receptor);
      term.decay_ms = envelope.decay_ms;
      term.height = envelope.height;
    }
    add([&](double v_mv) { return membrane.Slope(v_mv, 0); }).load = 1;
    add([](double) { return 1.0; }).load = bounds.injected_pa * membrane.per_pf;
    for (const Term& a : terms_) {
      for (const Term& b : terms_) {
        double most = 0;
        for (int k = 0; k < kSteps; ++k) {
          most =
              std::max(most, std::abs(b.field[k + 1] * a.field[k] - a.field[k + 1] * b.field[k]));
        }
        brackets_.push_back(most / step_mv);
      }
    }
  }

  Term& operator[](size_t k) { return terms_[k]; }

  void MoveTo(Time time) {
    const double span_ms = (time - now_).ms();
    now_ = time;
    for (Term& term : terms_) {
      const double left = std::exp(-span_ms / term.decay_ms);
      term.load *= left;
      term.rounded *= left;
      term.margin_pa *= left;
    }
  }

  // An input that starts now or, if it is rounded, up to a width later.
  void Add(size_t k, const Arrival& arrival) {
    Term& term = terms_[k];
    const double load = std::abs(arrival.weight) * term.height *
                        (arrival.rounded ? std::exp(width_ms_ / term.decay_ms) : 1);
    term.load += load;
    if (arrival.rounded) term.rounded += load;
  }

  // A bound on the drive of U, in mV/ms for each unit of the term's G.
  double Coupling(size_t k) const {
    double sum = 0;
    for (size_t j = 0; j < terms_.size(); ++j) {
      sum += terms_[j].load * brackets_[k * terms_.size() + j];
    }
    return sum;
  }

  // A bound on how much dV/dt changes with V, which is the coupling of the last term.
  double RatePerMs() const { return Coupling(terms_.size() - 1); }

 private:
  double width_ms_;
  std::vector<Term> terms_;       // The given receptors, the membrane and the injected current.
  std::vector<double> brackets_;  // For each pair, the greatest |X_j' X_r - X_r' X_j|.
  Time now_;
};

// The filtered inputs, each at the earliest time at which it may start.
struct Onsets {
  Onsets(const Neurons& neurons, std::span<const Arrival> arrivals, Time slack) {
    std::vector<int> places(neurons.receptors.size(), -1);
    for (Arrival arrival : arrivals) {
      if (!neurons.receptors[arrival.receptor].filtered()) continue;
      int& place = places[arrival.receptor];
      if (place < 0) {
        place = static_cast<int>(receptors.size());
        receptors.push_back(arrival.receptor);
      }
      arrival.receptor = static_cast<uint16_t>(place);
      if (arrival.rounded) arrival.time = std::max(arrival.time - slack, Time());
      inputs.push_back(arrival);
    }
    SortByTime(inputs);
  }

  std::vector<uint16_t> receptors;  // Those that get any.
  std::vector<Arrival> inputs;      // They name a place in `receptors`.
};

// A delta input would make U jump, unless it commutes with the receptor. It does if both are
// currents, or plain conductances with one reversal potential.
std::vector<bool> CommuteWithDeltas(const Neurons& neurons, std::span<const Arrival> arrivals) {
  std::vector<bool> commute(neurons.receptors.size(), true);
  std::vector<bool> seen(commute.size());
  for (const Arrival& arrival : arrivals) {
    const Receptor& delta = neurons.receptors[arrival.receptor];
    if (delta.filtered() || seen[arrival.receptor]) continue;
    seen[arrival.receptor] = true;
    for (size_t r = 0; r < commute.size(); ++r) {
      const Receptor& receptor = neurons.receptors[r];
      if (receptor.magnesium_block || receptor.reversal_mv != delta.reversal_mv) commute[r] = false;
    }
  }
  return commute;
}

// For each receptor of the onsets, its mean coupling at its rounded inputs. Infinite if it has
// none, or if the neuron is ever too fast for the width.
std::vector<double> MeanCouplings(Terms terms, const Onsets& onsets, double width_ms) {
  std::vector<double> sums(onsets.receptors.size());
  std::vector<double> weights(sums.size());
  bool trusted = true;
  for (const Arrival& input : onsets.inputs) {
    terms.MoveTo(input.time);
    terms.Add(input.receptor, input);
    trusted = trusted && width_ms * terms.RatePerMs() <= kMostWidthPerTau;
    if (!input.rounded) continue;
    sums[input.receptor] += std::abs(input.weight) * terms.Coupling(input.receptor);
    weights[input.receptor] += std::abs(input.weight);
  }
  for (size_t k = 0; k < sums.size(); ++k) {
    sums[k] = trusted && weights[k] > 0 ? sums[k] / weights[k] : HUGE_VAL;
  }
  return sums;
}

}  // namespace

Receptor KernelShift::MarginReceptor(const Receptor& receptor) {
  Receptor margin;
  margin.kernel = Receptor::Kernel::kExponential;
  margin.decay_ms = Envelope(receptor).decay_ms;
  return margin;
}

KernelShift::KernelShift(const Neurons& neurons, uint32_t neuron, const Bounds& bounds,
                         std::span<const Arrival> arrivals, const Train& releases)
    : taken_(neurons.receptors.size()) {
  const Onsets onsets(neurons, arrivals, bounds.slack);
  Terms terms(neurons, neuron, bounds, onsets.receptors);
  const std::vector<double> couplings = MeanCouplings(terms, onsets, 2 * bounds.slack.ms());
  const std::vector<bool> commute = CommuteWithDeltas(neurons, arrivals);
  const double capacitance_pf = neurons.capacitance_pf()[neuron];
  const auto field = [&](size_t k, const PerNeuron<double>& v_mv) {
    return std::abs(stepping::DrivingForce(neurons.receptors[onsets.receptors[k]], v_mv[neuron])) /
           capacitance_pf;
  };
  std::vector<size_t> places;  // Of the receptors that are taken.
  for (size_t k = 0; k < onsets.receptors.size(); ++k) {
    const uint16_t r = onsets.receptors[k];
    const double scaled =
        std::max(field(k, neurons.v_threshold_mv()), field(k, neurons.v_reset_mv())) /
        neurons.receptors[r].decay_ms;
    taken_[r] = commute[r] && kExcess * couplings[k] < scaled;
    if (taken_[r]) places.push_back(k);
  }
  if (places.empty()) return;

  auto release = releases.begin();
  const auto release_before = [&](Time time) {
    for (; release != releases.end() && *release < time; ++release) {
      terms.MoveTo(*release);
      Jump& jump = jumps_.emplace_back(Jump{*release});
      for (const size_t k : places)
        jump.mv_per_ms += terms[k].rounded * field(k, neurons.v_reset_mv());
    }
  };
  for (const Arrival& input : onsets.inputs) {
    release_before(input.time);
    terms.MoveTo(input.time);
    terms.Add(input.receptor, input);
    for (const size_t k : places) {
      const double lack_pa =
          terms[k].rounded * terms.Coupling(k) * capacitance_pf - terms[k].margin_pa;
      if (lack_pa <= 1e-9 * terms[k].margin_pa) continue;
      currents_.push_back({input.time, lack_pa, onsets.receptors[k]});
      terms[k].margin_pa += lack_pa;
    }
  }
  release_before(Time::Never());
}

}  // namespace truespike::internal::audit
