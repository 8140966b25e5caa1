#include "theory/fixed_point.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numbers>

namespace truespike::theory {

using namespace internal::predicting;

namespace {

// Threshold-linear units, each with the input 10 and weights from its two neighbours.
RateEquations Ring(size_t size, double left, double right) {
  RateEquations ring;
  ring.respond = [=](size_t k, const Rates& r) {
    return std::max(0.0, 10 + left * r[(k + size - 1) % size] + right * r[(k + 1) % size]);
  };
  for (size_t k = 0; k < size; ++k) ring.inputs.push_back({(k + size - 1) % size, (k + 1) % size});
  return ring;
}

// The eigenvalues are left / z + right z, for the roots z of unity.
TEST(Gains, GiveTheGrowthRateOfARing) {
  for (const size_t size : {3, 4, 7, 60}) {
    for (const auto& [left, right] : {std::pair(-2.5, 0.0), {-0.6, -0.6}, {0.9, -0.2}, {-30, 30}}) {
      const RateEquations ring = Ring(size, left, right);
      const Rates rates(size, 1);
      double expected = -HUGE_VAL;
      for (size_t k = 0; k < size; ++k) {
        const double turn = static_cast<double>(k) / static_cast<double>(size);
        expected = std::max(expected, (left + right) * std::cos(2 * std::numbers::pi * turn) - 1);
      }
      const double growth = Gains(ring, rates, Rates(size, 10 + left + right)).GrowthRate();
      // A deviation that vanishes is not followed for long, so only the sign is sure.
      if (expected < 0) {
        EXPECT_LT(growth, 0) << size << " " << left;
      } else {
        EXPECT_NEAR(growth, expected, 0.01) << size << " " << left;
      }
    }
  }
}

TEST(FixedPoint, LeavesTheSaddleOfARingOfRivals) {
  for (const size_t size : {4, 5, 60, 301}) {
    const RateEquations ring = Ring(size, -1.5, -1.5);
    const FixedPoint point = FindFixedPoint(ring, Rates(size)).value();
    EXPECT_TRUE(point.stable) << size;
    // Two neighbours that both fire are unstable, so each unit has all of its input or is silent.
    for (size_t k = 0; k < size; ++k) {
      EXPECT_NEAR(point.rates[k], ring.respond(k, point.rates), 1e-8);
      EXPECT_NEAR(std::abs(point.rates[k] - 5), 5, 1e-8) << size;
    }
  }
}

// Three units that inhibit each other in turn oscillate from the weight -2 on.
TEST(FixedPoint, TellsAPointThatTheRatesCircle) {
  for (const double weight : {-1.9, -2.1, -5.0}) {
    const FixedPoint point = FindFixedPoint(Ring(3, weight, 0), Rates(3)).value();
    EXPECT_EQ(point.stable, weight > -2);
    for (const double rate : point.rates) EXPECT_NEAR(rate, 10 / (1 - weight), 1e-8);
  }
}

TEST(FixedPoint, AsksForResponsesInProportionToTheInputs) {
  const auto count_responses = [](size_t size) {
    const RateEquations ring = Ring(size, 0.5, -0.7);
    size_t count = 0;
    const auto respond = [&](size_t k, const Rates& rates) {
      ++count;
      return ring.respond(k, rates);
    };
    Rates start = UnevenPattern(size);
    for (double& rate : start) rate = 20 * std::abs(rate);
    const FixedPoint point = FindFixedPoint({respond, ring.inputs}, start).value();
    for (const double rate : point.rates) EXPECT_NEAR(rate, 10 / 1.2, 1e-8);
    return count;
  };
  EXPECT_LT(count_responses(1000), 2 * 100 * count_responses(10));
}

}  // namespace
}  // namespace truespike::theory
