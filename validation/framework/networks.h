#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "truespike/description.h"
#include "truespike/simulation.h"

namespace truespike::validation {

// Paths as for Description::Set, each with a number.
using Settings = std::vector<std::pair<std::string, double>>;

// The file examples/<name>.txtpb with some fields changed.
absl::StatusOr<Description> Example(const std::string& name, const Settings& settings = {});

// A network in the text format with some fields changed.
absl::StatusOr<Description> FromText(std::string_view text, const Settings& settings = {});

// A time that a study states.
inline Time Ms(double ms) { return Time::FromMs(ms).value_or(Time()); }

// For a run beside others.
absl::StatusOr<Simulation> CreateOnOneThread(const Description& description);

}  // namespace truespike::validation
