// Chawla, Lumer and Friston, Neural Computation 11:1389 (1999): the more active two coupled areas
// are, the more their firing locks, because the effective time constant of their cells shrinks.

#include "validation/studies/two_areas/parts.h"

namespace truespike::validation {

absl::Status TwoAreasStudy(Report& report) {
  using namespace two_areas;
  if (report.control()) return WithoutCoupling(report);
  return report.RunParts({{"layers", [&] { return Layers(report); }},
                          {"cell", [&] { return UnconnectedCells(report); }},
                          {"locking", [&] { return Locking(report); }},
                          {"variants", [&] { return Variants(report); }}});
}

}  // namespace truespike::validation
