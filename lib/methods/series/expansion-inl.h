// The Taylor series of a neuron with conductances, a magnesium block or a curved membrane:
//
//   u' = J(t) - A(t) u + curvature (u - apex)^2
//
// A is the leak plus the open conductances, and J is the drive plus the current at u = 0.

#if defined(TRUESPIKE_METHODS_SERIES_EXPANSION_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef TRUESPIKE_METHODS_SERIES_EXPANSION_INL_H_
#undef TRUESPIKE_METHODS_SERIES_EXPANSION_INL_H_
#else
#define TRUESPIKE_METHODS_SERIES_EXPANSION_INL_H_
#endif

#include "methods/general/step-inl.h"
#include "methods/series/series_model.h"

HWY_BEFORE_NAMESPACE();
namespace truespike::internal::HWY_NAMESPACE {

// The coefficients of t^0 to t^kOrder.
template <class V, int kOrder>
struct Series {
  V terms[kOrder + 1];

  HWY_INLINE V& operator[](int n) { return terms[n]; }
  HWY_INLINE V operator[](int n) const { return terms[n]; }

  HWY_INLINE V At(V t) const { return ChangeBy(t) + terms[0]; }

  // At(t) less the constant term.
  HWY_INLINE V ChangeBy(V t) const {
    V sum = terms[kOrder];
#pragma GCC unroll 16
    for (int n = kOrder - 1; n >= 1; --n) sum = sum * t + terms[n];
    return sum * t;
  }

  HWY_INLINE std::array<double, kOrder + 1> FirstLane() const {
    std::array<double, kOrder + 1> numbers;
#pragma GCC unroll 16
    for (int n = 0; n <= kOrder; ++n) numbers[n] = hn::GetLane(terms[n]);
    return numbers;
  }
};

// A series in memory, for the receptors with a block, whose number is not fixed.
template <class D>
class StoredSeries {
 public:
  StoredSeries(double* scratch, int index) : rows_(scratch + index * kSeriesRows * kLaneGroup) {}
  HWY_INLINE hn::Vec<D> operator[](int n) const { return rows_[n]; }
  HWY_INLINE void Set(int n, hn::Vec<D> value) const { rows_.Set(n, value); }

 private:
  Lanes<D> rows_;
};

// The coefficient of t^n in a product. The newest coefficient of b, b[n], comes last in the sum, so
// that the rest need not wait for it.
template <class A, class B>
HWY_INLINE auto ProductTerm(const A& a, const B& b, int n) {
  auto sum = a[n] * b[0];
#pragma GCC unroll 16
  for (int k = 1; k <= n; ++k) sum = sum + a[n - k] * b[k];
  return sum;
}

// B(u) = 1 / (1 + strength exp(-slope (V - offset)))
template <class D, class V = hn::Vec<D>>
HWY_INLINE V OpenShare(const MagnesiumBlock& block, Lanes<D> lanes) {
  const V above = (lanes[kThreshold] - hn::Set(D(), block.v_offset_mv)) + lanes[kU];
  const V exponent = hn::Min(above * Like(above, -block.slope_per_mv), Like(above, 200));
  return Like(above, 1) /
         (Like(above, 1) + Like(above, block.strength) * Exponentiate(exponent).exp());
}

// The series that a blocked receptor needs: its conductance, B, and B - B^2.
template <class D>
struct BlockSeries {
  BlockSeries(double* scratch, const SeriesReceptor& receptor)
      : conductance(scratch, 3 * receptor.block_index),
        open(scratch, 3 * receptor.block_index + 1),
        spread(scratch, 3 * receptor.block_index + 2) {}

