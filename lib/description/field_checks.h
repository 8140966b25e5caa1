#pragma once

// Checks of the kinds of field that many messages hold. Each takes the path of its field.

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "description/faults.h"
#include "description/fields.h"
#include "description/limits.h"
#include "description/selection.h"

namespace truespike {

using Numbers = google::protobuf::RepeatedField<double>;

// The chance that a normal draw, before any redrawing, lies in [low, high].
double NormalShare(const v1::Value::Normal& normal, double low, double high);

// The bounds of a normal distribution, infinite where none is given.
Range BoundsOf(const v1::Value::Normal& normal);

bool CheckNumber(double number, const Range& range, const std::string& path, Faults& faults);

// These two take the path of the message that holds the field.
bool CheckRequired(const Message& message, const std::string& name, const Range& range,
                   const std::string& path, Faults& faults);
bool CheckChosen(const Message& message, const std::string& group, const std::string& path,
                 Faults& faults);

void CheckNumbers(const Numbers& numbers, const Range& range, const std::string& path,
                  Faults& faults);

// Rising times_ms, with one entry of `levels` for each.
void CheckSteps(const Numbers& times_ms, const Numbers& levels, const std::string& levels_name,
                const Range& range, const std::string& path, Faults& faults);

// `count` is the length that `values` must have, if that is known.
void CheckValue(const v1::Value& value, const Range& range, std::optional<size_t> count,
                const std::string& path, Faults& faults);

// Letters, digits and underscores.
void CheckName(const std::string& name, const std::string& path, Faults& faults);

void CheckIds(const google::protobuf::RepeatedField<uint32_t>& ids,
              const v1::Population& population, const std::string& path, Faults& faults);

// Empty if the selector or the size of the population is faulty, or if there is no population.
std::optional<Selection> CheckSelector(const v1::Selector& selector,
                                       const v1::Population* population, const std::string& path,
                                       Faults& faults);

}  // namespace truespike
