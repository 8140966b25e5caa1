#include <filesystem>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_split.h"
#include "gmock/gmock.h"
#include "support/paths.h"
#include "support/program.h"

namespace truespike {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using Words = std::vector<std::string>;

constexpr char kSpread[] = "populations.inputs.volleys.spread_ms";

ProcessResult Sweep(Words flags) {
  flags.insert(flags.begin(), {"sweep", SourcePath("examples/overcrowding.txtpb")});
  return RunProgram("truespike", flags);
}

std::string Spreads(const std::string& values) { return std::string(kSpread) + "=" + values; }

// Without its header.
Words Column(const std::string& csv, size_t index) {
  Words cells;
  for (const auto line : absl::StrSplit(csv, '\n', absl::SkipEmpty())) {
    cells.push_back(Words(absl::StrSplit(line, ',')).at(index));
  }
  if (!cells.empty()) cells.erase(cells.begin());
  return cells;
}

TEST(SweepCommand, DrawsTheOvercrowdingCurve) {
  const ScratchFolder folder;
  const ProcessResult result =
      Sweep({"--set", Spreads("0,10,20:100:20,150:300:50"), "--measure", "spikes", "--out",
             folder / "curve.csv", "--plot", folder / "curve.svg"});
  ASSERT_EQ(result.exit_status, 0) << result.err;
  const std::string csv = FileBytes(folder / "curve.csv");
  EXPECT_THAT(csv, testing::StartsWith(std::string(kSpread) +
                                       ",trial,cell_spikes,cell_rate_hz\n0,0,1,2.5\n"));
  EXPECT_THAT(Column(csv, 2),
              ElementsAre("1", "4", "6", "9", "10", "10", "10", "10", "9", "6", "0"));
  EXPECT_THAT(FileBytes(folder / "curve.svg"), HasSubstr("spikes per neuron"));
}

TEST(SweepCommand, CrossesAxesOrStepsThemTogether) {
  Words flags = {"--set", Spreads("10,100"), "--set", "populations.inputs.size=1000,50"};
  const std::string crossed = Sweep(flags).out;
  EXPECT_THAT(Column(crossed, 0), ElementsAre("10", "10", "100", "100"));
  EXPECT_THAT(Column(crossed, 3), ElementsAre("4", "0", "10", "0"));
  flags.emplace_back("--together");
  EXPECT_THAT(Column(Sweep(flags).out, 3), ElementsAre("4", "0"));
}

TEST(SweepCommand, RangesPassThroughTheDecimalsAsTyped) {
  EXPECT_THAT(Column(Sweep({"--set", "populations.cell.bias_pa.constant=0.2:-0.3:-0.1"}).out, 0),
              ElementsAre("0.2", "0.1", "0", "-0.1", "-0.2", "-0.3"));
}

TEST(SweepCommand, KeepsAListAsOneValue) {
  const ProcessResult result = Sweep({"--set", "populations.inputs.volleys.times_ms=[0],[0, 290]"});
  EXPECT_THAT(result.out, HasSubstr("\n[0],0,10,25\n\"[0, 290]\",0,"));
}

TEST(SweepCommand, CountsFromAGivenTime) {
  EXPECT_THAT(Column(Sweep({"--set", Spreads("0"), "--start", "1"}).out, 2), ElementsAre("0"));
}

TEST(SweepCommand, TrialsDifferAndThreadsDoNot) {
  const auto run = [](const char* threads) {
    return Sweep({"--set", "populations.inputs.poisson.rate_hz.constant=4,5", "--trials", "4",
                  "--trial", "7", "--duration", "20000", "--threads", threads})
        .out;
  };
  const std::string csv = run("1");
  EXPECT_THAT(Column(csv, 1), ElementsAre("7", "8", "9", "10", "7", "8", "9", "10"));
  const Words counts = Column(csv, 2);
  EXPECT_GT(std::set(counts.begin(), counts.end()).size(), 2);
  EXPECT_EQ(run("2"), csv);
}

TEST(SweepCommand, RefusesBadInputAndLeavesTheOutputAlone) {
  const ScratchFolder folder;
  const std::filesystem::path out = folder.Write("out.csv", "old");
  for (auto [flags, cause] : std::vector<std::pair<Words, std::string>>{
           {{}, "--set"},
           {{"--set", kSpread}, "expected PATH=V1,V2"},
           {{"--set", Spreads("1,,2")}, "empty"},
           {{"--set", Spreads("1,-5")}, "spread_ms=-5"},
           {{"--set", Spreads("0:10")}, "FROM:TO:STEP"},
           {{"--set", Spreads("0:10:-1")}, "never leads"},
           {{"--set", Spreads("0:1e300:1e-300")}, "at most"},
           {{"--set", Spreads("1"), "--set", Spreads("2")}, "twice"},
           {{"--set", Spreads("1,2"), "--set", "seed=1,2,3", "--together"}, "3 values"},
           {{"--set", Spreads("1"), "--trials", "0"}, "--trials"},
           {{"--set", Spreads("1"), "--start", "400"}, "--start"},
           {{"--set", "seed=1,2", "--seed", "3"}, "not both"},
           {{"--set", "populations.cel.size=1"}, "cell"},
           {{"--set", Spreads("1"), "--plot", folder / "curve.doc"}, ".png"}}) {
    flags.insert(flags.end(), {"--out", out});
    const ProcessResult result = Sweep(flags);
    EXPECT_EQ(result.exit_status, 2) << cause;
    EXPECT_THAT(result.err, HasSubstr(cause));
  }
  EXPECT_EQ(FileBytes(out), "old");
}

// The second point draws a threshold below the reset, which only building the network finds.
TEST(SweepCommand, KeepsTheRunsBeforeAFailure) {
  const ScratchFolder folder;
  const std::filesystem::path out = folder.Write("out.csv", "old");
  const std::string axis =
      R"(populations.cell.per_neuron={parameter: "v_threshold_mv" value {normal {mean: 15 sd: 0}}},)"
      R"({parameter: "v_threshold_mv" value {normal {mean: 15 sd: 100}}})";
  const ProcessResult result =
      Sweep({"--set", axis, "--set", "populations.cell.size=100", "--out", out});
  EXPECT_NE(result.exit_status, 0);
  EXPECT_EQ(FileBytes(out), "old");
  EXPECT_THAT(FileBytes(folder / "out.partial.csv"), testing::EndsWith(",100,0,1000,25\n"));
}

}  // namespace
}  // namespace truespike
