#pragma once

// Small networks from text, for the tests of descriptions, of the builder and of sources.

#include <stdexcept>
#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "network/build.h"
#include "truespike/description.h"

namespace truespike::network_text {

using namespace internal;

// The value, or an exception with the error, which fails the test.
template <class T>
T Must(absl::StatusOr<T> result) {
  if (!result.ok()) throw std::runtime_error(result.status().ToString());
  return *std::move(result);
}

// One line: LIF neurons with the delta receptor "syn".
inline std::string Cells(const std::string& name, int size, const std::string& more = "") {
  return absl::StrCat("populations { name: '", name, "' size: ", size,
                      " lif { capacitance_pf: 250 tau_m_ms: 10 v_rest_mv: -70 v_threshold_mv: -55"
                      " v_reset_mv: -65 } receptors { name: 'syn' delta {} } ",
                      more, " }\n");
}

// One line: a projection onto "syn".
inline std::string Connect(
    const std::string& source, const std::string& target, const std::string& rule,
    const std::string& values = "weight_mv { constant: 1 } delay_ms { constant: 1 }") {
  return absl::StrCat("projections { source: '", source, "' target: '", target,
                      "' receptor: 'syn' ", rule, " ", values, " }\n");
}

// These add the duration.
inline Description Describe(const std::string& text) {
  return Must(Description::FromText(text + " duration_ms: 100"));
}
inline Network Build(const std::string& text, int threads = 1) {
  return Must(BuildNetwork(Describe(text), threads));
}

inline Time Ms(double ms) { return Time::FromMs(ms).value_or(Time::Never()); }

// The message of a refusal of bad input, or else a text that shows what happened instead.
inline std::string Refusal(const absl::Status& status) {
  return absl::IsInvalidArgument(status) ? absl::StrCat(status.message())
                                         : absl::StatusCodeToString(status.code());
}

}  // namespace truespike::network_text
