#include <algorithm>

#include "theory/fixed_point.h"
#include "theory/parameters.h"
#include "truespike/status_macros.h"
#include "truespike/theory.h"

namespace truespike::theory {

using namespace internal::predicting;

absl::StatusOr<ColumnRates> SteadyRates(const TwoColumns& model) {
  TRUESPIKE_RETURN_IF_ERROR(CheckFinite("input_e_hz", model.input_e_hz));
  TRUESPIKE_RETURN_IF_ERROR(CheckFinite("input_i_hz", model.input_i_hz));
  for (const double weight :
       {model.e_to_e, model.e_to_i, model.i_to_e, model.i_to_i, model.long_to_e, model.long_to_i}) {
    TRUESPIKE_RETURN_IF_ERROR(CheckNotNegative("a weight", weight));
  }
  const auto respond = [&](size_t k, const Rates& r) {
    const double e = (model.e_to_e + model.long_to_e) * r[0] - model.i_to_e * r[1];
    const double i = (model.e_to_i + model.long_to_i) * r[0] - model.i_to_i * r[1];
    return std::max(0.0, k == 0 ? model.input_e_hz + e : model.input_i_hz + i);
  };
  const std::optional<FixedPoint> point = FindFixedPoint({respond, {{0, 1}, {0, 1}}}, {0, 0});
  if (!point) return absl::OutOfRangeError("the rates reach no steady state");
  return ColumnRates{.e_hz = point->rates[0], .i_hz = point->rates[1]};
}

absl::StatusOr<double> ConstantRateSlope(const TwoColumns& model) {
  TRUESPIKE_RETURN_IF_ERROR(CheckPositive("i_to_e", model.i_to_e));
  TRUESPIKE_RETURN_IF_ERROR(CheckNotNegative("i_to_i", model.i_to_i));
  return (1 + model.i_to_i) / model.i_to_e;
}

}  // namespace truespike::theory
