// A step of a neuron with conductances, u' = J(t) - A(t) u, by its integrating factor:
//
//   u(h) = exp(-G(h)) u(0) + the integral over [0, h] of exp(G(t) - G(h)) J(t),   with G' = A
//
// G has a closed form. The integral is taken from the integrand and its first two derivatives at
// both ends and in the middle, which leaves 3.7e-12 h^11 times its tenth derivative.

#if defined(TRUESPIKE_MODELS_LIF_QUADRATURE_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef TRUESPIKE_MODELS_LIF_QUADRATURE_INL_H_
#undef TRUESPIKE_MODELS_LIF_QUADRATURE_INL_H_
#else
#define TRUESPIKE_MODELS_LIF_QUADRATURE_INL_H_
#endif

#include <span>

#include "methods/series/expansion-inl.h"

HWY_BEFORE_NAMESPACE();
namespace truespike::internal::HWY_NAMESPACE {

using ReceptorSet = std::span<const SeriesReceptor>;

// A bound on the rates at which the membrane changes: the n-th derivative of A is at most the
// (n + 1)-th power of this or of the receptors' pace, whichever is greater.
template <class D, class V = hn::Vec<D>>
HWY_INLINE V MembraneRate(ReceptorSet set, Lanes<D> lanes) {
  V rate = lanes[kLeak];
  for (size_t r = 0, count = set.size(); r < count; ++r) {
    if (!set[r].conductance) continue;
    rate = rate + lanes[set[r].y_row];
    if (set[r].rises()) rate = rate + hn::Sqrt(lanes[set[r].x_row] * Like(rate, 1.5));
  }
  return rate;
}

// One step, for which neither MembraneRate nor a receptor's pace exceeds kLongestStep / h.
template <class D>
class Quadrature {
 public:
  using V = hn::Vec<D>;

  // A receptor within the step.
  struct Channel {
    V y;
    V x;
    V pull;  // What y = 1 adds to J.
    // Over half the step, from y = 1 or from x = 1.
    V y_integral_from_y;
    V y_integral_from_x;
    V x_integral_from_x;
  };

  // Sets the integrals in the channel of each receptor.
  static HWY_INLINE void Prepare(ReceptorSet set, V h, Channel* channels) {
    const V half = h * Like(h, 0.5);
    for (size_t r = 0, count = set.size(); r < count; ++r) {
      Channel& channel = channels[r];
      channel.y_integral_from_y = half * FusedPolynomial(half, set[r].y_integral_from_y);
      if (!set[r].rises()) continue;
      channel.y_integral_from_x = half * half * FusedPolynomial(half, set[r].y_integral_from_x);
      channel.x_integral_from_x = half * FusedPolynomial(half, set[r].x_integral_from_x);
    }
  }

  // After Prepare. Advances the receptors in the lanes.
  static HWY_INLINE Moved<V> Step(ReceptorSet set, Lanes<D> lanes, V h, Channel* channels) {
    const Quadrature step(set, lanes, h * Like(h, 0.5), channels);
    const V u = lanes[kU];
    const V bulge = step.Open() * (h * Like(h, 0.044));
    const V square = h * h;
    const V end_0 = Like(h, 41. / 210);
    const V end_1 = h * Like(h, 1. / 70);
    const V end_2 = square * Like(h, 1. / 2520);

    // The change of u is summed apart from u, which is then rounded once.
    const Integrand first = step.Evaluate();
    V change = h * Fused(end_2, first.second, Fused(end_1, first.first, end_0 * first.value));
    const V early_loss = step.AdvanceByHalf();
    const Integrand middle = step.Evaluate();
    change = Fused(early_loss, u + change, change);
    change = Fused(
        h, Fused(square * Like(h, 2. / 315), middle.second, Like(h, 64. / 105) * middle.value),
        change);
    const V late_loss = step.AdvanceByHalf();
    const Integrand last = step.Evaluate();
    change = Fused(late_loss, u + change, change);
    change =
        Fused(h, Fused(end_2, last.second, Fused(hn::Neg(end_1), last.first, end_0 * last.value)),
              change);
    step.Close();
    return {u + change, u + PositivePart(change) + bulge};
  }

