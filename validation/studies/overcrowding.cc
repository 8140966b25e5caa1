// Bernander, Koch and Usher, Neural Computation 6:622 (1994): when synchrony lowers the response.

#include "validation/studies/overcrowding/figures.h"

namespace truespike::validation {

absl::Status OvercrowdingStudy(Report& report) {
  if (report.control()) return overcrowding::WithoutRefractoryPeriod(report);
  return report.RunParts({{"figure-2a", [&] { return overcrowding::RegularInput(report); }},
                          {"figure-3", [&] { return overcrowding::BestSpread(report); }},
                          {"passage-times", [&] { return overcrowding::PassageTimes(report); }},
                          {"shrinking-jumps", [&] { return overcrowding::ShrinkingJumps(report); }},
                          {"figure-4", [&] { return overcrowding::PoissonInput(report); }},
                          {"figure-5", [&] { return overcrowding::CorrelatedInput(report); }}});
}

}  // namespace truespike::validation
