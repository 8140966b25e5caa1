// The program around the studies. The studies themselves are tests of their own.

#include <string>
#include <utility>
#include <vector>

#include "gmock/gmock.h"
#include "support/paths.h"
#include "support/program.h"

namespace truespike {
namespace {

using testing::HasSubstr;

TEST(ValidateProgram, WritesTheClaimsTablesAndFiguresOfAPart) {
  const ScratchFolder folder;
  const ProcessResult result = RunProgram(
      "truespike-validate", {"two-columns", "--part", "rate-model", "--out", folder / "new"});
  ASSERT_EQ(result.exit_status, 0) << result.err;
  EXPECT_THAT(result.out, HasSubstr("Rate model"));
  EXPECT_THAT(result.out, testing::Not(HasSubstr("Table 2")));
  EXPECT_THAT(FileBytes(folder / "new/two-columns/claims.csv"),
              testing::StartsWith("claim,paper,theory,simulation,tolerance,verdict\n"));
  EXPECT_THAT(FileBytes(folder / "new/two-columns/rate-model.png"), HasSubstr("PNG"));
}

TEST(ValidateProgram, RefusesBadUsage) {
  const ScratchFolder folder;
  const std::string out = folder / "out";
  for (const auto& [arguments, cause] :
       std::vector<std::pair<std::vector<std::string>, std::string>>{
           {{"crowding"}, "overcrowding"},
           {{"overcrowding", "--part", "figure-9", "--out", out}, "figure-2a"},
           {{"--part", "figure-3"}, "STUDY"},
           {{"--trials", "0"}, "--trials"},
           {{"overcrowding", "--control", "--part", "figure-3"}, "--control"},
           {{"brunel", "--out", folder.Write("file", "")}, "cannot create"}}) {
    const ProcessResult result = RunProgram("truespike-validate", arguments);
    EXPECT_EQ(result.exit_status, 2) << cause;
    EXPECT_THAT(result.err, HasSubstr(cause));
  }
}

}  // namespace
}  // namespace truespike
