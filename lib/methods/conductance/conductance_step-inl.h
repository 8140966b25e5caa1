// One step of neurons with conductances, and how long the next may be. With G' = A,
//
//   u(h) = exp(-G(h)) u(0) + the integral over [0, h] of exp(G(t) - G(h)) J(t)
//
// G has a closed form. The integral is taken from the integrand and three of its derivatives at
// both ends. That leaves 3.9e-8 h^9 times its eighth derivative. A long step also takes them in the
// middle, which leaves 4.4e-15 h^13 times the twelfth.
//
// The same holds for u counted from any other voltage. From the last receptor's reversal potential,
// that receptor drops out of J.

#if defined(TRUESPIKE_NEURONS_CONDUCTANCE_STEP_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef TRUESPIKE_NEURONS_CONDUCTANCE_STEP_INL_H_
#undef TRUESPIKE_NEURONS_CONDUCTANCE_STEP_INL_H_
#else
#define TRUESPIKE_NEURONS_CONDUCTANCE_STEP_INL_H_
#endif

#include "base/simd-inl.h"
#include "methods/conductance/conductance_model.h"

HWY_BEFORE_NAMESPACE();
namespace truespike::internal::HWY_NAMESPACE {

// A vector of neurons with kCount receptors. A step is a sequence of short stages. A caller that
// takes several vectors through each stage lets the processor overlap them, which it could not do
// for whole steps.
template <size_t kCount, bool kRises, bool kLongSteps>
class ConductanceNeurons {
 public:
  using V = WideVec;

  static constexpr size_t kParts = kLongSteps ? 2 : 1;  // Between the points of a step.

  struct Receptors {
    V y[kCount];
    V x[kRises ? kCount : 1];
  };

  HWY_INLINE void SetParameters(const ConductanceModel& model, V drive, V leak,
                                V inverse_capacitance, V threshold_mv) {
    drive_ = drive;
    leak_ = leak;
    inverse_capacitance_ = inverse_capacitance;
#pragma GCC unroll 4
    for (size_t r = 0; r < kCount; ++r) {
      pull_[r] = Like(leak, model.receptors[r].reversal_mv) - threshold_mv;
    }
    shifted_drive_ = drive - leak * pull_[kCount - 1];
  }

  HWY_INLINE Receptors& start() { return points_[0]; }
  HWY_INLINE Receptors& end() { return points_[kParts]; }
  HWY_INLINE const Receptors& end() const { return points_[kParts]; }

  // Stage 1: advances the receptors by h, which is at most the last SafeMs.
  HWY_INLINE void MoveReceptors(const ConductanceModel& model, V h) {
    const V part = kLongSteps ? h * Like(h, 0.5) : h;
    Integrals integrals[kCount];
#pragma GCC unroll 4
    for (size_t r = 0; r < kCount; ++r) {
      integrals[r] = r > 0 && model.receptors[r].like_first
                         ? integrals[0]
                         : IntegralsOver(part, model.receptors[r]);
    }
    h_ = h;
#pragma GCC unroll 2
    for (size_t k = 0; k < kParts; ++k) {
      losses_[k] = AdvanceByPart(model, part, integrals, points_[k], points_[k + 1]);
    }
  }

  // Stage 2: exp(-G) - 1 over each part.
  HWY_INLINE void FindLosses(const ConductanceModel& model) {
#pragma GCC unroll 2
    for (V& loss : losses_) loss = loss * FusedPolynomial(loss, model.loss);
  }

  // Stage 3, for each point: its share of the integral, over h.
  template <size_t kPoint>
  HWY_INLINE void WeighPoint(const ConductanceModel& model) {
    const Integrand f = Evaluate(model, points_[kPoint]);
    const V h = h_;
    if constexpr (kPoint == 0 || kPoint == kParts) {
      constexpr std::array kWeights =
          kLongSteps ? std::array{103. / 462, 19. / 924, 13. / 13860, 1. / 55440}
                     : std::array{1. / 2, 3. / 28, 1. / 84, 1. / 1680};
      const V inward = kPoint == 0 ? h : hn::Neg(h);
      V sum = Fused(f[3], inward * Like(h, kWeights[3]), f[2] * Like(h, kWeights[2]));
      sum = Fused(sum, inward, f[1] * Like(h, kWeights[1]));
      shares_[kPoint] = Fused(sum, inward, f[0] * Like(h, kWeights[0]));
    } else {
      shares_[kPoint] = Fused(h * h * Like(h, 16. / 3465), f[2], Like(h, 128. / 231) * f[0]);
    }
  }

