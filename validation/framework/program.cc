#include "validation/framework/program.h"

#include <filesystem>
#include <optional>
#include <system_error>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "framework/command.h"
#include "truespike/status_macros.h"

namespace truespike::validation {
namespace {

constexpr int kMaxTrials = 1000;

class Validate : public tools::Command {
 public:
  explicit Validate(std::vector<Study> studies) : studies_(std::move(studies)) {}

  std::string Summary() const override {
    return "Rerun published studies and hold the results against paper and theory";
  }

  void Declare(tools::Flags& flags) override {
    flags.Add("STUDY", "", absl::StrCat("One of ", Names(), ". Default: all"), chosen_);
    flags.AddSwitch("--full", "Run at the paper's size", request_.full);
    flags.AddSwitch("--control", "Remove the effect from the model: the main claim must then fail",
                    request_.control);
    flags.Add("--part", "NAME,...", "Run only these parts of a study that has parts",
              request_.parts);
    flags.Add("--trials", "N", "How often a noisy run is repeated", request_.trials);
    flags.Add("--morphology", "FILE", "An SWC file for pyramidal-cell. Default: a generated tree",
              request_.morphology);
    flags.Add("--out", "FOLDER", "For tables and figures. Default: validation-results", folder_);
  }

  absl::Status Run() override {
    const std::string names = Names();
    std::erase_if(studies_, [&](const Study& study) { return chosen_ && study.name != *chosen_; });
    if (chosen_ && studies_.empty()) {
      return absl::InvalidArgumentError(
          absl::StrCat("\"", *chosen_, "\" is not one of the studies ", names));
    }
    if (!chosen_ && !request_.parts.empty())
      return absl::InvalidArgumentError("--part needs a STUDY");
    if (request_.control && !request_.parts.empty()) {
      return absl::InvalidArgumentError("--control runs the main claim alone, and takes no --part");
    }
    if (!request_.morphology.empty() && chosen_.value_or("pyramidal-cell") != "pyramidal-cell") {
      return absl::InvalidArgumentError("--morphology is for the study pyramidal-cell");
    }
    if (request_.trials.value_or(1) < 1 || request_.trials.value_or(1) > kMaxTrials) {
      return absl::InvalidArgumentError(absl::StrCat("--trials must be from 1 to ", kMaxTrials));
    }
    const absl::Status plots = CheckPlot("figure.png");
    if (!plots.ok()) tools::PrintNotes({absl::StrCat("no figures are drawn: ", plots.message())});
    request_.draw = plots.ok();

    int failures = 0;
    std::vector<std::string> faults;
    for (const Study& study : studies_) {
      TRUESPIKE_ASSIGN_OR_RETURN(const Report report, RunStudy(study));
      failures += report.count(Verdict::kFail);
      if (report.judged() == 0) faults.push_back("no claim of " + study.name + " was judged");
    }
    if (failures > 0) faults.push_back(absl::StrCat("claims that failed: ", failures));
    if (faults.empty()) return absl::OkStatus();
    return absl::FailedPreconditionError(absl::StrJoin(faults, "; "));
  }

 private:
  std::string Names() const {
    std::string names;
    for (const Study& study : studies_)
      absl::StrAppend(&names, names.empty() ? "" : ", ", study.name);
    return names;
  }

  absl::StatusOr<Report> RunStudy(const Study& study) const {
    const std::filesystem::path folder = folder_ / study.name;
    std::error_code error;
    std::filesystem::create_directories(folder, error);
    if (error) {
      return absl::InvalidArgumentError(
          absl::StrCat("--out: cannot create ", folder.string(), ": ", error.message()));
    }
    TRUESPIKE_RETURN_IF_ERROR(CheckOutputs({folder / "claims.csv"}));
    TRUESPIKE_RETURN_IF_ERROR(tools::Print(absl::StrCat(
        study.name, request_.full ? " (full size" : " (default size",
        request_.control ? ", without the effect)" : ")", " in ", folder.string(), "\n")));

    Request request = request_;
    request.folder = folder;
    Report report(std::move(request));
    const absl::Status status = study.run(report);
    // The claims so far are worth seeing even if a run has failed.
    TRUESPIKE_RETURN_IF_ERROR(tools::Print(report.claims().ToText() + report.Summary() + "\n\n"));
    TRUESPIKE_RETURN_IF_ERROR(status);
    TRUESPIKE_RETURN_IF_ERROR(report.Save("claims", report.claims()));
    return report;
  }

  std::vector<Study> studies_;
  std::optional<std::string> chosen_;
  Request request_;
  std::filesystem::path folder_ = "validation-results";
};

}  // namespace

int Main(std::vector<Study> studies, int argc, const char* const* argv) {
  Validate command(std::move(studies));
  return tools::Main("truespike-validate", command, argc, argv);
}

}  // namespace truespike::validation
