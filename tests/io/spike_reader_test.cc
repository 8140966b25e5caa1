#include "absl/strings/str_format.h"
#include "base/span.h"
#include "io/expectations.h"
#include "support/paths.h"
#include "truespike/spike_file.h"

namespace truespike {

using namespace internal;

namespace {

using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;
using Unit = SpikeFileOptions::Unit;

absl::StatusOr<SpikeFile> Read(std::string_view bytes, const SpikeFileOptions& options = {},
                               std::string_view name = "spikes.csv") {
  return ReadSpikeFile(ScratchFolder().Write(name, bytes), options);
}

TEST(SpikeReader, ReadsOurFormatAsPeopleSaveIt) {
  for (const char* text : {
           "time_ms,population,neuron\n0.1,inh,3\n1000.000000000000001,exc,1\n",
           "time_ms,population,neuron\n1000.000000000000001,exc,1\n0.1,inh,3",
           "\xef\xbb\xbftime_ms,population,neuron\r\n0.1,inh,3\r\n1000.000000000000001,exc,1\r\n",
           "sep=;\ntime_ms;population;neuron\n0,1;inh;3\n;;\n1000,000000000000001;exc;1\n",
           "Neuron\tTime (ms)\tPOPULATION\n3,0\t0,1\tinh\t\n\n1\t1000,000000000000001\texc\n"
           "# The end\n",
           "Run 7, 2 cells,,\n\"# caf\xe9, b\",,\n,,\ntime_ms,population,neuron,,\n"
           "1e-1, inh ,3.000e+00,,\n1000.000000000000001,exc,1.000e+00,,\n",
           "\"time_ms\",\"population\",\"neuron\"\n\"0,1\",\"inh\",\"3\"\n"
           "\"1000,000000000000001\",\"exc\",\"1\"\n",
           ",time_ms,population,neuron\n0,0.1,inh,3\n1,1000.000000000000001,exc,1\n",
           "Spike time and neuron id of each spike\ntime [s]  pop  id\n  0.0001 inh   3 # first\n"
           "1.000000000000000001 exc 1\n",
           "# time_ms, population, neuron\n0.1 inh 3\n1000.000000000000001 exc 1\n",
       }) {
    const auto file = Read(text);
    ASSERT_TRUE(file.ok()) << file.status() << text;
    EXPECT_THAT(file->spikes,
                ElementsAre(Spike{Ms("0.1"), 1, 3}, Spike{Ms("1000.000000000000001"), 0, 1}))
        << text;
    ASSERT_EQ(file->populations.size(), 2);
    EXPECT_EQ(file->populations[1].name, "inh");
    EXPECT_EQ(file->populations[1].size, 4);
  }
}

TEST(SpikeReader, CountsNestsIdsFromOneThroughThePopulations) {
  const std::string head = "# NEST version: 3.8.0\n# RecordingBackendASCII version: 2\n";
  const std::string columns = "sender\ttime_ms\n";
  // As when the files of two threads are joined.
  const auto file = Read(head + columns + "5\t13.863\n" + head + columns + "4\t2.300\n1\t2.300\n",
                         {.populations = {{"exc", 4}, {"inh", 2}}});
  ASSERT_TRUE(file.ok()) << file.status();
  EXPECT_THAT(file->spikes, ElementsAre(Spike{Ms("2.3"), 0, 0}, Spike{Ms("2.3"), 0, 3},
                                        Spike{Ms("13.863"), 1, 0}));
  EXPECT_THAT(file->notes, ElementsAre(HasSubstr("ids 1 to 4 are exc, ids 5 to 6 are inh")));
  EXPECT_THAT(Read("2\t7.000\t\n", {}, "old.gdf").value().spikes,
              ElementsAre(Spike{Ms("7"), 0, 1}));
}

TEST(SpikeReader, TakesNoStepsOfNestForMilliseconds) {
  ExpectBadInput(Read("2\t70\t\n1\t85\t\n", {}, "old.GDF").status(), "time_in_steps");
  ExpectBadInput(Read("senders,times\n2,70\n").status(), "time_in_steps");
  ExpectBadInput(Read("senders,times,offsets\n2,70.0,0.01\n").status(), "time_in_steps");
  EXPECT_THAT(Read("2\t70\t\n", {.time_unit = Unit::kMs}, "old.gdf").value().spikes,
              ElementsAre(Spike{Ms("70"), 0, 1}));
  EXPECT_EQ(Read("2\t70\n2\t70.5\n", {}, "old.gdf").value().spikes.size(), 2);
}

TEST(SpikeReader, TakesTheEmptyFileOfAThreadAsSilence) {
  const SpikeFile file = Read("", {.populations = {{"a", 3}}}, "spikes-4-1.gdf").value();
  EXPECT_THAT(file.spikes, ElementsAre());
  EXPECT_EQ(file.populations.at(0).size, 3);
  EXPECT_THAT(file.notes, Contains(HasSubstr("is empty")));
}

TEST(SpikeReader, RefusesTheFilesOfNestsOtherRecorders) {
  for (const char* text :
       {"sender\ttime_ms\tI_syn_ex\n4\t1.000\t0.000\n", "sender\ttime_ms\tCa\n",
        "sender\ttime_ms\tweights\ttargets\treceptors\tports\n1\t2.500\t1\t2\t0\t0\n",
        "sender\ttime_ms\tstate\n8\t23.300\t1\n", "g_in,senders,times\n0,1,1.0\n0.25,1,2.0\n"}) {
    SCOPED_TRACE(text);
    ExpectBadInput(Read(text).status(), "not of spikes");
  }
  const SpikeFile labelled = Read("senders,times,layer,trial\n1,2.5,L2.3,7\n").value();
  EXPECT_THAT(labelled.spikes, ElementsAre(Spike{Ms("2.5"), 0, 0}));
  EXPECT_THAT(labelled.notes, Contains(HasSubstr("not read: \"layer\" \"trial\"")));
}

TEST(SpikeReader, PutsPrintedDoublesBackOnTheirGrid) {
  for (const char* format : {"%.18e", "%.16E", "%.15e", "%.17g", "%.16g", "%.20f", "%+.25g"}) {
    for (const int first : {1, 101, 10001}) {
      for (const bool in_seconds : {false, true}) {
        std::string text = in_seconds ? "time_s neuron\n" : "time_ms neuron\n";
        std::vector<Spike> expected;
        for (int tenths = first; tenths < first + 300; ++tenths) {
          char cell[64];
          std::snprintf(cell, sizeof cell, format, tenths / (in_seconds ? 1e4 : 10.0));
          text.append(cell).append(" 0\n");
          expected.push_back({Ms("0.1") * tenths, 0, 0});
        }
        EXPECT_TRUE(Read(text).value().spikes == expected) << text.substr(0, 100);
      }
    }
  }
  const SpikeFile late = Read("time_ms;neuron\n1,000100000000000023e+03;0\n").value();
  EXPECT_EQ(late.spikes.at(0).time, Ms("1000.1"));
  EXPECT_EQ(late.precision, Ms("114e-15"));  // 2^-43, the spacing of doubles there.
}

TEST(SpikeReader, KeepsExactTimesThatLookLikePrintedDoubles) {
  const auto first_time = [](const std::string& rows) {
    return Read("time_ms,neuron\n" + rows).value().spikes.at(0).time;
  };
  EXPECT_EQ(first_time("12.300000000000001,0\n"), Ms("12.300000000000001"));
  EXPECT_EQ(first_time("1.000000000000000001e+03,0\n"), Ms("1000.000000000000001"));
  // Drawn times without their trailing zeros, as in an exported list.
  std::string rows = "12.300000000000001,0\n20.5,0\n";
  for (int i = 1; i < 7; ++i)
    absl::StrAppendFormat(&rows, "%s,0\n", NearestSpan(20 + i / 7.0).ToString());
  EXPECT_EQ(first_time(rows), Ms("12.300000000000001"));
}

TEST(SpikeReader, SkipsTheRowNamesOfR) {
  for (const char* text : {"\"neuron\" \"time_ms\"\n\"7\" 4 1.5\n\"3\" 0 2\n",
                           "\"neuron\",\"time_ms\"\n\"1\",4,1.5\n\"2\",0,2\n",
                           "neuron\ttime_ms\n1\t4\t1.5\n2\t0\t2\n"}) {
    const auto file = Read(text);
    ASSERT_TRUE(file.ok()) << file.status() << text;
    EXPECT_THAT(file->spikes, ElementsAre(Spike{Ms("1.5"), 0, 4}, Spike{Ms("2"), 0, 0})) << text;
    EXPECT_EQ(file->notes.size(), text[0] == '"' ? 0 : 1) << text;
  }
  EXPECT_FALSE(Read("neuron time_ms\n0 1 1.5\n1 2 2.5\n").ok());
  EXPECT_FALSE(Read("\"neuron\" \"time_ms\"\n\"1\" 4 1.5\n\"2\" 3\n").ok());
}

TEST(SpikeReader, ReadsADoubledQuoteWithinQuotesAsOne) {
  const SpikeFile file =
      Read("time_ms,population,neuron\n\"1\",\"\"\"a\"\",b\",\"0\"\n2,c\"\"d,0\n").value();
  EXPECT_EQ(file.populations.at(0).name, "\"a\",b");
  EXPECT_EQ(file.populations.at(1).name, "c\"\"d");
}

TEST(SpikeReader, KnowsThatNestWritesThreeDecimals) {
  EXPECT_EQ(Read("sender\ttime_ms\n1\t13,863\n").value().spikes.at(0).time, Ms("13.863"));
}

TEST(SpikeReader, PointsOutNamesThatMayBeMistyped) {
  EXPECT_THAT(Read("time_ms,population,neuron\n1,exc,0\n2,Exc.,0\n3,\xe9,0\n").value().notes,
              ElementsAre(HasSubstr("count as two populations"), HasSubstr("is not ASCII")));
  EXPECT_THAT(Read("time_ms,population,neuron\n1,\x1b[32mexc,0\n").value().notes,
              ElementsAre(HasSubstr("may be misread")));
}

TEST(SpikeReader, FollowsStatedFirstIds) {
  const SpikeFileOptions options{.populations = {{"a", 2, 20}, {"input", 5}, {"b", 2, 10}}};
  EXPECT_THAT(Read("1.5 21\n2.5 10\n", options).value().spikes,
              ElementsAre(Spike{Ms("1.5"), 0, 1}, Spike{Ms("2.5"), 2, 0}));
  ExpectBadInput(Read("1.5 12\n", options).status(),
                 ":1: neuron: the id 12 belongs to no population: ids 10 to 11 are b");
  ExpectBadInput(Read("1.5 1\n", {.populations = {{"a", 5, 0}, {"b", 5, 4}}}).status(), "overlap");
}

TEST(SpikeReader, FindsTheTimesAmongTwoUnnamedColumns) {
  for (const char* text : {"3 2\n4.5 0\n", "2.0e+00\t3.0e+00\n0.0e+00\t4.5e+00\n", "2,3\n0,4.5\n",
                           "My first run\n\n3 2\n4,5 0\n", "2;3\n0;4,5\n"}) {
    const auto file = Read(text);
    ASSERT_TRUE(file.ok()) << file.status() << text;
    EXPECT_THAT(file->spikes, ElementsAre(Spike{Ms("3"), 0, 2}, Spike{Ms("4.5"), 0, 0})) << text;
    EXPECT_THAT(file->notes, Contains(HasSubstr("taken as ms")));
  }
  const SpikeFileOptions stated{.time_unit = Unit::kSeconds,
                                .column_order = SpikeFileOptions::Order::kIdThenTime};
  EXPECT_THAT(Read("1 2\n", stated).value().spikes, ElementsAre(Spike{Ms("2000"), 0, 1}));
}

TEST(SpikeReader, ReportsThePrecisionAsWritten) {
  const auto precision = [](const std::string& rows) {
    return Read("id time\n" + rows).value().precision;
  };
  EXPECT_EQ(precision("0 12.300\n0 999.100\n"), Ms("0.001"));
  EXPECT_EQ(precision("0 12.5\n0 20\n0 13.125\n"), Ms("0.001"));     // Zeros dropped.
  EXPECT_EQ(precision("0 0.123456\n0 1234.56\n"), Ms("0.01"));       // %g
  EXPECT_EQ(precision("0 1.2345e-01\n0 1.2345e+02\n"), Ms("0.01"));  // %.4e
  EXPECT_EQ(precision("0 0.000\n"), Ms("0.001"));
  EXPECT_EQ(precision("0 4.643207572361647341\n"), Ms("1e-15"));
  EXPECT_EQ(Read("id,time_s\n0,0.0123\n").value().precision, Ms("0.1"));
}

TEST(SpikeReader, TakesAHeaderWithoutRowsAsSilence) {
  EXPECT_THAT(Read("time_ms,population,neuron\n").value().spikes, ElementsAre());
}

TEST(SpikeReader, RefusesWhatIsAmbiguousOrDamaged) {
  const std::vector<std::pair<const char*, const char*>> cases = {
      {"", ":1: expected a header"},
      {"1 2\n3 4\n", ":1: both columns hold only whole numbers"},
      {"1.5 2 3\n", "must be 2 columns"},
      {"Zeit,Zelle\n1.5,2\n", ":1: expected a header that names the columns time and neuron"},
      {"1.5x 2\n2.5 3\n", ":1: \"1.5x 2\" is not a row of numbers"},
      {"1.5\u00a02\n2.5 3\n", "(U+00A0) is a no-break space"},
      {"1.5,2\ntime_ms,neuron\n2.5,3\n", ":1: \"1.5,2\" looks like a row"},
      {"time_ms,neuron\n1,5,2\n", ":2: the row has 3 cells"},
      {"time_ms\tneuron\n1,500\t2\n", ":2: the comma in \"1,500\" could mark decimals or"},
      {"time_ms;neuron\n1,5;1.000\n", "use one decimal mark"},
      {"time_ms;neuron\n1.234,5;1\n", "separators of thousands"},
      {"time_ms,population,neuron\n1.5,a,1\n2.5,a", ":3: neuron: the cell is empty or missing"},
      {"time_ms,neuron\n#N/A,1\n", ":2: time: \"#N/A\" is not a number"},
      {"time_ms,neuron\nnan,1\n", ":2: time: \"nan\" is not a number"},
      {"time_ms,neuron\n1e\u20132,1\n", "(U+2013) is a dash; type - in its place"},
      {"time_ms,neuron\n\"1.5,1\n", ":2: a quote is not closed"},
      {"time_ms,neuron\n1.5,4294967296\n", "beyond the limit"},
      {"time_ms,time_s,neuron\n", "could be the time column"},
      {"time_min,neuron\n", "\"min\", is not ms"},
      {"sender\ttime_step\ttime_offset\n1\t139\t0.03\n", "time_in_steps"},
      {"sender\ttime_ms\tV_m\n1\t1.000\t-70\n", "samples, not of spikes"},
  };
  for (const auto& [text, message] : cases) {
    SCOPED_TRACE(text);
    ExpectBadInput(Read(text).status(), message);
  }
  ExpectBadInput(Read("time_ms,neuron\n", {.time_unit = Unit::kSeconds}).status(), "not in s");
}

TEST(SpikeReader, ReportsManyFaultsAtOnceButNotWithoutEnd) {
  const absl::Status status =
      Read("time_ms,population,neuron\n1,exc,4\n\n1,Exc,0\nx,exc,0.5\n", {{{"exc", 4}}}).status();
  ExpectBadInput(status, "spikes.csv:2: neuron: there is no neuron 4");
  ExpectBadInput(status, "spikes.csv:4: population: there is no population \"Exc\"; there are exc");
  ExpectBadInput(status, "spikes.csv:5: time:");
  ExpectBadInput(status, "spikes.csv:5: neuron: \"0.5\" is not a whole number");

  std::string text = "time_ms,neuron\n";
  for (int i = 0; i < 1000; ++i) text += "1,-1\n";
  ExpectBadInput(Read(text).status(), ":21: too many faults");
}

}  // namespace
}  // namespace truespike
