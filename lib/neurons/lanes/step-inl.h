// What the steps of all dynamics share: access to lanes, drift without input, and the inputs at the
// end of a step.

#if defined(TRUESPIKE_NEURONS_LANES_STEP_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef TRUESPIKE_NEURONS_LANES_STEP_INL_H_
#undef TRUESPIKE_NEURONS_LANES_STEP_INL_H_
#else
#define TRUESPIKE_NEURONS_LANES_STEP_INL_H_
#endif

#include <limits>

#include "base/simd-inl.h"
#include "neurons/lanes/lanes.h"
#include "neurons/rules.h"

HWY_BEFORE_NAMESPACE();
namespace truespike::HWY_NAMESPACE {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

// Below the threshold, but by less than any voltage that matters. Its square is still normal.
inline constexpr double kJustBelowMv = -1e-120;

// As many adjacent lanes as a vector of D holds.
template <class D>
class Lanes {
 public:
  using V = hn::Vec<D>;

  explicit Lanes(double* first_row) : first_row_(first_row) {}

  HWY_INLINE V operator[](size_t row) const {
    return hn::LoadU(D(), first_row_ + row * kLaneGroup);
  }
  HWY_INLINE void Set(size_t row, V value) const {
    hn::StoreU(value, D(), first_row_ + row * kLaneGroup);
  }
  // Reads a row and clears it.
  HWY_INLINE V Take(size_t row) const {
    const V value = (*this)[row];
    Set(row, hn::Zero(D()));
    return value;
  }

 private:
  double* first_row_;
};

// The vector that starts with the lane `index` of consecutive groups.
HWY_INLINE Lanes<Wide> LanesAt(const LaneLayout& layout, double* groups, size_t index) {
  return Lanes<Wide>(groups + index / kLaneGroup * kLaneGroup * layout.rows + index % kLaneGroup);
}

// exp(-z), and its mean over [0, z], which is (1 - exp(-z)) / z, for z >= 0.
template <class V>
struct Decay {
  V end;
  V mean;
};

template <class V>
HWY_INLINE Decay<V> DecayOver(V z) {
  const V exponent = hn::Neg(hn::Max(z, Like(z, 1e-100)));
  const Exponential<V> e = Exponentiate(exponent);
  return {e.exp(), e.expm1() / exponent};
}

// Stores the u that a step arrived at. The search has found no crossing within the step, so
// rounding must not make one.
template <class D, class V = hn::Vec<D>>
HWY_INLINE void ArriveAt(Lanes<D> lanes, V u) {
  const V zero = hn::Zero(D());
  const V old = lanes[kU];
  const V kept_below = hn::IfThenElse(old < zero, hn::Min(u, Like(u, kJustBelowMv)), u);
  lanes.Set(kU, hn::IfThenElse(lanes.Take(kPinned) == zero, kept_below, old));
}

// Delta conductances act first and together, and the jumps are added after them.
template <class D>
HWY_INLINE void ApplyDeltaInputs(const LaneLayout& layout, Lanes<D> lanes) {
  using V = hn::Vec<D>;
  const V zero = hn::Zero(D());
  const V before = lanes[kU];
  V change = zero;
  if (!layout.shunts.empty()) {
    V total = zero;
    V pull = zero;
    for (const LaneReceptor& shunt : layout.shunts) {
      const V g = lanes.Take(shunt.input_row) * lanes[kInverseCapacitance];
      total = total + g;
      pull = pull + g * ((Like(g, shunt.reversal_mv) - lanes[kThreshold]) - before);
    }
    change = pull * DecayOver(total).mean;
  }
  V jump = zero;
  for (const LaneReceptor& receptor : layout.jumps) jump = jump + lanes.Take(receptor.input_row);
  change = change + jump;

  const V u = before + change;
  const auto reaches = hn::And(change > zero, u >= Like(u, -kTieMv));
  lanes.Set(kU, hn::IfThenElse(reaches, PositivePart(u), u));
}

template <class D>
HWY_INLINE void ApplyInputs(const LaneLayout& layout, Lanes<D> lanes) {
  for (const LaneReceptor& receptor : layout.filtered) {
    const auto added = lanes.Take(receptor.input_row) * lanes[kInverseCapacitance];
    if (receptor.rises()) {
      lanes.Set(receptor.x_row, lanes[receptor.x_row] + added * Like(added, receptor.gain));
    } else {
      lanes.Set(receptor.y_row, lanes[receptor.y_row] + added);
    }
  }
  if (!layout.shunts.empty() || !layout.jumps.empty()) ApplyDeltaInputs(layout, lanes);
}

// Sets what is smaller than `least` to 0, which ends a decay and keeps subnormal numbers out.
template <class V>
HWY_INLINE V Flush(V value, double least) {
  return hn::IfThenZeroElse(hn::Abs(value) < Like(value, least), value);
}

}  // namespace truespike::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