  // Stage 4. A neuron that is held keeps its u.
  HWY_INLINE void MoveMembrane(WideMask held) {
    // The change of u is summed apart from u, which is then rounded once.
    const V shifted_u = u - pull_[kCount - 1];
    V change = h_ * shares_[0];
#pragma GCC unroll 2
    for (size_t k = 0; k < kParts; ++k) {
      change = Fused(losses_[k], shifted_u + change, Fused(h_, shares_[k + 1], change));
    }
    // Only a neuron whose receptors are all at 0 goes further than the series hold.
    const V exponent = h_ * leak_;
    const WideMask far = exponent > Like(u, kLongest);
    if (!hn::AllFalse(Wide(), far)) [[unlikely]] {
      const V drift = (u - drive_ / leak_) * Exponentiate(hn::Neg(exponent)).expm1();
      change = hn::IfThenElse(far, drift, change);
    }
    u = hn::IfThenElse(held, u, u + change);
  }

  // Adds `weight` to the receptor with the index `receptor`, and ends each decay that no longer
  // moves u by a rounding.
  HWY_INLINE void AddInput(const ConductanceModel& model, WholeVec receptor, V weight) {
    constexpr double kNegligible = 1e-20;
    auto& [y, x] = end();
    const V added = weight * inverse_capacitance_;
#pragma GCC unroll 4
    for (size_t r = 0; r < kCount; ++r) {
      const ConductanceModel::Receptor& constants = model.receptors[r];
      const V own = hn::IfThenElseZero(
          hn::RebindMask(Wide(), receptor == hn::Set(Whole(), static_cast<int64_t>(r))), added);
      if constexpr (kRises) x[r] = Fused(own, Like(own, constants.to_x), x[r]);
      y[r] = kRises ? Fused(own, Like(own, constants.to_y), y[r]) : y[r] + own;
      if constexpr (kRises) x[r] = hn::IfThenElseZero(x[r] > Like(own, kNegligible), x[r]);
      y[r] = hn::IfThenElseZero(y[r] > Like(own, kNegligible), y[r]);
    }
  }

  // The two stages that find a time within which one step is accurate and, without input, u stays
  // below 0.
  //
  // exp(G) u has the sign of u and the derivative exp(G) J. Within the longest step exp(G) is at
  // most 3.01, and at most 1 + 1.83 A t. So exp(G) u stays below a parabola that touches it, whose
  // root converges quadratically on a crossing and never passes one.
  HWY_INLINE void FitParabola(const ConductanceModel& model, WideMask held) {
    const auto& [y, x] = end();
    const V zero = hn::Zero(Wide());
    V j = drive_;
    V j_slope = zero;  // At most.
    V conductance = y[0];
    V feed = kRises ? x[0] : zero;
#pragma GCC unroll 4
    for (size_t r = 0; r < kCount; ++r) {
      const V current = y[r] * pull_[r];
      j = j + current;
      j_slope = Fused(hn::Min(current, zero), Like(j, -model.receptors[r].decay_per_ms), j_slope);
      if (r > 0) conductance = conductance + y[r];
      if constexpr (kRises) {
        j_slope = Fused(x[r], PositivePart(pull_[r]), j_slope);
        if (r > 0) feed = feed + x[r];
      }
    }
    // A bound on A within the step, in a form that also bounds the rates which the feed causes.
    if constexpr (kRises)
      conductance = Fused(feed, Like(j, 2.1 / model.fastest_per_ms), conductance);
    const V a = leak_ + conductance;
    const V fastest = Like(a, model.fastest_per_ms);
    V rate = hn::IfThenZeroElse(held, a);
    if constexpr (kLongSteps && !kRises) {
      const V both = Fused(rate, Like(a, 0.8), Like(a, 1.2 * model.fastest_per_ms));
      rate = hn::Max(hn::Max(rate, fastest + fastest), both);
    } else {
      rate = rate + (kLongSteps ? fastest + fastest : fastest);
    }

    const V bend = Fused(a * Like(a, 1.83), PositivePart(j), j_slope * Like(a, 3.01));
    const V twice_gap = PositivePart(hn::Neg(u + u));
    parabola_ = {j, bend, twice_gap, hn::Sqrt(Fused(bend, twice_gap, j * j)), rate, conductance};
  }

