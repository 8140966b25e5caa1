#include "validation/framework/report.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "truespike/status_macros.h"

namespace truespike::validation {
namespace {

const char* Word(Verdict verdict) {
  switch (verdict) {
    case Verdict::kPass:
      return "pass";
    case Verdict::kDiffers:
      return "differs";
    case Verdict::kMeasured:
      return "measured";
    case Verdict::kFail:
      break;
  }
  return "FAIL";
}

}  // namespace

Claim Within(std::string what, std::string paper, double value, std::optional<Band> band,
             std::optional<Band> of_paper) {
  Claim claim = {
      .what = std::move(what), .paper = std::move(paper), .simulation = Digits(value, 3)};
  claim.verdict =
      band ? PassIf(band->Holds(value), !of_paper || of_paper->Holds(value)) : Verdict::kMeasured;
  if (!band) return claim;
  const std::string low = Digits(band->low, 3);
  const std::string high = Digits(band->high, 3);
  claim.tolerance = band->low == kAboveZero.low ? "above 0"
                    : std::isinf(band->low)     ? "at most " + high
                    : std::isinf(band->high)    ? "at least " + low
                    : low == high               ? low
                                                : low + " to " + high;
  return claim;
}

Report::Report(Request request)
    : request_(std::move(request)),
      claims_({"claim", "paper", "theory", "simulation", "tolerance", "verdict"}) {}

absl::Status Report::RunParts(const std::vector<Part>& parts) const {
  for (const std::string& wanted : request_.parts) {
    if (std::ranges::count(parts, wanted, &Part::name) > 0) continue;
    return absl::InvalidArgumentError(absl::StrFormat(
        "--part: \"%s\" is not one of %s", wanted,
        absl::StrJoin(parts, ", ", [](std::string* out, const Part& part) { *out += part.name; })));
  }
  for (const Part& part : parts) {
    if (!request_.parts.empty() && std::ranges::count(request_.parts, part.name) == 0) continue;
    TRUESPIKE_RETURN_IF_ERROR(part.run());
  }
  return absl::OkStatus();
}

void Report::Add(const Claim& claim) {
  claims_.AddRow({claim.what, claim.paper, claim.theory, claim.simulation, claim.tolerance,
                  Word(claim.verdict)});
  verdicts_.push_back(claim.verdict);
}

int Report::count(Verdict verdict) const {
  return static_cast<int>(std::ranges::count(verdicts_, verdict));
}

std::string Report::Summary() const {
  return absl::StrFormat("Judged %d of %d claims: %d pass, %d differs, %d FAIL", judged(),
                         verdicts_.size(), count(Verdict::kPass), count(Verdict::kDiffers),
                         count(Verdict::kFail));
}

absl::Status Report::Save(const std::string& name, const Table& table) const {
  return WriteFile(request_.folder / (name + ".csv"), table.ToCsv());
}

absl::Status Report::Save(const std::string& name, const Figure& figure) const {
  return request_.draw ? SavePlot(figure, request_.folder / (name + ".png")) : absl::OkStatus();
}

std::string Digits(double value, int digits) { return absl::StrFormat("%.*g", digits, value); }

}  // namespace truespike::validation
