#include "base/random_batches.h"

#include <gtest/gtest.h>

#include <functional>

#include "hwy/targets.h"

namespace truespike {

using namespace internal;

namespace {

class Batches : public testing::TestWithParam<int64_t> {
 protected:
  void SetUp() override { hwy::SetSupportedTargetsForTest(GetParam()); }
  void TearDown() override { hwy::SetSupportedTargetsForTest(0); }
};

template <class Many, class One>
void ExpectSameDraws(Many many, One one) {
  const RandomKey key = RandomKey(5).Child("test");
  RandomBatches batches(key);
  RandomStream stream(key);
  size_t count = 0;
  for (size_t wanted = 0; wanted < 700; wanted += 1 + wanted / 8) {
    for (const auto number : many(batches, wanted)) {
      ASSERT_EQ(number, one(stream)) << "draw " << count;
      ++count;
    }
  }
  EXPECT_GT(count, 1000);
}

TEST_P(Batches, GiveTheDrawsOfAStreamToTheBit) {
  ExpectSameDraws([](RandomBatches& batches, size_t n) { return batches.Below(12'345, n); },
                  [](RandomStream& stream) { return stream.Below(12'345); });
  ExpectSameDraws(std::mem_fn(&RandomBatches::Uniform), std::mem_fn(&RandomStream::Uniform));
  ExpectSameDraws(std::mem_fn(&RandomBatches::Normal), std::mem_fn(&RandomStream::Normal));
}

INSTANTIATE_TEST_SUITE_P(EachWidth, Batches,
                         testing::ValuesIn(hwy::SupportedAndGeneratedTargets()));

}  // namespace
}  // namespace truespike