  HWY_INLINE V SafeMs(WideMask held, double longest_ms) const {
    const auto& [j, bend, twice_gap, root, rate, conductance] = parabola_;
    const V zero = hn::Zero(Wide());
    // The two forms of the root that do not cancel.
    const V sum = root + hn::Abs(j);
    const WideMask rising = j > zero;
    const V above = hn::IfThenElse(rising, twice_gap, sum);
    const V below = hn::IfThenElse(rising, sum, bend);
    const V longest = Like(j, kLongest);
    const WideMask sooner = hn::AndNot(held, above * rate < longest * below);
    const V ms = hn::IfThenElse(sooner, above, longest) / hn::IfThenElse(sooner, below, rate);
    const WideMask idle = hn::And(conductance == zero, hn::Or(held, drive_ < zero));
    return hn::IfThenElse(idle, Like(j, longest_ms), hn::Min(ms, Like(j, longest_ms)));
  }

  V u;

 private:
  static constexpr double kLongest =
      kLongSteps ? ConductanceModel::kLongStep : ConductanceModel::kShortStep;

  // Over a part of the step.
  struct Integrals {
    V y_from_y;
    V y_from_x;
    V x_from_x;
  };

  // exp(G) J and its derivatives, each divided by exp(G).
  using Integrand = std::array<V, 4>;

  struct Parabola {
    V j;
    V bend;
    V twice_gap;
    V root;         // Of the parabola's discriminant.
    V rate;         // That limits the step.
    V conductance;  // 0 if all receptors are.
  };

  static HWY_INLINE Integrals IntegralsOver(V t, const ConductanceModel::Receptor& receptor) {
    const V y_from_y = t * FusedPolynomial(t, receptor.y_integral_from_y);
    if constexpr (!kRises) return {y_from_y, y_from_y, y_from_y};
    return {y_from_y, t * t * FusedPolynomial(t, receptor.y_integral_from_x),
            receptor.rise_per_ms == receptor.decay_per_ms
                ? y_from_y
                : t * FusedPolynomial(t, receptor.x_integral_from_x)};
  }

  // Returns G over the part.
  HWY_INLINE V AdvanceByPart(const ConductanceModel& model, V part, const Integrals* integrals,
                             const Receptors& from, Receptors& to) const {
    V g = leak_ * part;
#pragma GCC unroll 4
    for (size_t r = 0; r < kCount; ++r) {
      const ConductanceModel::Receptor& receptor = model.receptors[r];
      V y = from.y[r];
      V integral = y * integrals[r].y_from_y;
      if constexpr (kRises) {
        const V fed = from.x[r] * integrals[r].x_from_x;
        integral = Fused(from.x[r], integrals[r].y_from_x, integral);
        to.x[r] = Fused(fed, Like(g, -receptor.rise_per_ms), from.x[r]);
        y = y + fed;
      }
      to.y[r] = Fused(integral, Like(g, -receptor.decay_per_ms), y);
      g = g + integral;
    }
    return g;
  }

  HWY_INLINE Integrand Evaluate(const ConductanceModel& model, const Receptors& at) const {
    V j[4] = {shifted_drive_, u, u, u};  // J and A with their derivatives.
    V a[3] = {leak_, u, u};
#pragma GCC unroll 4
    for (size_t r = 0; r < kCount; ++r) {
      const ConductanceModel::Receptor& receptor = model.receptors[r];
      const V pull = Like(u, receptor.above_last_mv);
      const V minus_decay = Like(u, -receptor.decay_per_ms);
      V y = at.y[r];  // Their n-th derivatives.
      V x = kRises ? at.x[r] : y;
#pragma GCC unroll 4
      for (size_t n = 0; n < 4; ++n) {
        const bool opens = r == 0 && n > 0;
        if (r + 1 < kCount) j[n] = opens ? y * pull : Fused(y, pull, j[n]);
        if (n < 3) a[n] = opens ? y : a[n] + y;
        y = kRises ? Fused(y, minus_decay, x) : y * minus_decay;
        x = x * Like(u, -receptor.rise_per_ms);
      }
    }
    const V first = Fused(a[0], j[0], j[1]);
    const V first_slope = Fused(a[0], j[1], Fused(a[1], j[0], j[2]));
    const V second = Fused(a[0], first, first_slope);
    const V third = Fused(a[0], (j[2] + first_slope) + second,
                          Fused(a[1], (j[1] + j[1]) + first, Fused(a[2], j[0], j[3])));
    return {j[0], first, second, third};
  }

  V drive_;
  V shifted_drive_;
  V leak_;
  V inverse_capacitance_;
  V pull_[kCount];

  // Between the stages.
  V h_;
  Receptors points_[kParts + 1];
  V losses_[kParts];
  V shares_[kParts + 1];
  Parabola parabola_;
};

}  // namespace truespike::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
