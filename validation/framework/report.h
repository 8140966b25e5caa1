#pragma once

#include <cmath>
#include <filesystem>
#include <functional>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "truespike/output.h"
#include "truespike/plot.h"

namespace truespike::validation {

enum class Verdict {
  kPass,
  kFail,
  kDiffers,   // Within the tolerance, but not what the paper says: see docs/validation.md.
  kMeasured,  // Not judged: nothing gives an expected value, or the run is too short.
};

inline Verdict PassIf(bool holds) { return holds ? Verdict::kPass : Verdict::kFail; }

// For a claim whose tolerance reaches beyond what the paper says.
inline Verdict PassIf(bool holds, bool meets_paper) {
  return holds && !meets_paper ? Verdict::kDiffers : PassIf(holds);
}

// One line of a study's output. What does not apply stays empty.
struct Claim {
  std::string what;
  std::string paper{};
  std::string theory{};
  std::string simulation{};
  std::string tolerance{};
  Verdict verdict = Verdict::kFail;
};

struct Band {
  double low;
  double high;

  bool Holds(double value) const { return value >= low && value <= high; }
};

inline Band AtLeast(double low) { return {low, INFINITY}; }
inline Band AtMost(double high) { return {-INFINITY, high}; }
inline Band Around(double centre, double margin) { return {centre - margin, centre + margin}; }

inline constexpr Band kAboveZero = {std::numeric_limits<double>::min(), INFINITY};

// The values that round to a whole number of a paper.
inline Band RoundsTo(double figure) { return Around(figure, 0.5); }

// A claim on one number. Without a band it is only measured. Within the band it differs if it lies
// outside `of_paper`.
Claim Within(std::string what, std::string paper, double value, std::optional<Band> band,
             std::optional<Band> of_paper = std::nullopt);

// What the command line asks of a study.
struct Request {
  std::filesystem::path folder;
  bool full = false;
  bool control = false;
  bool draw = true;
  std::vector<std::string> parts{};  // Empty for all.
  std::optional<int> trials{};
  std::filesystem::path morphology{};
};

// A piece of a study that can run alone.
struct Part {
  std::string name;
  std::function<absl::Status()> run;
};

// What a study sees of the program. To add the study "my-topic", write
// validation/studies/my_topic.cc and define in it
//
//   absl::Status MyTopicStudy(Report& report);
//
// The build finds the file and adds it to CTest. A claim that fails is not an error of the study.
class Report {
 public:
  explicit Report(Request request);

  // Whether to run at the paper's size. Otherwise a study takes under two minutes.
  bool full() const { return request_.full; }

  // Whether to run only the main claim, on a model that lacks the effect, so that it must fail.
  bool control() const { return request_.control; }

  // How often to repeat a noisy run: `usual`, unless --trials says otherwise.
  int trials(int usual) const { return request_.trials.value_or(usual); }

  // What --morphology names, or nothing.
  const std::filesystem::path& morphology() const { return request_.morphology; }

  // Where the study writes.
  const std::filesystem::path& folder() const { return request_.folder; }

  // Runs the parts that --part names, or all.
  absl::Status RunParts(const std::vector<Part>& parts) const;

  void Add(const Claim& claim);

  // These write <name>.csv and <name>.png in the study's folder.
  absl::Status Save(const std::string& name, const Table& table) const;
  absl::Status Save(const std::string& name, const Figure& figure) const;

  const Table& claims() const { return claims_; }
  int count(Verdict verdict) const;
  int judged() const { return static_cast<int>(verdicts_.size()) - count(Verdict::kMeasured); }

  // Such as "Judged 3 of 17 claims: 2 pass, 1 differs, 0 FAIL".
  std::string Summary() const;

 private:
  Request request_;
  Table claims_;
  std::vector<Verdict> verdicts_;
};

// A number rounded to some significant digits, for a claim or a table.
std::string Digits(double value, int digits = 4);

}  // namespace truespike::validation
