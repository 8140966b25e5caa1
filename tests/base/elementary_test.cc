#include "base/elementary.h"

#include <gtest/gtest.h>

#include <cmath>
#include <limits>

#include "base/random.h"

namespace truespike {

using namespace internal;

namespace {

// The worst error, in units of the last place, for arguments spread evenly in their logarithm.
double WorstError(double (*ours)(double), long double (*exact)(long double), double from,
                  double to) {
  RandomStream stream(RandomKey(2));
  double worst = 0;
  for (int i = 0; i < 20000; ++i) {
    const double x = from * std::pow(to / from, stream.Uniform());
    const long double truth = exact(x);
    const long double unit = std::ldexp(1.0L, std::ilogb(truth) - 52);
    worst = std::max(worst, static_cast<double>(std::abs(ours(x) - truth) / unit));
  }
  return worst;
}

class Elementary : public testing::Test {
  void SetUp() override {
    if (std::numeric_limits<long double>::digits < 64) GTEST_SKIP() << "no wider type to compare";
  }
};

// Exp and Log end in one rounded sum. The other two add the roundings of a correction.
TEST_F(Elementary, Exp) {
  EXPECT_LT(WorstError(Exp, expl, 1e-9, 709), 1.5);
  EXPECT_LT(WorstError(Exp, expl, -1e-9, -700), 1.5);
  EXPECT_EQ(Exp(0), 1);
  EXPECT_EQ(Exp(-800), 0);
  EXPECT_EQ(Exp(-std::numeric_limits<double>::infinity()), 0);
}

TEST_F(Elementary, Log) {
  EXPECT_LT(WorstError(Log, logl, 1e-150, 1e150), 1.5);
  EXPECT_LT(WorstError(Log, logl, 0.5, 2), 1.5);
  EXPECT_EQ(Log(1), 0);
}

TEST_F(Elementary, Expm1) {
  EXPECT_LT(WorstError(Expm1, expm1l, 1e-30, 700), 3);
  EXPECT_LT(WorstError(Expm1, expm1l, -1e-30, -700), 3);
  EXPECT_EQ(Expm1(-800), -1);
}

TEST_F(Elementary, Log1p) {
  EXPECT_LT(WorstError(Log1p, log1pl, 1e-30, 1e30), 3);
  EXPECT_LT(WorstError(Log1p, log1pl, -1e-30, -0.999999), 3);
  EXPECT_EQ(Log1p(0), 0);
}

}  // namespace
}  // namespace truespike