  StoredSeries<D> conductance;
  StoredSeries<D> open;
  StoredSeries<D> spread;
};

// The coefficient of t^n in the open conductance, from B' = slope (B - B^2) u'.
template <class D, class U>
HWY_INLINE hn::Vec<D> OpenConductanceTerm(const SeriesReceptor& receptor, Lanes<D> lanes,
                                          const BlockSeries<D>& series, const U& u, int n) {
  auto open = hn::Zero(D());
  for (int k = 1; k <= n; ++k) open = open + Like(open, k) * u[k] * series.spread[n - k];
  series.open.Set(n, n == 0 ? OpenShare(receptor.block, lanes)
                            : open * Like(open, receptor.block.slope_per_mv / n));
  series.spread.Set(n, series.open[n] - ProductTerm(series.open, series.open, n));
  return ProductTerm(series.conductance, series.open, n);
}

template <class D, class V = hn::Vec<D>>
HWY_INLINE V ReversalU(const LaneReceptor& receptor, Lanes<D> lanes) {
  return hn::Set(D(), receptor.reversal_mv) - lanes[kThreshold];
}

// |y| + |x| rise_ms, which never grows without input.
template <class D, class V = hn::Vec<D>>
HWY_INLINE V AmplitudeOf(const SeriesReceptor& receptor, Lanes<D> lanes) {
  const V y = hn::Abs(lanes[receptor.y_row]);
  return receptor.rises() ? y + hn::Abs(lanes[receptor.x_row]) * Like(y, receptor.rise_ms) : y;
}

// The longest step for a receptor that is not at 0.
template <class D, class V = hn::Vec<D>>
HWY_INLINE V MaxStepMsOf(const SeriesReceptor& receptor, Lanes<D> lanes) {
  const V max_step_ms = hn::Set(D(), receptor.max_step_ms);
  if (!receptor.rises()) return max_step_ms;
  return hn::IfThenElse(lanes[receptor.x_row] == hn::Zero(D()),
                        Like(max_step_ms, receptor.decay_max_step_ms), max_step_ms);
}

// For a curved membrane whose receptors are all at 0. Steps stop moving u about 1e-13 mV short of
// its rest.
template <class D, class V = hn::Vec<D>>
HWY_INLINE hn::Mask<D> IsAtRest(Lanes<D> lanes) {
  const V pull = lanes[kCurvature] * (lanes[kU] - lanes[kApex]);
  const V slope = lanes[kDrive] + pull * (lanes[kU] - lanes[kApex]);
  return hn::Abs(slope) <= pull * Like(pull, -4e-12);
}

// What bounds a neuron without a block from now on, as long as it gets no input.
template <class V>
struct Envelope {
  V max_step_ms;  // That of the fastest receptor that is not at 0. Infinite if all are.
  V highest_j;    // Of J within that maximum step.
  V largest_j;    // Of |J|.
  V conductance;  // Of A less the leak.
};

template <class D, class V = hn::Vec<D>>
HWY_INLINE Envelope<V> EnvelopeOf(const SeriesModel& model, Lanes<D> lanes, V origin) {
  const V zero = hn::Zero(D());
  Envelope<V> most = {Like(zero, kInfinity), lanes[kDrive], hn::Abs(lanes[kDrive]), zero};
  for (const SeriesReceptor& receptor : model.receptors) {
    const V amplitude = AmplitudeOf(receptor, lanes);
    const V max_step_ms = MaxStepMsOf(receptor, lanes);
    const V pull = receptor.conductance ? ReversalU(receptor, lanes) - origin : Like(zero, 1);
    const V j = lanes[receptor.y_row] * pull;
    most.max_step_ms =
        hn::IfThenElse(amplitude == zero, most.max_step_ms, hn::Min(most.max_step_ms, max_step_ms));
    most.highest_j = most.highest_j + hn::Max(j, j * Like(j, 1 - kLongestStep));
    if (receptor.rises()) {
      most.highest_j = most.highest_j + PositivePart(lanes[receptor.x_row] * pull) * max_step_ms;
    }
    most.largest_j = most.largest_j + amplitude * hn::Abs(pull);
    if (receptor.conductance) most.conductance = most.conductance + amplitude;
  }
  return most;
}

// The series of A and J up to t^(kOrder - 1), without the receptors that have a block.
template <class V, int kOrder>
struct Forcing {
  Series<V, kOrder - 1> a;
  Series<V, kOrder - 1> j;
};

// Takes J at u = origin, for a neuron without a leak if that is not 0. Advances the receptors by t.
template <int kOrder, bool kMayBlock, class D, class V = hn::Vec<D>>
HWY_INLINE Forcing<V, kOrder> ExpandReceptors(const SeriesModel& model, Lanes<D> lanes, V origin,
                                              V t, double* scratch) {
  Forcing<V, kOrder> forcing;
  auto& [a, j] = forcing;
#pragma GCC unroll 16
  for (int n = 0; n < kOrder; ++n) {
    a[n] = n == 0 ? lanes[kLeak] : hn::Zero(D());
    j[n] = n == 0 ? lanes[kDrive] : hn::Zero(D());
  }

  for (const SeriesReceptor& receptor : model.receptors) {
    Series<V, kOrder> y;
    const V y0 = lanes[receptor.y_row];
#pragma GCC unroll 16
    for (int n = 0; n <= kOrder; ++n) y[n] = y0 * Like(t, receptor.y_from_y[n]);
    if (receptor.rises()) {
      const V x0 = lanes[receptor.x_row];
      Series<V, kOrder> x;
#pragma GCC unroll 16
      for (int n = 0; n <= kOrder; ++n) {
        y[n] = y[n] + x0 * Like(t, receptor.y_from_x[n]);
        x[n] = x0 * Like(t, receptor.x_from_x[n]);
      }
      lanes.Set(receptor.x_row, x.At(t));
    }
    lanes.Set(receptor.y_row, y.At(t));

    if (kMayBlock && receptor.blocked()) {
      const BlockSeries<D> series(scratch, receptor);
#pragma GCC unroll 16
      for (int n = 0; n < kOrder; ++n) series.conductance.Set(n, y[n]);
    } else if (receptor.conductance) {
      const V reversal = ReversalU(receptor, lanes) - origin;
#pragma GCC unroll 16
      for (int n = 0; n < kOrder; ++n) {
        a[n] = a[n] + y[n];
        j[n] = j[n] + y[n] * reversal;
      }
    } else {
#pragma GCC unroll 16
      for (int n = 0; n < kOrder; ++n) j[n] = j[n] + y[n];
    }
  }
  return forcing;
}

// Returns the series of u, and advances the receptors by t. kAffine says that u' is linear in u.
template <bool kAffine, class D, class V = hn::Vec<D>>
HWY_INLINE auto Expand(const SeriesModel& model, Lanes<D> lanes, V t, double* scratch) {
  constexpr int kOrder = kAffine ? kAffineOrder : kGeneralOrder;
  auto [a, j] = ExpandReceptors<kOrder, !kAffine>(model, lanes, Like(t, 0), t, scratch);
  Series<V, kOrder> u;
  Series<V, kOrder> from_apex;
  u[0] = lanes[kU];
#pragma GCC unroll 16
  for (int n = 0; n < kOrder; ++n) {
    if constexpr (!kAffine) {
      for (const SeriesReceptor& receptor : model.blocked) {
        const V g = OpenConductanceTerm(receptor, lanes, BlockSeries<D>(scratch, receptor), u, n);
        a[n] = a[n] + g;
        j[n] = j[n] + g * ReversalU(receptor, lanes);
      }
      from_apex[n] = n == 0 ? u[0] - lanes[kApex] : u[n];
      if (model.curved) j[n] = j[n] + lanes[kCurvature] * ProductTerm(from_apex, from_apex, n);
    }
    u[n + 1] = (j[n] - ProductTerm(a, u, n)) * Like(t, 1.0 / (n + 1));
  }
  return u;
}

}  // namespace truespike::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
