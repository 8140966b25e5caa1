#include "theory/parameters.h"

#include <cmath>

#include "absl/strings/str_cat.h"
#include "truespike/status_macros.h"

namespace truespike::internal::predicting {
namespace {

absl::Status Require(bool holds, std::string_view name, double value, const char* range) {
  if (holds) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat(std::string(name), " is ", value, " but must be ", range));
}

}  // namespace

absl::Status CheckFinite(std::string_view name, double value) {
  return Require(std::isfinite(value), name, value, "finite");
}

absl::Status CheckPositive(std::string_view name, double value) {
  return Require(std::isfinite(value) && value > 0, name, value, "positive and finite");
}

absl::Status CheckNotNegative(std::string_view name, double value) {
  return Require(std::isfinite(value) && value >= 0, name, value, "finite and at least 0");
}

absl::Status CheckNeuron(const Neuron& neuron) {
  TRUESPIKE_RETURN_IF_ERROR(Require(neuron.tau_m_ms > 0, "tau_m_ms", neuron.tau_m_ms, "positive"));
  TRUESPIKE_RETURN_IF_ERROR(CheckFinite("v_rest_mv", neuron.v_rest_mv));
  TRUESPIKE_RETURN_IF_ERROR(CheckFinite("v_threshold_mv", neuron.v_threshold_mv));
  TRUESPIKE_RETURN_IF_ERROR(
      CheckPositive("v_threshold_mv - v_reset_mv", neuron.v_threshold_mv - neuron.v_reset_mv));
  return CheckNotNegative("refractory_ms", neuron.refractory_ms);
}

}  // namespace truespike::internal::predicting
