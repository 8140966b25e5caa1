#include <nlohmann/json.hpp>
#include <string>
#include <vector>

#include "gmock/gmock.h"
#include "support/paths.h"
#include "support/program.h"

namespace truespike {
namespace {

using testing::HasSubstr;

ProcessResult Predict(const std::string& example, std::vector<std::string> flags = {}) {
  flags.insert(flags.begin(), {"predict", SourcePath("examples/" + example + ".txtpb")});
  return RunProgram("truespike", flags);
}

TEST(PredictCommand, PrintsJson) {
  const ProcessResult result = Predict("brunel", {"--json"});
  ASSERT_EQ(result.exit_status, 0) << result.err;
  const auto exc = nlohmann::json::parse(result.out)["populations"][0];
  EXPECT_EQ(exc["name"], "exc");
  EXPECT_EQ(exc["approximation"], "siegert");
  EXPECT_NEAR(exc["siegert_rate_hz"].get<double>(), 37.9496971, 1e-7);
}

TEST(PredictCommand, NamesTheApproximationAndItsWeaknesses) {
  const ProcessResult result = Predict("cuba");
  EXPECT_THAT(result.out, HasSubstr("Fourcaud-Brunel correction, self-consistent"));
  EXPECT_THAT(result.out, HasSubstr("exc: warning: a synaptic time constant is 0.5 times"));
}

TEST(PredictCommand, GivesAReasonInPlaceOfANumber) {
  const ProcessResult result = Predict("columns", {"--json"});
  ASSERT_EQ(result.exit_status, 0) << result.err;
  const auto exc = nlohmann::json::parse(result.out)["populations"][0];
  EXPECT_TRUE(exc["siegert_rate_hz"].is_null());
  EXPECT_THAT(exc["reason"].get<std::string>(), HasSubstr("conductance"));
}

TEST(PredictCommand, RefusesBadInput) {
  const ProcessResult result = Predict("brunel", {"--set", "populations.exc.lif.tau_m_ms=-1"});
  EXPECT_EQ(result.exit_status, 2);
  EXPECT_THAT(result.err, HasSubstr("tau_m_ms"));
}

}  // namespace
}  // namespace truespike
