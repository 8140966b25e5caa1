#include "models/cells/exact/point_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "models/cells/exact/point_kernels.cc"
#include "hwy/foreach_target.h"

#include "base/simd-inl.h"
#include "models/cells/exact/kinetics-inl.h"

HWY_BEFORE_NAMESPACE();
namespace truespike::internal::HWY_NAMESPACE {
namespace {

using Cells = hn::Vec<Wide>;

HWY_INLINE Cells RowOf(const double* rows, size_t row) {
  return hn::LoadU(Wide(), rows + row * kCellGroup);
}

HWY_INLINE void SetRow(double* rows, size_t row, Cells value) {
  hn::StoreU(value, Wide(), rows + row * kCellGroup);
}

// These two write the slopes of their own rows, and return their current.
HWY_INLINE Cells ChannelSlopes(const Cell& cell, const CellRows& rows, const double* parameters,
                               const double* state, double* slopes) {
  const Cells step_ms = RowOf(parameters, kStepLengthMs);
  const Cells v_mv = RowOf(state, 0);
  const Cells calcium = RowOf(state, rows.calcium);
  Cells total_pa = Like(v_mv, 0);
  Cells calcium_pa = total_pa;
  size_t row = rows.gates;
  size_t conductance_row = kFirstConductance;
  for (const Channel& channel : cell.channels) {
    Cells pa = RowOf(parameters, conductance_row++) * (Like(v_mv, channel.reversal_mv) - v_mv);
    for (const Gate& gate : channel.gates) {
      const Cells x = RowOf(state, row);
      const auto [gain, rate] = KineticsOf(gate, v_mv, calcium);
      SetRow(slopes, row++, step_ms * (gain - rate * x));
      for (uint32_t k = 0; k < gate.power; ++k) pa = pa * x;
    }
    total_pa = total_pa + pa;
    if (channel.carries_calcium) calcium_pa = calcium_pa + pa;
  }
  const CalciumPool& pool = cell.calcium;
  const Cells removal = (calcium - Like(v_mv, pool.rest_mmolar)) * Like(v_mv, 1 / pool.tau_ms);
  SetRow(slopes, rows.calcium,
         step_ms * (calcium_pa * Like(v_mv, pool.influx_mmolar_per_pa_ms) - removal));
  return total_pa;
}

HWY_INLINE Cells SynapseSlopes(const CellRows::Synapses& synapses, Cells step_ms,
                               const double* state, double* slopes) {
  const Receptor& receptor = *synapses.receptor;
  const Cells value = RowOf(state, synapses.values);
  Cells slope = value * Like(value, -1 / receptor.decay_ms);
  if (receptor.rises()) {
    const Cells rise = RowOf(state, synapses.rises);
    SetRow(slopes, synapses.rises, step_ms * rise * Like(value, -1 / receptor.rise_ms));
    slope = slope + rise;
  }
  SetRow(slopes, synapses.values, step_ms * slope);
  if (!receptor.reversal_mv) return value;
  const Cells v_mv = RowOf(state, 0);
  const Cells pa = value * (Like(value, *receptor.reversal_mv) - v_mv);
  if (!receptor.magnesium_block) return pa;
  const MagnesiumBlock& block = *receptor.magnesium_block;
  const Cells exponent = (Like(value, block.v_offset_mv) - v_mv) * Like(value, block.slope_per_mv);
  return pa / (Like(value, 1) + Like(value, block.strength) * BoundedExponential(exponent).exp());
}

void Slopes(const Cell& cell, const CellRows& rows, const double* parameters, const double* state,
            double* slopes) {
  for (size_t i = 0; i < kCellGroup; i += hn::Lanes(Wide())) {
    const Cells step_ms = RowOf(parameters + i, kStepLengthMs);
    Cells total_pa = RowOf(parameters + i, kInjectedPa) +
                     ChannelSlopes(cell, rows, parameters + i, state + i, slopes + i);
    for (const CellRows::Synapses& synapses : rows.synapses) {
      total_pa = total_pa + SynapseSlopes(synapses, step_ms, state + i, slopes + i);
    }
    SetRow(slopes + i, 0, step_ms * total_pa * RowOf(parameters + i, kInverseCapacitancePf));
  }
}

void Sum(std::span<const double> factors, const double* const* terms, std::span<double> sum) {
  for (size_t i = 0; i < sum.size(); i += hn::Lanes(Wide())) {
    Cells total = hn::Zero(Wide());
    for (size_t k = 0; k < factors.size(); ++k) {
      total = total + Like(total, factors[k]) * hn::LoadU(Wide(), terms[k] + i);
    }
    hn::StoreU(total, Wide(), sum.data() + i);
  }
}

// The quartic with the values at the start, middle and end, and the slopes at both ends.
HWY_INLINE void FitQuartic(const GroupTrial& trial, size_t lane, size_t row, double* quartics) {
  const Cells start = RowOf(trial.start + lane, row);
  const Cells slope = RowOf(trial.start_slopes + lane, row);
  const auto times = [&](double factor, Cells x) { return Like(x, factor) * x; };
  const Cells a = RowOf(trial.end + lane, row) - start - slope;
  const Cells b = RowOf(trial.end_slopes + lane, row) - slope;
  const Cells c = times(16, RowOf(trial.middle + lane, row) - start) - times(8, slope);
  SetRow(quartics + lane, 4 * row, slope);
  SetRow(quartics + lane, 4 * row + 1, b + c - times(5, a));
  SetRow(quartics + lane, 4 * row + 2, times(14, a) - times(3, b) - times(2, c));
  SetRow(quartics + lane, 4 * row + 3, times(2, b) + c - times(8, a));
}

void Judge(const GroupTrial& trial, std::span<const double> units, double tolerance,
           double* excesses, double* factors, double* quartics) {
  const Cells huge = hn::Set(Wide(), 1e100);
  for (size_t i = 0; i < kCellGroup; i += hn::Lanes(Wide())) {
    Cells excess = Like(huge, 1e-100);
    for (size_t row = 0; row < units.size(); ++row) {
      const Cells size = Like(huge, units[row]) + hn::Abs(RowOf(trial.start + i, row));
      const Cells share = hn::Abs(RowOf(trial.errors + i, row)) / (Like(huge, tolerance) * size);
      excess = hn::Max(excess, hn::IfThenElse(share < huge, share, huge));  // NaN is huge.
      FitQuartic(trial, i, row, quartics);
    }
    // The estimate grows as the fifth power of the length.
    const Cells factor =
        Like(huge, 0.85) * Exponentiate(Logarithm(excess) * Like(huge, -0.2)).exp();
    SetRow(excesses + i, 0, excess);
    SetRow(factors + i, 0, hn::Min(hn::Max(factor, Like(huge, 0.1)), Like(huge, 4)));
  }
}

}  // namespace
}  // namespace truespike::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace truespike::internal {

HWY_EXPORT(Slopes);
HWY_EXPORT(Sum);
HWY_EXPORT(Judge);

void GroupSlopes(const Cell& cell, const CellRows& rows, const double* parameters,
                 const double* state, double* slopes) {
  HWY_DYNAMIC_DISPATCH(Slopes)(cell, rows, parameters, state, slopes);
}

void GroupSum(std::span<const double> factors, const double* const* terms, std::span<double> sum) {
  HWY_DYNAMIC_DISPATCH(Sum)(factors, terms, sum);
}

void JudgeGroup(const GroupTrial& trial, std::span<const double> units, double tolerance,
                double* excesses, double* factors, double* quartics) {
  HWY_DYNAMIC_DISPATCH(Judge)(trial, units, tolerance, excesses, factors, quartics);
}

}  // namespace truespike::internal
#endif
