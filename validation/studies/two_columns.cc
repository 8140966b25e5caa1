// Heinzle, König and Salazar, Cognitive Neurodynamics 1:225 (2007): long-range connections change
// the synchrony of two cortical columns and leave their rate alone.

#include "validation/studies/two_columns/protocols.h"

namespace truespike::validation {

absl::Status TwoColumnsStudy(Report& report) {
  using namespace two_columns;
  Lab lab(report);
  if (report.control()) return WithoutCoupling(lab);
  return report.RunParts({{"figure-2", [&] { return OneColumn(lab); }},
                          {"table-2", [&] { return InputsAndWeights(lab); }},
                          {"figure-3", [&] { return WeightPlane(lab); }},
                          {"table-3", [&] { return LongDelays(lab); }},
                          {"figure-5", [&] { return PhaseLags(lab); }},
                          {"figure-6", [&] { return Sizes(lab); }},
                          {"figure-7", [&] { return PairsAndGroups(lab); }},
                          {"qif", [&] { return QuadraticCells(lab); }},
                          {"rate-model", [&] { return RateModel(report); }},
                          {"step", [&] { return PapersStep(lab); }}});
}

}  // namespace truespike::validation