 private:
  // exp(G) J and its derivatives, each divided by exp(G).
  struct Integrand {
    V value;
    V first;
    V second;
  };

  HWY_INLINE Quadrature(ReceptorSet set, Lanes<D> lanes, V half, Channel* channels)
      : set_(set), lanes_(lanes), half_(half), channels_(channels) {}

  // Returns a bound on |J|.
  HWY_INLINE V Open() const {
    V largest_j = hn::Abs(lanes_[kDrive]);
    for (size_t r = 0, count = set_.size(); r < count; ++r) {
      const SeriesReceptor& receptor = set_[r];
      Channel& channel = channels_[r];
      channel.y = lanes_[set_[r].y_row];
      channel.pull = set_[r].conductance ? ReversalU(receptor, lanes_) : Like(half_, 1);
      const V amplitude = AmplitudeOf(receptor, lanes_);
      largest_j = Fused(amplitude, hn::Abs(channel.pull), largest_j);
      if (set_[r].rises()) channel.x = lanes_[receptor.x_row];
    }
    return largest_j;
  }

  HWY_INLINE void Close() const {
    for (size_t r = 0, count = set_.size(); r < count; ++r) {
      lanes_.Set(set_[r].y_row, channels_[r].y);
      if (set_[r].rises()) lanes_.Set(set_[r].x_row, channels_[r].x);
    }
  }

  // Returns exp(-G) - 1 over the half step.
  HWY_INLINE V AdvanceByHalf() const {
    V g = lanes_[kLeak] * half_;
    for (size_t r = 0, count = set_.size(); r < count; ++r) {
      Channel& channel = channels_[r];
      V integral = channel.y * channel.y_integral_from_y;
      if (set_[r].rises()) {
        const V fed = channel.x * channel.x_integral_from_x;
        integral = Fused(channel.x, channel.y_integral_from_x, integral);
        channel.x = Fused(fed, Like(g, set_[r].x_from_x[1]), channel.x);
        channel.y = channel.y + fed;
      }
      channel.y = Fused(integral, Like(g, set_[r].y_from_y[1]), channel.y);
      if (set_[r].conductance) g = g + integral;
    }
    constexpr HalfStepSeries kTerms = {-1,        1. / 2,   -1. / 6,    1. / 24,
                                       -1. / 120, 1. / 720, -1. / 5040, 1. / 40320};
    return g * FusedPolynomial(g, kTerms);
  }

  HWY_INLINE Integrand Evaluate() const {
    V j[3] = {lanes_[kDrive], Like(half_, 0), Like(half_, 0)};
    V a[2] = {lanes_[kLeak], Like(half_, -0.0)};  // The compiler may drop a sum with -0.
    for (size_t r = 0, count = set_.size(); r < count; ++r) {
      const Channel& channel = channels_[r];
      const V minus_decay = Like(half_, set_[r].y_from_y[1]);
      V slope = minus_decay * channel.y;
      if (set_[r].rises()) {
        slope = slope + channel.x;
        j[2] = Fused(channel.x, channel.pull * Like(half_, set_[r].x_from_x[1]), j[2]);
      }
      j[0] = Fused(channel.y, channel.pull, j[0]);
      j[1] = Fused(slope, channel.pull, j[1]);
      j[2] = Fused(slope, channel.pull * minus_decay, j[2]);
      if (!set_[r].conductance) continue;
      a[0] = a[0] + channel.y;
      a[1] = a[1] + slope;
    }
    const V first = Fused(a[0], j[0], j[1]);
    return {j[0], first, Fused(a[0], j[1] + first, Fused(a[1], j[0], j[2]))};
  }

  ReceptorSet set_;
  Lanes<D> lanes_;
  V half_;
  Channel* channels_;
};

}  // namespace truespike::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
