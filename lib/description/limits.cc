#include "description/limits.h"

#include "absl/strings/str_cat.h"

namespace truespike {

std::string Range::ToString() const {
  return absl::StrCat("from ", low, " to ", high, or_infinite ? ", or inf" : "");
}

std::span<const Parameter> LifParameters() {
  static constexpr Parameter kParameters[] = {
      {"capacitance_pf", kCapacitanceRange}, {"tau_m_ms", {kTauRange.low, kTauRange.high, true}},
      {"v_rest_mv", kVoltageRange},          {"v_threshold_mv", kVoltageRange},
      {"v_reset_mv", kVoltageRange},         {"refractory_ms", kTimeRange, false},
  };
  return kParameters;
}

std::span<const Parameter> QifParameters() {
  static constexpr Parameter kParameters[] = {
      {"capacitance_pf", kCapacitanceRange}, {"tau_m_ms", kTauRange},
      {"curvature_per_mv", kCurvatureRange}, {"v_apex_mv", kVoltageRange},
      {"offset_mv", kVoltageRange},          {"v_peak_mv", kVoltageRange},
      {"v_reset_mv", kVoltageRange},         {"refractory_ms", kTimeRange, false},
  };
  return kParameters;
}

Range WeightRange(std::string_view name) {
  if (name == "weight_mv") return kVoltageRange;
  return name == "weight_pa" ? kCurrentRange : kConductanceRange;
}

}  // namespace truespike
