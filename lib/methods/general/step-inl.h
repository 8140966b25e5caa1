// What the steps of all dynamics share: access to lanes, drift without input, and the inputs at the
// end of a step. mover-inl.h puts them together.

#if defined(TRUESPIKE_METHODS_GENERAL_STEP_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef TRUESPIKE_METHODS_GENERAL_STEP_INL_H_
#undef TRUESPIKE_METHODS_GENERAL_STEP_INL_H_
#else
#define TRUESPIKE_METHODS_GENERAL_STEP_INL_H_
#endif

#include <cmath>
#include <limits>

#include "base/simd-inl.h"
#include "methods/general/lanes.h"
#include "methods/rules.h"

HWY_BEFORE_NAMESPACE();
namespace truespike::internal::HWY_NAMESPACE {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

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

// The u of a leaky neuron whose receptors are all at 0, after t.
template <class D, class V = hn::Vec<D>>
HWY_INLINE V Drift(Lanes<D> lanes, V t) {
  const Decay<V> leak = DecayOver(lanes[kLeak] * t);
  return lanes[kU] * leak.end + lanes[kDrive] * t * leak.mean;
}

// Adds a weight to a filtered receptor, and ends a decay that is over. Adding 0 after this changes
// nothing.
template <class D, class V = hn::Vec<D>>
HWY_INLINE void AddWeight(const LaneReceptor& receptor, Lanes<D> lanes, V weight) {
  const V added = weight * lanes[kInverseCapacitance];
  const V y = lanes[receptor.y_row];
  if (!receptor.rises()) {
    lanes.Set(receptor.y_row, Flush(y + added, receptor.least_y));
    return;
  }
  const V x = Flush(lanes[receptor.x_row] + added * Like(y, receptor.gain), receptor.least_x);
  lanes.Set(receptor.x_row, x);
  // A small y may be on its way up.
  lanes.Set(receptor.y_row, hn::IfThenElse(x == Like(y, 0), Flush(y, receptor.least_y), y));
}

// Delta conductances act first and together, and the jumps are added after them.
template <class D, class Inputs>
HWY_INLINE void ApplyDeltaInputs(const LaneLayout& layout, Lanes<D> lanes, const Inputs& inputs) {
  using V = hn::Vec<D>;
  const V zero = hn::Zero(D());
  const V before = lanes[kU];
  V change = zero;
  if (!layout.shunts.empty()) {
    V total = zero;
    V pull = zero;
    for (const LaneReceptor& shunt : layout.shunts) {
      const V g = inputs.Delta(shunt) * lanes[kInverseCapacitance];
      total = total + g;
      pull = pull + g * ((Like(g, shunt.reversal_mv) - lanes[kThreshold]) - before);
    }
    change = pull * DecayOver(total).mean;
  }
  V jump = zero;
  for (const LaneReceptor& receptor : layout.jumps) jump = jump + inputs.Delta(receptor);
  change = change + jump;

  const V u = before + change;
  const auto reaches = hn::And(change > zero, u >= Like(u, -kTieMv));
  lanes.Set(kU, hn::IfThenElse(reaches, PositivePart(u), u));
}

// Where a step without input leads.
template <class V>
struct Moved {
  V u;
  // If this is below 0, so was u all through the step, given that it was at the start.
  V peak;
};

}  // namespace truespike::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
