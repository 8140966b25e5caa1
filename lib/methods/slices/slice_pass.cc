#include "methods/slices/slice_pass.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "methods/slices/slice_pass.cc"
#include "hwy/foreach_target.h"

#include <algorithm>
#include <bit>

#include "base/records-inl.h"
#include "base/span.h"
#include "methods/slices/response-inl.h"

HWY_BEFORE_NAMESPACE();
namespace truespike::internal::HWY_NAMESPACE {
namespace {

// Far more than rounding, and than what V loses within a tie.
constexpr double kMarginMv = 1e-7;

// Neurons go through the kernels this many at a time, which stay in the first cache.
constexpr size_t kAtOnce = 256;

// Of each neuron in a batch. All but the jumps are yet to be divided by C.
struct Totals {
  alignas(64) double change[kAtOnce];
  alignas(64) double lift[kAtOnce];
  alignas(64) double jump[kAtOnce];
  alignas(64) double jump_lift[kAtOnce];
};

struct Batch {
  const SliceModel& model;
  const SlicePropagator& propagator;
  InputSums sums;
  const SliceState& from;
  SliceState& to;
  size_t first;
  size_t count;
};

HWY_INLINE WideVec At(const double* values) { return hn::Load(Wide(), values); }

// The step from one vector of a column to the next.
HWY_INLINE size_t StrideOf(const BlockColumn& column) { return column.shared() ? 0 : kWidth; }

HWY_INLINE void TakeSums(double* sums, WideVec* fields) {
  LoadQuads([=](size_t lane) { return sums + InputSums::kFields * lane; }, fields);
#pragma GCC unroll 4
  for (size_t k = 0; k < InputSums::kFields; ++k) {
    hn::Store(hn::Zero(Wide()), Wide(), sums + k * kWidth);
  }
}

HWY_INLINE void TakeJumps(const Batch& batch, size_t k, Totals& totals) {
  double* const sums = batch.sums.Of(k) + InputSums::kFields * batch.first;
  for (size_t i = 0, count = batch.count; i < count; i += kWidth) {
    WideVec added[InputSums::kFields];
    TakeSums(sums + InputSums::kFields * i, added);
    hn::Store(added[InputSums::kV], Wide(), totals.jump + i);
    hn::Store(added[InputSums::kLift], Wide(), totals.jump_lift + i);
  }
}

// Returns the bits of all new values, or-ed together.
//
// From y alone |v''| <= (leak + decay) |y| / C, and from x alone |v''| <= (1 + leak h) |x| / C.
template <bool kRises>
HWY_INLINE WideVec MoveKernel(const Batch& batch, size_t k, bool is_first, Totals& totals) {
  const Wide d;
  const SliceModel::Kernel& kernel = batch.model.kernels[k];
  const SlicePropagator::OfKernel& step = batch.propagator.kernels[k];
  const WideVec lift_of_y = hn::Set(d, step.lift_of_y);
  const WideVec lift_of_x = hn::Set(d, step.lift_of_x);
  const WideVec y_loss = hn::Set(d, step.y_loss);
  const WideVec y_from_x = hn::Set(d, step.y_from_x);
  const WideVec x_loss = hn::Set(d, step.x_loss);
  const double negligible = kernel.negligible;
  const double* v_from_y = &step.v_from_y[batch.first];
  const double* v_from_x = &step.v_from_x[batch.first];
  const size_t stride = StrideOf(step.v_from_y);
  double* const sums = batch.sums.Of(k) + InputSums::kFields * batch.first;
  const double* const old_y = batch.from.y[k].data() + batch.first;
  double* const new_y = batch.to.y[k].data() + batch.first;
  const double* const old_x = kRises ? batch.from.x[k].data() + batch.first : nullptr;
  double* const new_x = kRises ? batch.to.x[k].data() + batch.first : nullptr;

  WideVec any = hn::Zero(d);
  for (size_t i = 0, count = batch.count; i < count;
       i += kWidth, v_from_y += stride, v_from_x += stride) {
    WideVec added[InputSums::kFields];
    TakeSums(sums + InputSums::kFields * i, added);
    const WideVec y = At(old_y + i);
    WideVec change = Fused(y, At(v_from_y), added[InputSums::kV]);
    WideVec lift = Fused(hn::Abs(y), lift_of_y, added[InputSums::kLift]);
    WideVec y_change = Fused(y, y_loss, added[InputSums::kY]);
    if constexpr (kRises) {
      const WideVec x = At(old_x + i);
      change = Fused(x, At(v_from_x), change);
      lift = Fused(hn::Abs(x), lift_of_x, lift);
      y_change = Fused(x, y_from_x, y_change);
      const WideVec moved_x = Flush(x + Fused(x, x_loss, added[InputSums::kX]), negligible);
      hn::Store(moved_x, d, new_x + i);
      any = hn::Or(any, moved_x);
    }
    const WideVec moved_y = Flush(y + y_change, negligible);
    hn::Store(moved_y, d, new_y + i);
    any = hn::Or(any, moved_y);
    hn::Store(is_first ? change : change + At(totals.change + i), d, totals.change + i);
    hn::Store(is_first ? lift : lift + At(totals.lift + i), d, totals.lift + i);
  }
  return any;
}

HWY_INLINE WideVec MoveMembranes(const Batch& batch, const Totals& totals, bool has_currents,
                                 bool has_jumps, ReplayCandidates& candidates) {
  const Wide d;
  const double* loss = &batch.propagator.v_loss[batch.first];
  const double* inverse_capacitance = &batch.model.inverse_capacitance[batch.first];
  const double* threshold = &batch.from.threshold[batch.first];
  const size_t strides[] = {StrideOf(batch.propagator.v_loss),
                            StrideOf(batch.model.inverse_capacitance),
                            StrideOf(batch.from.threshold)};
  const double* const old_v = batch.from.v.data() + batch.first;
  double* const new_v = batch.to.v.data() + batch.first;
  const WideVec lift_of_v = hn::Set(d, batch.propagator.lift_of_v);

  WideVec any = hn::Zero(d);
  alignas(64) double excess[kAtOnce];
  uint32_t near_vectors[kAtOnce / kWidth];
  size_t near_count = 0;
  for (size_t i = 0, count = batch.count; i < count; i += kWidth, loss += strides[0],
              inverse_capacitance += strides[1], threshold += strides[2]) {
    const WideVec v = At(old_v + i);
    WideVec change = v * At(loss);
    WideVec lift = Fused(hn::Abs(v), lift_of_v, hn::Set(d, kMarginMv));
    if (has_currents) {
      change = Fused(At(totals.change + i), At(inverse_capacitance), change);
      lift = Fused(At(totals.lift + i), At(inverse_capacitance), lift);
    }
    const WideVec higher_end = v + PositivePart(change);
    if (has_jumps) {
      change = change + At(totals.jump + i);
      lift = lift + At(totals.jump_lift + i);
    }
    const WideMask held = v == hn::Set(d, SliceState::kHeld);
    const WideVec moved = hn::IfThenElse(held, v, Flush(v + change, 1e-15));
    hn::Store(moved, d, new_v + i);
    any = hn::Or(any, moved);
    const WideVec over = hn::IfThenElse(held, v, higher_end + lift - At(threshold));
    hn::Store(over, d, excess + i);
    near_vectors[near_count] = static_cast<uint32_t>(i);
    near_count += hn::AllFalse(d, over >= hn::Zero(d)) ? 0 : 1;
  }
  for (size_t k = 0; k < near_count; ++k) {
    uint8_t bits[8];
    hn::StoreMaskBits(d, At(excess + near_vectors[k]) >= hn::Zero(d), bits);
    for (unsigned near = bits[0]; near != 0; near &= near - 1) {
      const size_t neuron = batch.first + near_vectors[k] + std::countr_zero(near);
      if (neuron < batch.model.size) candidates.Add(static_cast<uint16_t>(neuron));
    }
  }
  return any;
}

}  // namespace

bool MoveAllVectors(const SliceModel& model, const SlicePropagator& propagator, InputSums sums,
                    const SliceState& from, SliceState& to, ReplayCandidates& candidates) {
  Totals totals;
  WideVec any = hn::Zero(Wide());
  const size_t size = PaddedSize(model.size);
  for (size_t first = 0; first < size; first += kAtOnce) {
    const Batch batch = {model, propagator, sums, from, to, first, std::min(kAtOnce, size - first)};
    bool has_currents = false;
    bool has_jumps = false;
    for (size_t k = 0; k < model.kernels.size(); ++k) {
      const Shape shape = model.kernels[k].shape;
      if (shape == Shape::kDelta) {
        TakeJumps(batch, k, totals);
        has_jumps = true;
        continue;
      }
      any =
          hn::Or(any, shape == Shape::kRising ? MoveKernel<true>(batch, k, !has_currents, totals)
                                              : MoveKernel<false>(batch, k, !has_currents, totals));
      has_currents = true;
    }
    any = hn::Or(any, MoveMembranes(batch, totals, has_currents, has_jumps, candidates));
  }
  return hn::AllTrue(Whole(), hn::BitCast(Whole(), any) == hn::Zero(Whole()));
}

void FillPropagator(const SliceModel& model, SlicePropagator& propagator) {
  const Wide d;
  const double ms = static_cast<double>(propagator.length) * kMsPerAttosecond;
  const double sag = ms * ms / 8;
  propagator.lift_of_v = model.greatest_leak_per_ms * model.greatest_leak_per_ms * sag;
  for (size_t k = 0; k < model.kernels.size(); ++k) {
    const SliceModel::Kernel& kernel = model.kernels[k];
    SlicePropagator::OfKernel& step = propagator.kernels[k];
    for (size_t i = 0; i < model.leak_per_ms.stored(); i += kWidth) {
      const WideVec leak = At(model.leak_per_ms.data() + i);
      const Response<WideVec> response = ResponseOver(hn::Set(d, ms), leak, kernel);
      hn::Store(response.v_loss, d, &propagator.v_loss.values()[i]);
      hn::Store(response.v_from_y, d, &step.v_from_y.values()[i]);
      hn::Store(response.v_from_x, d, &step.v_from_x.values()[i]);
    }
    const Response<WideVec> own = ResponseOver(hn::Set(d, ms), hn::Zero(d), kernel);
    step.y_loss = hn::GetLane(own.y_loss);
    step.y_from_x = hn::GetLane(own.y_from_x);
    step.x_loss = hn::GetLane(own.x_loss);
    step.lift_of_y = (model.greatest_leak_per_ms + kernel.decay_per_ms) * sag;
    step.lift_of_x = (1 + model.greatest_leak_per_ms * ms) * sag;
  }
}

}  // namespace truespike::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace truespike::internal {

HWY_EXPORT(MoveAllVectors);
HWY_EXPORT(FillPropagator);

void SlicePropagator::SetLength(const SliceModel& model, int64_t attoseconds) {
  if (attoseconds == length) return;
  if (kernels.empty()) {
    v_loss = BlockColumn(model.size, model.leak_per_ms.shared());
    kernels.assign(model.kernels.size(), {v_loss, v_loss});
  }
  length = attoseconds;
  HWY_DYNAMIC_DISPATCH(FillPropagator)(model, *this);
}

bool MoveAll(const SliceModel& model, const SlicePropagator& propagator, InputSums sums,
             const SliceState& from, SliceState& to, ReplayCandidates& candidates) {
  return HWY_DYNAMIC_DISPATCH(MoveAllVectors)(model, propagator, sums, from, to, candidates);
}

}  // namespace truespike::internal
#endif
