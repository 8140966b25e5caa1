// Bazhenov, Rulkov and Timofeev, Journal of Neurophysiology 100:1562 (2008): gamma rhythms keep
// their phase over long distances in a sheet of neurons, and lose it in a chain.

#include "validation/studies/gamma_sheets/parts.h"

namespace truespike::validation {

absl::Status GammaSheetsStudy(Report& report) {
  using namespace gamma_sheets;
  if (report.control()) return WithoutSynapses(report);
  return report.RunParts({{"cell", [&] { return SingleCells(report); }},
                          {"staircase", [&] { return Staircase(report); }},
                          {"patch", [&] { return ChainsAndSheets(report); }},
                          {"strips", [&] { return Strips(report); }},
                          {"wrapped", [&] { return Wrapped(report); }},
                          {"figure-5", [&] { return Domains(report); }},
                          {"figure-8", [&] { return WholeRows(report); }}});
}

}  // namespace truespike::validation
