#include "truespike/time.h"

#include <gtest/gtest.h>

#include <limits>

#include "base/random.h"
#include "base/span.h"

namespace truespike {

using namespace internal;

namespace {

Time Count(absl::int128 attoseconds) { return Time::FromAttoseconds(attoseconds); }

TEST(Time, ADoubleMeansItsShortestDecimal) {
  EXPECT_EQ(Time::FromMs(0.1), Count(100'000'000'000'000));
  EXPECT_EQ(Time::FromMs(0.3), Count(300'000'000'000'000));
  EXPECT_EQ(Time::FromMs(-1234567.1), Count(absl::int128(-12345671) * 100'000'000'000'000));
  EXPECT_EQ(Time::FromMs(5e-324), Time());
}

TEST(Time, FinerDigitsRoundHalfToEven) {
  EXPECT_EQ(Time::Parse("0.5e-15"), Count(0));
  EXPECT_EQ(Time::Parse("1.5e-15"), Count(2));
  EXPECT_EQ(Time::Parse("2.5e-15"), Count(2));
  EXPECT_EQ(Time::Parse("2.50000000000000000000000000001e-15"), Count(3));
  EXPECT_EQ(Time::Parse("2.49999999999999999999999999999e-15"), Count(2));
  EXPECT_EQ(Time::Parse("-3.5e-15"), Count(-4));
  EXPECT_EQ(Time::Parse("0.09e-15"), Count(0));
  EXPECT_EQ(Time::FromMs(2.5e-15), Count(2));
}

TEST(Time, ParsesEverySpellingOfADecimal) {
  for (const char* text : {"12.5", "+12.5", "012.500", "1.25e1", "1.25E+01", ".125e2", "125.e-1"}) {
    EXPECT_EQ(Time::Parse(text), Count(12'500'000'000'000'000)) << text;
  }
  EXPECT_EQ(Time::Parse("0.0125", 3), Count(12'500'000'000'000'000));
  EXPECT_EQ(Time::Parse("0e99999999999999999999"), Time());
  EXPECT_EQ(Time::Parse("1e-99999999999999999999"), Time());
}

TEST(Time, RefusesWhatIsNoTime) {
  for (const char* text : {"", ".", "-", "e3", "1e", "1,5", "1 ", "nan", "inf", "0x10", "1.2.3",
                           "1000000000000000.000000000000001", "1e99999999999999999999"}) {
    EXPECT_EQ(Time::Parse(text), std::nullopt) << text;
  }
  EXPECT_EQ(Time::FromMs(std::numeric_limits<double>::infinity()), std::nullopt);
  EXPECT_EQ(Time::FromMs(std::numeric_limits<double>::quiet_NaN()), std::nullopt);
  EXPECT_NE(Time::FromMs(Time::kMaxMs), std::nullopt);
}

TEST(Time, PrintsAllDecimals) {
  EXPECT_EQ(Count(12'030'347'647'255'677).ToString(), "12.030347647255677");
  EXPECT_EQ(Count(-1).ToString(), "-0.000000000000001");
  EXPECT_EQ(Time().ToString(), "0.000000000000000");
  EXPECT_EQ(Time::Never().ToString(), "inf");
}

TEST(Time, ReadsBackWhatItPrints) {
  RandomStream stream(RandomKey(1));
  for (int i = 0; i < 2000; ++i) {
    const auto high = static_cast<int64_t>(stream.Below(uint64_t{1} << 35));
    const Time time = Count(absl::MakeInt128(high, stream.Bits()) >> (i % 100));
    EXPECT_EQ(Time::Parse(time.ToString()), time);
  }
}

TEST(Time, NearestSpanRoundsTheBinaryValue) {
  EXPECT_EQ(NearestSpan(1.5), Count(1'500'000'000'000'000));
  EXPECT_EQ(NearestSpan(0x1p-40), Count(909));  // 909.49 attoseconds.
  EXPECT_EQ(NearestSpan(0x1p-39), Count(1819));
  EXPECT_EQ(NearestSpan(0x1p40 + 0.25), Time::Parse("1099511627776.25"));
  EXPECT_EQ(NearestSpan(2e15), Time::Never());
}

}  // namespace
}  // namespace truespike
