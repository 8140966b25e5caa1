#pragma once

#include <string>

#include "truespike/compare.h"
#include "truespike/plot.h"

// A comparison as text, as JSON and as a figure.

namespace truespike::tools {

std::string ToText(const Comparison& comparison, const Tolerance& tolerance);
std::string ToText(const StepComparison& comparison, const Tolerance& tolerance);

std::string ToJson(const Comparison& comparison, const Tolerance& tolerance);
std::string ToJson(const StepComparison& comparison, const Tolerance& tolerance);

Figure ToFigure(const Comparison& comparison);
Figure ToFigure(const StepComparison& comparison);

// "missed", "extra" or "moved".
std::string KindName(Divergence::Kind kind);

}  // namespace truespike::tools
