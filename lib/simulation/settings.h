#pragma once

// The parameters of a built population, by the names that Simulation::Set takes.

#include <cstddef>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "description/limits.h"
#include "network/population.h"

namespace truespike::internal {

// Access to one parameter. It must not outlive its population.
struct Setting {
  std::string name;
  Range range;
  std::function<PerNeuron<double>(Time now)> get;
  std::function<void(const PerNeuron<double>&)> set;
  bool per_member = true;       // If not, all members have the same value.
  RandomKey* stream = nullptr;  // For a rate, the key of the events that it governs.
};

std::vector<Setting> SettingsOf(Population& population);

// `other_names` are further names that an error may suggest.
absl::StatusOr<Setting> FindSetting(Population& population, std::string_view name,
                                    std::vector<std::string> other_names = {});

// There must be `count` values or one, all in the range. `what` starts the message.
absl::Status CheckValues(std::span<const double> values, size_t count, const Range& range,
                         const std::string& what);
absl::Status CheckValues(std::span<const double> values, const Population& population,
                         const Setting& setting);

// What no single parameter can ensure: every reset lies below its threshold.
absl::Status CheckResets(const Population& population);

// Values that are all equal are stored once, which the fast methods depend on.
PerNeuron<double> Condense(std::span<const double> values);

// How a message names a quantity of a population.
std::string QuantityName(const Population& population, std::string_view quantity);

}  // namespace truespike::internal
