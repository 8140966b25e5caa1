// Whether distant sites keep their phase, by the shape of the network.

#include <algorithm>
#include "absl/strings/str_cat.h"
#include "truespike/status_macros.h"
#include "validation/studies/gamma_sheets/parts.h"
#include "validation/studies/gamma_sheets/rhythm.h"

namespace truespike::validation::gamma_sheets {
namespace {

struct Row {
  Sheet sheet;
  const char* paper;
  Band w5;
  std::optional<Band> c0{};
};

constexpr Band kChainW5 = {-INFINITY, 0.55};
constexpr Band kSheetW5 = {0.72, INFINITY};
constexpr Band kWrappedW5 = {0.9, INFINITY};

// A patch without synapses keeps the phase of its common onset too, but at the 25 Hz of its cells.
// And a network without a rhythm has no phase to lose.
Claim InGamma(Claim claim, const Rhythms& rhythms) {
  absl::StrAppend(&claim.simulation, " at ", rhythms.FieldHz(), " Hz");
  claim.tolerance += ", at 30 to 80 Hz";
  if (!Band{30, 80}.Holds(rhythms.FieldHz())) claim.verdict = Verdict::kFail;
  return claim;
}

// Adds the claims on W5 and C0, and saves the distributions of lags under `name`.
absl::StatusOr<std::vector<Rhythms>> Judge(const std::string& name, const std::vector<Row>& rows,
                                           Report& report) {
  std::vector<Sheet> sheets(rows.size());
  std::ranges::transform(rows, sheets.begin(), &Row::sheet);
  TRUESPIKE_ASSIGN_OR_RETURN(std::vector<Rhythms> results, Measure(sheets, report));
  Table table({"network", "seeds", "field_hz", "py_hz", "in_hz", "w5", "c0"});
  Panel panel = {.x = {.label = "lag between distant sites (ms)"},
                 .y = {.label = "share of pairs"}};
  for (size_t k = 0; k < rows.size(); ++k) {
    const Rhythms& rhythms = results[k];
    const std::string network = rhythms.sheet.Name();
    const Claim w5 = Within("W5, " + network, rows[k].paper, rhythms.Within5Ms(), rows[k].w5);
    report.Add(rhythms.sheet.coupled ? InGamma(w5, rhythms) : w5);
    if (rows[k].c0) report.Add(Within("C0, " + network, "", rhythms.AtZeroLag(), rows[k].c0));
    table.AddRow({network, std::to_string(rhythms.runs.size()), Digits(rhythms.FieldHz()),
                  Digits(rhythms.Mean(&Rhythm::py_hz)), Digits(rhythms.Mean(&Rhythm::in_hz)),
                  Digits(rhythms.Within5Ms()), Digits(rhythms.AtZeroLag())});
    panel.series.push_back(rhythms.Lags());
  }
  TRUESPIKE_RETURN_IF_ERROR(report.Save(name, table));
  TRUESPIKE_RETURN_IF_ERROR(report.Save(name, Figure{.panels = {panel}}));
  return results;
}

void JudgeRates(const Rhythms& rhythms, Report& report) {
  const std::string network = ", " + rhythms.sheet.Name() + " (Hz)";
  const double field_hz = rhythms.FieldHz();
  report.Add(Within("Rhythm" + network, "40 to 45", field_hz, Band{37, 43}, Band{39.5, 45.5}));
  report.Add(Within("Pyramidal cells" + network, "15 to 20", rhythms.Mean(&Rhythm::py_hz),
                    Band{18, 21}, Band{14.5, 20.5}));
  report.Add(Within("Interneurons" + network, "the rhythm", rhythms.Mean(&Rhythm::in_hz),
                    Around(field_hz, field_hz / 10)));
  // The band is for the wide margins of the networks that are 512 cells long.
  if (rhythms.sheet.width < 512) return;
  report.Add(Within("Unstimulated cells" + network, "4 to 8",
                    rhythms.Mean(&Rhythm::unstimulated_hz), Band{1.5, 5}, Band{3.5, 8.5}));
}

}  // namespace

absl::Status ChainsAndSheets(Report& report) {
  std::vector<Row> rows = {{{.width = 512, .height = 1}, "broad lags", kChainW5, AtMost(0.2)},
                           {{}, "", kSheetW5, AtLeast(0.45)},
                           {{.width = 256, .height = 1}, "", AtMost(0.6)},
                           {{.delay_ms = 2}, "synchrony survives", AtLeast(0.7)}};
  if (report.full()) {
    rows.push_back({{.width = 256, .height = 256}, "", AtLeast(0.85)});
    rows.push_back({{.width = 512, .height = 512}, "within about 5 ms", AtLeast(0.85)});
  }
  TRUESPIKE_ASSIGN_OR_RETURN(const auto results, Judge("patch", rows, report));
  JudgeRates(results[0], report);
  JudgeRates(results[1], report);
  if (report.full()) JudgeRates(results.back(), report);
  return absl::OkStatus();
}

absl::Status Strips(Report& report) {
  const auto strip = [](uint32_t height) {
    return Sheet{
        .width = 512, .height = height, .footprint = Sheet::Footprint::kCross, .g_py_in = 0.0007};
  };
  return Judge("strips",
               {{strip(4), "no synchrony", AtMost(0.5)},
                {strip(8), "no synchrony", AtMost(0.65)},
                {strip(16), "synchrony", AtLeast(0.75)},
                {strip(32), "synchrony", AtLeast(0.85)}},
               report)
      .status();
}

absl::Status Wrapped(Report& report) {
  std::vector<Row> rows = {{{.wrapped = true}, "", kWrappedW5},
                           {{.wrapped = true, .coupled = false}, "", AtMost(0.45)},
                           {{.width = 256, .height = 1, .wrapped = true}, "", AtMost(0.7)}};
  if (report.full()) {
    rows.push_back({{.width = 256, .height = 256, .wrapped = true}, "", AtLeast(0.85)});
  }
  return Judge("wrapped", rows, report).status();
}

absl::Status WithoutSynapses(Report& report) {
  return Judge("uncoupled", {{{.wrapped = true, .coupled = false}, "", kWrappedW5}}, report)
      .status();
}

absl::Status WholeRows(Report& report) {
  const Sheet discs = {.width = report.full() ? 128U : 64U, .height = 256, .wrapped = true};
  Sheet rows = discs;
  rows.footprint = Sheet::Footprint::kCrossAndRow;
  TRUESPIKE_ASSIGN_OR_RETURN(const auto results,
                             Measure({discs, rows}, report, report.full() ? 5 : 1));
  Panel panel = {.x = {.label = "lag between distant sites (ms)"},
                 .y = {.label = "share of pairs"}};
  for (const Rhythms& rhythms : results) {
    const bool whole = rhythms.sheet.footprint == Sheet::Footprint::kCrossAndRow;
    const std::string wiring = whole ? "whole rows" : "discs";
    const auto along = [&](bool BlockPair::*shared) {
      return rhythms.Within5Ms([&](const Rhythm&, const BlockPair& pair) { return pair.*shared; });
    };
    report.Add(InGamma(
        Within("W5 along x with " + wiring, "synchrony", along(&BlockPair::same_row), kSheetW5),
        rhythms));
    report.Add(InGamma(Within("W5 along y with " + wiring, whole ? "lost" : "synchrony",
                              along(&BlockPair::same_column), whole ? kChainW5 : kSheetW5),
                       rhythms));
    panel.series.push_back(rhythms.Lags());
    panel.series.back().label = wiring;
  }
  return report.Save("whole-rows", Figure{.panels = {panel}});
}

}  // namespace truespike::validation::gamma_sheets
