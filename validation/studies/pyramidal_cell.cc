// Bernander, Koch and Usher, Neural Computation 6:622 (1994), section 3: in a detailed cell too,
// many inputs give more spikes if they are spread over some time than if they come at once.

#include "truespike/check.h"
#include "truespike/status_macros.h"
#include "validation/studies/pyramidal_cell/parts.h"
#include "validation/studies/pyramidal_cell/tree.h"

namespace truespike::validation {

absl::Status PyramidalCellStudy(Report& report) {
  using namespace pyramidal_cell;
  constexpr uint32_t kCompartmentsOfJ4 = 412;
  Subject subject = {report.morphology()};
  if (subject.morphology.empty()) {
    subject.morphology = report.folder() / "generated.swc";
    TRUESPIKE_RETURN_IF_ERROR(WriteFile(subject.morphology, GenerateTree()));
  }
  TRUESPIKE_ASSIGN_OR_RETURN(const Description description, subject.Describe(0));
  TRUESPIKE_ASSIGN_OR_RETURN(const NetworkReport checked, CheckNetwork(description));
  const uint32_t compartments = checked.populations[0].compartments;
  subject.is_j4 = !report.morphology().empty() && compartments == kCompartmentsOfJ4;
  if (!subject.is_j4) {
    TRUESPIKE_RETURN_IF_ERROR(WriteFile(
        "-",
        std::string(report.morphology().empty()
                        ? "The tree is generated, with the overall figures of the paper's cell.\n"
                        : "") +
            "The bands are for that cell, j4, and are not applied. It is cells/j4a.hoc of "
            "ModelDB entry 2488;\ndocs/pyramidal-cell.md says how to make it an SWC file for "
            "--morphology.\n"));
  }
  report.Add(Within("Compartments", "", compartments, std::nullopt));
  return report.RunParts({{"properties", [&] { return Properties(subject, report); }},
                          {"overcrowding", [&] { return Overcrowding(subject, report); }}});
}

}  // namespace truespike::validation
