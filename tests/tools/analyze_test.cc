#include "absl/strings/str_cat.h"
#include "gmock/gmock.h"
#include "nlohmann/json.hpp"
#include "support/paths.h"
#include "support/program.h"

namespace truespike {
namespace {

using nlohmann::json;
using testing::HasSubstr;

class AnalyzeTest : public testing::Test {
 protected:
  // Every 25 ms for 1 s, neuron 0 of `a` fires, and neuron 1 of `b` 3 ms later.
  AnalyzeTest() {
    std::string text = "time_ms,population,neuron\n";
    for (int t = 0; t < 1000; t += 25) absl::StrAppend(&text, t, ",a,0\n", t + 3, ",b,1\n");
    spikes_ = folder_.Write("spikes.csv", text);
  }

  ProcessResult Analyze(std::vector<std::string> arguments) const {
    arguments.insert(arguments.begin(), {"analyze", spikes_});
    return RunProgram("truespike", std::move(arguments));
  }

  json Report(std::vector<std::string> arguments) const {
    arguments.emplace_back("--json");
    const ProcessResult result = Analyze(std::move(arguments));
    EXPECT_EQ(result.exit_status, 0) << result.err;
    return json::parse(result.out);
  }

  const ScratchFolder folder_;
  std::string spikes_;
};

TEST_F(AnalyzeTest, MeasuresRegularTrains) {
  const json report = Report({"--sizes", "a=1,b=4,silent=2", "--duration", "1000"});
  const json& b = report["populations"][1];
  EXPECT_EQ(b["rate_hz"], 10);
  EXPECT_EQ(b["active"], 1);
  EXPECT_EQ(b["mean_interval_ms"], 25);
  EXPECT_EQ(b["cv"], 0);
  EXPECT_EQ(report["populations"][2]["rate_hz"], 0);
  EXPECT_TRUE(report["populations"][2]["cv"].is_null());
  EXPECT_EQ(report["pairs"].size(), 3);
  EXPECT_TRUE(report["notes"].empty());
}

TEST_F(AnalyzeTest, NarrowBinsStillReachTheWindowOfSynchrony) {
  EXPECT_TRUE(
      Report({"--bin", "0.01", "--populations", "a"})["populations"][0]["synchrony"].is_number());
}

TEST_F(AnalyzeTest, SaysWhatItAssumed) {
  const ProcessResult result = Analyze({});
  EXPECT_THAT(result.out, HasSubstr("From 0 to 979 ms"));
  EXPECT_THAT(result.err, HasSubstr("highest id that fired"));
  EXPECT_THAT(result.err, HasSubstr("taken to end at 979 ms"));
  EXPECT_THAT(Analyze({"--start", "500"}).err, HasSubstr("40 of the 80 spikes lie outside"));
}

TEST_F(AnalyzeTest, TakesTheRecordedNeuronsFromTheNetwork) {
  const std::string network = folder_.Write("net.txtpb", R"(
      duration_ms: 2000
      populations { name: "unrecorded" size: 9 poisson { rate_hz { constant: 1 } } }
      populations { name: "b" size: 100 poisson { rate_hz { constant: 1 } } }
      populations { name: "a" size: 2 poisson { rate_hz { constant: 1 } } }
      recorders { target: "a" spikes {} }
      recorders { target: "b" spikes {} neurons { range { stop: 3 } } }
      recorders { name: "more" target: "b" spikes {} neurons { list { ids: [2, 50] } } })");
  EXPECT_THAT(Analyze({"--network", network}).err, HasSubstr("978 of the network's 2000 ms"));
  const json populations = Report({"--network", network})["populations"];
  ASSERT_EQ(populations.size(), 2);
  EXPECT_EQ(populations[0]["size"], 4);
  EXPECT_EQ(populations[0]["rate_hz"], 5);
  EXPECT_EQ(populations[1]["rate_hz"], 10);
}

TEST_F(AnalyzeTest, MapsGlobalIdsAndSeconds) {
  spikes_ = folder_.Write("other.txt", "0.01 11\n0.02 21\n0.03 21\n");
  const json report = Report({"--sizes", "a=2,b=2", "--first-id", "a=20,b=10", "--time-unit", "s",
                              "--duration", "100", "--populations", "a"});
  ASSERT_EQ(report["populations"].size(), 1);
  EXPECT_EQ(report["populations"][0]["spikes"], 2);
  EXPECT_EQ(report["populations"][0]["mean_interval_ms"], 10);
  EXPECT_THAT(report["notes"].dump(), HasSubstr("ids 10 to 11 are b, ids 20 to 21 are a"));
}

TEST_F(AnalyzeTest, WritesTablesAndAPlot) {
  const ProcessResult result = Analyze({"--duration", "1000", "--bin", "0.1", "--pair", "b,a",
                                        "--tables", folder_ / "t", "--plot", folder_ / "p.svg"});
  ASSERT_EQ(result.exit_status, 0) << result.err;
  EXPECT_EQ(
      FileBytes(folder_ / "t/neurons.csv"),
      "population,neuron,spikes,rate_hz,mean_interval_ms,cv\na,0,40,40,25,0\nb,1,40,40,25,0\n");
  EXPECT_THAT(FileBytes(folder_ / "t/intervals.csv"), HasSubstr("\na,24.9,25,0\na,25,25.1,39\n"));
  EXPECT_THAT(FileBytes(folder_ / "t/activity.csv"), HasSubstr("\nb,2.9,0,0\nb,3,1,5000\n"));
  EXPECT_THAT(FileBytes(folder_ / "t/correlograms.csv"), HasSubstr("\nb,a,-3,0.999"));
  EXPECT_THAT(FileBytes(folder_ / "p.svg"), HasSubstr("Phase lag"));
}

TEST_F(AnalyzeTest, CopesWithNoSpikesAndAShortWindow) {
  spikes_ = folder_.Write("none.csv", "time_ms,population,neuron\n");
  EXPECT_TRUE(Report({"--plot", folder_ / "p.svg"})["populations"].empty());
  EXPECT_TRUE(Report({"--sizes", "a=1,b=1"})["pairs"][0]["coherence"].is_null());
}

TEST_F(AnalyzeTest, BadInputGivesStatus2) {
  const std::vector<std::pair<std::vector<std::string>, std::string>> cases = {
      {{"--sizes", "a=1,b=1"}, "spikes.csv:3: neuron: there is no neuron 1"},
      {{"--sizes", "a"}, "expected POPULATION=N"},
      {{"--first-id", "1"}, "sizes of the populations"},
      {{"--pair", "a,c"}, "\"c\" is not among"},
      {{"--bin", "0"}, "--bin"},
      {{"--bin", "1e-9"}, "widen --bin"},
      {{"--start", "5", "--duration", "5"}, "is empty"},
      {{"--tables", spikes_}, "cannot make the folder"},
  };
  for (const auto& [arguments, message] : cases) {
    const ProcessResult result = Analyze(arguments);
    EXPECT_EQ(result.exit_status, 2) << message;
    EXPECT_THAT(result.err, HasSubstr(message));
  }
}

}  // namespace
}  // namespace truespike
