#pragma once

#include "compare/trains.h"
#include "truespike/compare.h"

namespace truespike::internal {

// Fills in the rate, the CV and the synchrony of both runs over [0, duration).
void ContrastStatistics(const Subject& subject, Time duration, Time bin,
                        PopulationComparison& result);

}  // namespace truespike::internal
