#include "base/random.h"

#include <gtest/gtest.h>

#include <set>
#include <vector>

#include "support/sampling.h"

namespace truespike {

using namespace internal;

namespace {

using namespace sampling;

template <class Draw>
auto Sample(RandomKey key, size_t count, Draw draw) {
  RandomStream stream(key);
  std::vector<decltype((stream.*draw)())> sample(count);
  for (auto& x : sample) x = (stream.*draw)();
  return sample;
}

// Both come from a separate implementation of Threefry-2x64-20 and of the keys.
TEST(Random, StreamsNeverChange) {
  EXPECT_EQ(Sample(RandomKey(0), 2, &RandomStream::Bits),
            (std::vector<uint64_t>{0xc2b6e3a8c2c69865, 0x6f81ed42f350084d}));
  EXPECT_EQ(Sample(RandomKey(42).Child("name").Child(5), 5, &RandomStream::Bits),
            (std::vector<uint64_t>{0x64ec4f1647394834, 0xe37f6bd0e6b7bab6, 0x53a2eb54d22aa92d,
                                   0x314ad5e0ff0755c4, 0x5506725d144feee6}));
}

TEST(Random, DifferentPathsGiveDifferentKeys) {
  const RandomKey root(1);
  const std::vector<RandomKey> keys = {root,
                                       RandomKey(2),
                                       root.Child(""),
                                       root.Child(uint64_t{0}),
                                       root.Child("ab"),
                                       root.Child("ba"),
                                       root.Child("a").Child("b"),
                                       root.Child("a"),
                                       root.Child(uint64_t{'a'}),
                                       root.Child(1).Child(2),
                                       root.Child(2).Child(1)};
  std::set<std::array<uint64_t, 2>> distinct;
  for (const RandomKey& key : keys) distinct.insert(key.words());
  EXPECT_EQ(distinct.size(), keys.size());
}

TEST(Random, DrawsFollowTheirDistributions) {
  const RandomKey key(3);
  ExpectUniform(Sample(key, 100000, &RandomStream::Uniform), 0, 1);
  ExpectExponential(Sample(key, 100000, &RandomStream::Exponential), 1);
  ExpectDistribution(Sample(key, 100000, &RandomStream::Normal), NormalCdf);
  RandomStream stream(key);
  std::vector<double> counts(1000);
  for (int i = 0; i < 100000; ++i) ++counts.at(stream.Below(counts.size()));
  ExpectScatter(counts, 100, 99.9);
}

TEST(Random, NeighbouringStreamsAreIndependent) {
  ExpectUncorrelated(Sample(RandomKey(3).Child(1), 50000, &RandomStream::Uniform),
                     Sample(RandomKey(3).Child(2), 50000, &RandomStream::Uniform));
}

}  // namespace
}  // namespace truespike
