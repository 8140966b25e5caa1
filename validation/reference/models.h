#pragma once

#include <functional>
#include <map>
#include <string>

namespace truespike::reference {

// The measures of one condition, by name.
using Measures = std::map<std::string, double>;

// A row "CONDITION MEASURE,VALUE" for each measure.
void Print(const std::string& condition, const Measures& measures);

// The same for their means over some wirings.
void PrintMeans(const std::string& condition, const std::function<Measures(int seed)>& run,
                int wirings = 2);

// Such as "300" or "0.9".
std::string Text(double value);

void Volleys();  // Figure 5 of overcrowding.
void TwoColumns();
void LayeredAreas();        // Model 1 of two-areas.
void HodgkinHuxleyAreas();  // Model 2.

}  // namespace truespike::reference
