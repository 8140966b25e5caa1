// The rhythm against the strength of excitation onto the interneurons: figures 4 and 5.

#include <algorithm>
#include <cmath>
#include <map>

#include "absl/strings/str_cat.h"
#include "truespike/status_macros.h"
#include "validation/studies/gamma_sheets/parts.h"
#include "validation/studies/gamma_sheets/rhythm.h"

namespace truespike::validation::gamma_sheets {
namespace {

// A pyramidal cell fires in one of so many cycles of the field.
struct Step {
  double g;
  int cycles;
  Band band;
};

double RatioOf(const Rhythms& rhythms) { return rhythms.Mean(&Rhythm::py_hz) / rhythms.FieldHz(); }

absl::Status Climb(Sheet sheet, const std::vector<Step>& steps, Report& report, Table& table,
                   Figure& figure) {
  std::map<double, Rhythms> by_strength;
  // The steps have the seeds of their bands, and the points between them two.
  for (const bool between : {false, true}) {
    std::vector<Sheet> sheets;
    for (int k = 2; k <= 20; ++k) {
      sheet.g_py_in = k / 1e4;
      const bool is_step = std::ranges::count(steps, sheet.g_py_in, &Step::g) > 0;
      const bool wanted = report.full() || sheet.height == 1;
      if (between ? !is_step && wanted : is_step) sheets.push_back(sheet);
    }
    const int seeds = between && sheet.height > 1 ? 2 : 0;
    TRUESPIKE_ASSIGN_OR_RETURN(const auto results, Measure(sheets, report, seeds));
    for (const Rhythms& each : results) by_strength[each.sheet.g_py_in] = each;
  }
  for (const Step& step : steps) {
    report.Add(Within(absl::StrCat("Rate over rhythm, ", sheet.Name(), ", G = ", step.g),
                      absl::StrCat("1/", step.cycles), RatioOf(by_strength[step.g]), step.band));
  }
  for (Panel& panel : figure.panels) {
    panel.series.push_back({.label = sheet.Name(), .style = Series::Style::kLineAndPoints});
  }
  for (const auto& [g, rhythms] : by_strength) {
    table.AddRow({sheet.Name(), Digits(g), Digits(rhythms.FieldHz()), Digits(RatioOf(rhythms)),
                  Digits(rhythms.Within5Ms())});
    for (Panel& panel : figure.panels) panel.series.back().x.push_back(1000 * g);
    figure.panels[0].series.back().y.push_back(RatioOf(rhythms));
    figure.panels[1].series.back().y.push_back(rhythms.Within5Ms());
  }
  return absl::OkStatus();
}

// The rhythms of the second and the third step are near 40 and 52 Hz.
bool IsFast(double block_hz) { return block_hz > 46; }

double FastShare(const Rhythm& run) {
  return static_cast<double>(std::ranges::count_if(run.block_hz, IsFast)) / run.block_hz.size();
}

double FastShare(const Rhythms& rhythms) {
  double sum = 0;
  for (const Rhythm& run : rhythms.runs) sum += FastShare(run);
  return sum / static_cast<double>(rhythms.runs.size());
}

double PairsWithin5Ms(const Rhythms& rhythms, bool of_one_rhythm) {
  return rhythms.Within5Ms([&](const Rhythm& run, const BlockPair& pair) {
    return (IsFast(run.block_hz[pair.first]) == IsFast(run.block_hz[pair.second])) == of_one_rhythm;
  });
}

Panel MapOf(const Rhythms& rhythms) {
  HeatMap map = {.label = "peak of the field (Hz)", .values = rhythms.runs[0].block_hz};
  for (uint32_t k = 0; k < rhythms.sheet.BlocksAlongX(); ++k) map.x.push_back(k * kBlockWidth);
  map.y = map.x;
  return {.title = absl::StrCat("G = ", rhythms.sheet.g_py_in),
          .x = {.label = "x (cells)"},
          .y = {.label = "y (cells)"},
          .heat_map = map};
}

}  // namespace

absl::Status Staircase(Report& report) {
  Table table({"network", "g_py_in", "field_hz", "rate_over_rhythm", "w5"});
  const Axis strength = {.label = "1000 G from pyramidal cells to interneurons"};
  Figure figure = {.panels = {{.x = strength, .y = {.label = "rate / rhythm", .low = 0}},
                              {.x = strength, .y = {.label = "W5", .low = 0, .high = 1.05}}}};
  std::vector<Step> steps = {
      {0.0003, 1, Band{0.9, 1.1}}, {0.0008, 2, Band{0.46, 0.54}}, {0.0013, 3, Band{0.30, 0.37}}};
  if (report.full()) steps.push_back({0.0018, 4, Around(1. / 4, 0.1 / 4)});
  TRUESPIKE_RETURN_IF_ERROR(Climb({}, steps, report, table, figure));
  steps = {{0.0003, 1, Around(1, 0.1)},
           {0.0008, 2, Around(1. / 2, 0.1 / 2)},
           {0.0011, 3, Around(1. / 3, 0.1 / 3)}};
  TRUESPIKE_RETURN_IF_ERROR(Climb({.width = 512, .height = 1}, steps, report, table, figure));
  TRUESPIKE_RETURN_IF_ERROR(report.Save("staircase", table));
  return report.Save("staircase", figure);
}

absl::Status Domains(Report& report) {
  const uint32_t side = report.full() ? 256 : 128;
  std::vector<Sheet> sheets;
  for (const double g : {0.00105, 0.0011, 0.00115, 0.0012}) {
    sheets.push_back({.width = side, .height = side, .g_py_in = g});
  }
  TRUESPIKE_ASSIGN_OR_RETURN(const auto results, Measure(sheets, report, report.full() ? 3 : 1));
  Table table({"g_py_in", "share_on_third_step", "w5_within_a_rhythm", "w5_across_rhythms"});
  for (const Rhythms& rhythms : results) {
    table.AddRow({Digits(rhythms.sheet.g_py_in), Digits(FastShare(rhythms)),
                  Digits(PairsWithin5Ms(rhythms, true)), Digits(PairsWithin5Ms(rhythms, false))});
  }
  const auto at = [](const Rhythms& rhythms) {
    return absl::StrCat(", ", rhythms.sheet.Name(), ", G = ", rhythms.sheet.g_py_in);
  };
  report.Add(Within("Blocks on the third step" + at(results.front()), "none",
                    FastShare(results.front()), AtMost(0.1)));
  report.Add(Within("Blocks on the third step" + at(results.back()), "all",
                    FastShare(results.back()), AtLeast(0.9)));
  // It is NaN unless one sheet holds both rhythms, and near 0 if noise assigns them.
  const Rhythms& mixed = *std::ranges::min_element(
      results, {}, [](const Rhythms& each) { return std::abs(FastShare(each.runs[0]) - 0.5); });
  report.Add(Within("W5 within a rhythm, less that across the two" + at(mixed), "two domains",
                    PairsWithin5Ms(mixed, true) - PairsWithin5Ms(mixed, false), AtLeast(0.2)));
  TRUESPIKE_RETURN_IF_ERROR(report.Save("domains", table));
  return report.Save("domains", Figure{.panels = {MapOf(mixed)}});
}

}  // namespace truespike::validation::gamma_sheets
