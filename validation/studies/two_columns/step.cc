// The paper integrates in steps of 0.1 ms. Here the exact engine and a clock of that step run the
// same wiring with the same input spikes.

#include <cmath>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "truespike/status_macros.h"
#include "validation/studies/two_columns/bands.h"
#include "validation/studies/two_columns/protocols.h"

namespace truespike::validation::two_columns {
namespace {

// Whether the paper's findings hold on the clock too. Brief runs say nothing of synchrony.
Claim FindingsClaim(const std::string& where, const Sweep& exact, const Sweep& clock, bool full) {
  const bool qif = clock.setup().qif;
  const Band e_band = qif ? kQifExcitatoryBand : kExcitatoryBand;
  const Band i_band = qif ? kQifInhibitoryBand : kInhibitoryBand;
  Claim claim = {
      .what = where + ": modulation, exact -> 0.1 ms",
      .simulation = absl::StrFormat("E %.3f -> %.3f, I %.3f -> %.3f", exact.Modulation(kRateE),
                                    clock.Modulation(kRateE), exact.Modulation(kRateI),
                                    clock.Modulation(kRateI)),
      .tolerance = absl::StrCat("to ", e_band.high, ", ", i_band.low, " to ", i_band.high)};
  bool holds = e_band.Holds(clock.Modulation(kRateE)) && i_band.Holds(clock.Modulation(kRateI));
  if (full) {
    const Estimate rise = clock.SynchronyRise(kWideNs);
    absl::StrAppend(&claim.simulation, ", rise of synchrony ",
                    exact.SynchronyRise(kWideNs).ToString(), " -> ", rise.ToString());
    claim.tolerance += ", above 4 SE";
    holds &= AboveChance(rise);
  }
  claim.verdict = PassIf(holds);
  return claim;
}

// What the step does to a measure at each weight. With several trials a star marks a shift of more
// than 4 standard errors.
Claim ShiftClaim(const std::string& what, Measure measure, const Sweep& exact, const Sweep& clock) {
  std::vector<std::string> shifts;
  for (size_t k = 0; k < exact.points.size(); ++k) {
    const Estimate before = exact.points[k][measure];
    const Estimate after = clock.points[k][measure];
    const double error = std::hypot(before.standard_error, after.standard_error);
    const bool clear = error > 0 && std::abs(after.mean - before.mean) > kStandardErrors * error;
    const char* star = clear ? "*" : "";
    shifts.push_back(
        measure == kInterSynchrony
            ? absl::StrFormat("%.2f -> %.2f%s", before.mean, after.mean, star)
            : absl::StrFormat("%+.1f%%%s", 100 * (after.mean / before.mean - 1), star));
  }
  return {.what = what + " by W",
          .simulation = absl::StrJoin(shifts, ", "),
          .verdict = Verdict::kMeasured};
}

// The step does not account for the paper's lower rates, which are those of LIF cells.
Claim RateShiftClaim(const std::string& what, Measure measure, const Sweep& exact,
                     const Sweep& clock) {
  Claim claim = ShiftClaim(what, measure, exact, clock);
  if (exact.setup().qif) return claim;
  const auto holds = [&](double weight_ns) {
    return Around(1, kRateTolerance)
        .Holds(clock.At(weight_ns)[measure].mean / exact.At(weight_ns)[measure].mean);
  };
  claim.tolerance = "4% up to 0.9 nS";
  claim.verdict = PassIf(holds(0) && holds(kNarrowNs));
  return claim;
}

void Compare(const Sweep& exact, const Sweep& clock, Report& report) {
  const Setup& setup = clock.setup();
  const std::string where =
      absl::StrCat("Step, ", setup.qif ? "QIF, " : "", setup.input_hz, " Hz, ", setup.engine());
  report.Add(FindingsClaim(where, exact, clock, report.full()));
  report.Add(RateShiftClaim(where + ": E rate", kRateE, exact, clock));
  report.Add(RateShiftClaim(where + ": I rate", kRateI, exact, clock));
  if (!report.full()) return;
  report.Add(ShiftClaim(where + ": inter-column synchrony", kInterSynchrony, exact, clock));
  report.Add(ShiftClaim(where + ": spectral peak", kPeakHz, exact, clock));
}

}  // namespace

absl::Status PapersStep(Lab& lab) {
  std::vector<Setup> networks = {lab.Brief(300)};
  std::vector<ClockScheme> schemes = {ClockScheme::kEuler};
  if (lab.full()) {
    networks.insert(networks.end(), {lab.Brief(450), {.qif = true}});
    schemes.push_back(ClockScheme::kGrid);
  }
  std::vector<Sweep> all;
  Figure figure = {.title = "Exact, and at a step of 0.1 ms", .columns = 2};
  for (const Setup& network : networks) {
    std::vector<Setup> setups(1 + schemes.size(), network);
    for (size_t k = 0; k < schemes.size(); ++k) setups[k + 1].scheme = schemes[k];
    TRUESPIKE_ASSIGN_OR_RETURN(const auto sweeps, lab.Sweeps(setups, Weights(1), 3));
    for (size_t k = 1; k < sweeps.size(); ++k) Compare(sweeps[0], sweeps[k], lab.report());
    for (const Measure measure : {kRateE, kInterSynchrony}) {
      Panel panel = {
          .title = absl::StrCat(network.qif ? "QIF, " : "LIF, ", network.input_hz, " Hz"),
          .x = {.label = "long-range weight W (nS)"},
          .y = {.label = measure == kRateE ? "E rate (Hz)" : "inter-column synchrony"}};
      for (const Sweep& sweep : sweeps) {
        panel.series.push_back(sweep.Curve(sweep.setup().engine(), measure));
      }
      figure.panels.push_back(panel);
    }
    all.insert(all.end(), sweeps.begin(), sweeps.end());
  }
  TRUESPIKE_RETURN_IF_ERROR(lab.report().Save("step-runs", Tabulate(all)));
  return lab.report().Save("step", figure);
}

}  // namespace truespike::validation::two_columns
