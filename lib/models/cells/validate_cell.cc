#include <cmath>

#include "description/field_checks.h"
#include "models/cells/cell.h"
#include "models/cells/cells.h"

namespace truespike::internal {
namespace {

constexpr Range kCurveRange{0, 1e12};
constexpr Range kToleranceRange{1e-13, 1e-2};
constexpr double kLeastSlopeMv = 1e-6;
constexpr int kMaxChannels = 100;
constexpr int kMaxGates = 8;  // Of one channel.
constexpr uint32_t kMaxGatePower = 8;

// Checks the channels and the calcium pool of a cell.
class ChannelChecker {
 public:
  ChannelChecker(const v1::Population& population, Faults& faults)
      : population_(population), faults_(faults) {}

  template <class Cell>
  void Check(const Cell& cell, const std::string& path) {
    has_pool_ = cell.has_calcium();
    if (has_pool_) CheckPool(cell.calcium(), Member(path, "calcium"));
    const std::string list = Member(path, "channels");
    CheckNames(cell.channels(), kMaxChannels, "channel", list, faults_);
    for (int i = 0; i < cell.channels_size(); ++i) CheckChannel(cell.channels(i), Entry(list, i));
  }

 private:
  void CheckPool(const v1::CalciumPool& pool, const std::string& path) {
    CheckRequired(pool, "influx_mmolar_per_pa_ms", kCalciumRange, path, faults_);
    CheckRequired(pool, "rest_mmolar", kCalciumRange, path, faults_);
    CheckRequired(pool, "tau_ms", kTauRange, path, faults_);
  }

  void RequirePool(const std::string& path) {
    if (!has_pool_) faults_.Add(path, "needs a calcium pool; give the cell the field calcium");
  }

  void CheckChannel(const v1::Channel& channel, const std::string& path) {
    CheckValue(channel.conductance_ns(), kConductanceRange, SizeOf(population_),
               Member(path, "conductance_ns"), faults_);
    CheckRequired(channel, "reversal_mv", kVoltageRange, path, faults_);
    if (channel.carries_calcium()) RequirePool(Member(path, "carries_calcium"));
    const std::string list = Member(path, "gates");
    CheckNames(channel.gates(), kMaxGates, "gate", list, faults_);
    for (int i = 0; i < channel.gates_size(); ++i) CheckGate(channel.gates(i), Entry(list, i));
  }

  void CheckGate(const v1::Gate& gate, const std::string& path) {
    if (gate.has_power() && (gate.power() < 1 || gate.power() > kMaxGatePower)) {
      faults_.Add(Member(path, "power"), "must be from 1 to ", kMaxGatePower, ", not ",
                  gate.power());
    }
    const bool has_rates = gate.has_alpha_per_ms() || gate.has_beta_per_ms();
    if (has_rates == (gate.has_steady_state() && gate.has_tau_ms())) {
      faults_.Add(path, has_rates
                            ? "has rates that steady_state and tau_ms leave without effect"
                            : "needs alpha_per_ms and beta_per_ms, or steady_state and tau_ms");
    }
    if (has_rates) {
      CheckRate(gate.has_alpha_per_ms(), gate.alpha_per_ms(), Member(path, "alpha_per_ms"));
      CheckRate(gate.has_beta_per_ms(), gate.beta_per_ms(), Member(path, "beta_per_ms"));
    }
    if (gate.has_steady_state())
      CheckSteadyState(gate.steady_state(), Member(path, "steady_state"));
    if (gate.has_tau_ms()) CheckCurve(gate.tau_ms(), kTauRange, Member(path, "tau_ms"));
    CheckIfGiven(gate, "steady_state_shift_mv", kVoltageRange, path, faults_);
    CheckIfGiven(gate, "initial", kProbabilityRange, path, faults_);
  }

  void CheckRate(bool given, const v1::Curve& curve, const std::string& path) {
    if (given) {
      CheckCurve(curve, kCurveRange, path);
    } else {
      faults_.Add(path, "is missing");
    }
  }

  void CheckSteadyState(const v1::Curve& curve, const std::string& path) {
    const size_t before = faults_.count();
    CheckCurve(curve, kProbabilityRange, path);
    if (faults_.count() != before) return;
    const v1::Curve::Shape& sigmoid = curve.sigmoid();
    if (curve.has_exponential() || curve.has_linoid()) {
      faults_.Add(path, "must stay from 0 to 1, but this form has no bound");
    } else if (sigmoid.base() + (sigmoid.has_scale() ? sigmoid.scale() : 1) > 1 + 1e-15) {
      faults_.Add(path, "must stay from 0 to 1, but base + scale is more");
    }
  }

  // `range` holds the values that the curve should take.
  void CheckCurve(const v1::Curve& curve, const Range& range, const std::string& path) {
    if (!CheckChosen(curve, "form", path, faults_)) return;
    const std::string at = Member(path, ChosenField(curve, "form")->name());
    if (curve.has_constant()) CheckNumber(curve.constant(), range, at, faults_);
    if (curve.has_exponential()) CheckShape(curve.exponential(), range, at);
    if (curve.has_sigmoid()) CheckShape(curve.sigmoid(), range, at);
    if (curve.has_linoid()) CheckShape(curve.linoid(), range, at);
    if (curve.has_step()) {
      CheckRequired(curve.step(), "below", range, at, faults_);
      CheckRequired(curve.step(), "above", range, at, faults_);
      CheckRequired(curve.step(), "v_offset_mv", kVoltageRange, at, faults_);
    }
    if (curve.has_calcium()) {
      RequirePool(at);
      CheckIfGiven(curve.calcium(), "scale", range, at, faults_);
      CheckRequired(curve.calcium(), "half_mmolar", {1e-12, kCalciumRange.high}, at, faults_);
    }
  }

  void CheckShape(const v1::Curve::Shape& shape, const Range& range, const std::string& path) {
    if (shape.scale() < 0) {
      faults_.Add(Member(path, "scale"), "must not be negative; for a curve that falls, turn the ",
                  "sign of slope_mv");
    } else {
      CheckIfGiven(shape, "scale", range, path, faults_);
    }
    CheckIfGiven(shape, "base", {0, range.high}, path, faults_);
    CheckRequired(shape, "v_offset_mv", kVoltageRange, path, faults_);
    if (CheckRequired(shape, "slope_mv", kVoltageRange, path, faults_) &&
        std::abs(shape.slope_mv()) < kLeastSlopeMv) {
      faults_.Add(Member(path, "slope_mv"), "must be at least ", kLeastSlopeMv,
                  " from 0; for a jump use the form step");
    }
  }

  const v1::Population& population_;
  Faults& faults_;
  bool has_pool_ = false;
};

}  // namespace

void ValidateCell(const v1::Population& population, const std::string& path, Faults& faults) {
  ChannelChecker checker(population, faults);
  if (population.has_point_cell()) {
    CheckIfGiven(population.point_cell(), "tolerance", kToleranceRange, path, faults);
    return checker.Check(population.point_cell(), path);
  }
  const v1::DendriticCell& cell = population.dendritic_cell();
  if (cell.morphology_file().empty()) faults.Add(Member(path, "morphology_file"), "is missing");
  CheckIfGiven(cell, "compartment_um", kPositiveRange, path, faults);
  CheckIfGiven(cell, "step_ms", kStepRange, path, faults);
  checker.Check(cell, path);
}

}  // namespace truespike::internal
