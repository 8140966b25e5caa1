#include "expect.h"
#include "truespike/theory.h"

namespace truespike::theory {
namespace {

constexpr TwoColumns kModel = {
    .input_e_hz = 60, .input_i_hz = 20, .e_to_e = 0.5, .e_to_i = 2, .i_to_e = 0.8, .i_to_i = 1};

// 0.5 e + 0.8 i = 60 and 2 i = 20 + 2 e.
TEST(RateModel, SolvesTheLinearEquations) {
  const auto rates = SteadyRates(kModel);
  ASSERT_TRUE(rates.ok());
  EXPECT_NEAR(rates->e_hz, 40, 1e-8);
  EXPECT_NEAR(rates->i_hz, 50, 1e-8);
}

TEST(RateModel, TheExcitatoryRateIsConstantAlongTheSlope) {
  ExpectClose(ConstantRateSlope(kModel), 2.5, 1e-15);
  TwoColumns model = kModel;
  model.long_to_e = 0.8;  // Excitation alone is now unstable.
  model.long_to_i = 2;
  const auto rates = SteadyRates(model);
  ASSERT_TRUE(rates.ok());
  EXPECT_NEAR(rates->e_hz, 40, 1e-8);
  EXPECT_NEAR(rates->i_hz, 90, 1e-8);
}

TEST(RateModel, NoRateIsNegative) {
  TwoColumns model = kModel;
  model.input_i_hz = 400;
  const auto rates = SteadyRates(model);
  ASSERT_TRUE(rates.ok());
  EXPECT_EQ(rates->e_hz, 0);
  EXPECT_NEAR(rates->i_hz, 200, 1e-8);
}

TEST(RateModel, ReportsRunawayAndBadWeights) {
  EXPECT_EQ(SteadyRates({.input_e_hz = 1, .e_to_e = 2}).status().code(),
            absl::StatusCode::kOutOfRange);
  ExpectRefused(SteadyRates({.e_to_i = -1}), "weight");
  ExpectRefused(ConstantRateSlope({}), "i_to_e");
}

}  // namespace
}  // namespace truespike::theory
