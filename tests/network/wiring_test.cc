#include <gmock/gmock.h>

#include <map>

#include "base/span.h"
#include "network/synapses.h"
#include "support/network_text.h"
#include "support/sampling.h"

namespace truespike {

using namespace internal;

namespace {

using namespace network_text;
using namespace sampling;
using testing::Each;

constexpr char kStrict[] = " allow_self_connections: false allow_repeated_pairs: false";
constexpr char kDrawn[] =
    "weight_mv { normal { mean: 1 sd: 2 } } delay_ms { uniform { low: 1 high: 3 } }";
// For some thousands of neurons, in several blocks.
constexpr const char* kRandomRules[] = {
    "pairwise_bernoulli { probability: 0.001 }", "fixed_indegree { count: 3 }",
    "fixed_outdegree { count: 3 }", "fixed_total_number { count: 15000 }",
    "fixed_total_number { count: 40 }"};

Pairs Between(int sources, int targets, const std::string& rule) {
  return PairsOf(
      Build("seed: 7 " + Cells("a", sources) + Cells("b", targets) + Connect("a", "b", rule)));
}

Pairs Within(int size, const std::string& rule) {
  return PairsOf(Build(Cells("a", size) + Connect("a", "a", rule)));
}

struct Degrees {
  Degrees(const Pairs& pairs, int sources, int targets) : out(sources), in(targets) {
    for (size_t i = 0; i < pairs.size(); ++i) {
      ++out.at(pairs[i].first);
      ++in.at(pairs[i].second);
      selves += pairs[i].first == pairs[i].second;
      repeats += i > 0 && pairs[i] == pairs[i - 1];
    }
  }
  std::vector<double> out;
  std::vector<double> in;
  double selves = 0;
  double repeats = 0;
};

// Computed by a separate program from the definitions of the streams. A seed must give these in
// every release.
TEST(Wiring, NeverChangesForASeed) {
  EXPECT_EQ(Between(20, 3, "fixed_indegree { count: 2 }"),
            (Pairs{{1, 2}, {3, 1}, {11, 1}, {13, 2}, {14, 0}, {15, 0}}));
  EXPECT_EQ(Between(20, 3, "fixed_indegree { count: 2 } allow_repeated_pairs: false"),
            (Pairs{{1, 2}, {3, 1}, {10, 1}, {12, 2}, {13, 0}, {15, 0}}));
  EXPECT_EQ(Between(3, 3, "fixed_outdegree { count: 2 }"),
            (Pairs{{0, 2}, {0, 2}, {1, 0}, {1, 1}, {2, 0}, {2, 1}}));
  EXPECT_EQ(Between(20, 3, "pairwise_bernoulli { probability: 0.1 }"),
            (Pairs{{7, 1}, {9, 1}, {10, 2}, {11, 2}, {12, 0}}));
  EXPECT_EQ(Between(20, 3, "fixed_total_number { count: 7 }"),
            (Pairs{{1, 2}, {3, 1}, {11, 1}, {13, 2}, {13, 2}, {14, 0}, {18, 1}}));
  const Network network = Build("seed: 7 " + Cells("a", 1) +
                                Cells("b", 1, "v_init_mv { uniform { low: -70 high: -60 } }") +
                                Connect("a", "b", "all_to_all {}", kDrawn));
  EXPECT_NEAR(SynapsesOf(network).at(0).weight, -1.2723537254634203, 2e-15);
  EXPECT_NEAR(SynapsesOf(network).at(0).delay.ms(), 1.6837908146806835, 2e-15);
  EXPECT_EQ(network.populations[1].neurons()->v_init_mv[0], -65.39038731718686);
}

TEST(Wiring, PlainRulesWithSelectors) {
  EXPECT_EQ(Between(2, 2, "all_to_all {}"), (Pairs{{0, 0}, {0, 1}, {1, 0}, {1, 1}}));
  EXPECT_EQ(Between(2, 2, absl::StrCat("one_to_one {}", kStrict)), (Pairs{{0, 0}, {1, 1}}));
  EXPECT_EQ(Within(9, absl::StrCat("all_to_all {} source_neurons { list { ids: [7, 2] } }"
                                   "target_neurons { range { start: 1 stop: 3 } }",
                                   kStrict)),
            (Pairs{{2, 1}, {7, 1}, {7, 2}}));
  EXPECT_EQ(Within(9000, absl::StrCat("one_to_one {} source_neurons { range { stop: 3 } }"
                                      "target_neurons { list { ids: [8999, 1, 4] } }",
                                      kStrict)),
            (Pairs{{0, 8999}, {2, 4}}));
  EXPECT_EQ(Within(3, "pairwise_bernoulli { probability: 1 }").size(), 9);
  for (const char* rule : {"pairwise_bernoulli { probability: 0 }", "fixed_indegree { count: 0 }",
                           "pairwise_bernoulli { probability: 1e-320 }", "listed {}"}) {
    EXPECT_EQ(Within(3, rule), Pairs()) << rule;
  }
}

TEST(Wiring, BernoulliDegreesAreBinomial) {
  const Degrees degrees(Within(1000, "pairwise_bernoulli { probability: 0.3 }"), 1000, 1000);
  ExpectScatter(degrees.in, 300, 210);
  ExpectScatter(degrees.out, 300, 210);
  ExpectUncorrelated(degrees.in, degrees.out);
  EXPECT_NEAR(degrees.selves, 300, kErrors * std::sqrt(210));
  EXPECT_EQ(degrees.repeats, 0);
}

TEST(Wiring, AFixedDegreeLeavesTheOtherBinomial) {
  const Degrees in(Between(500, 5000, "fixed_indegree { count: 20 }"), 500, 5000);
  EXPECT_THAT(in.in, Each(20));
  ExpectScatter(in.out, 200, 200 * (1 - 1. / 500));
  // k draws from n give n (1 - (1 - 1/n)^k) distinct ones.
  ExpectPoissonCount(in.repeats, 5000 * (20 - 500 * (1 - std::pow(1 - 1. / 500, 20))));
  const Degrees out(Between(500, 5000, "fixed_outdegree { count: 200 }"), 500, 5000);
  EXPECT_THAT(out.out, Each(200));
  ExpectScatter(out.in, 20, 20 * (1 - 1. / 5000));
}

TEST(Wiring, AFixedDegreeWithoutRepeatsOrSelves) {
  const Degrees in(Within(401, absl::StrCat("fixed_indegree { count: 300 }", kStrict)), 401, 401);
  const Degrees out(Within(401, absl::StrCat("fixed_outdegree { count: 300 }", kStrict)), 401, 401);
  EXPECT_THAT(in.in, Each(300));
  EXPECT_THAT(out.out, Each(300));
  ExpectScatter(in.out, 300, 400 * 0.75 * 0.25);
  ExpectScatter(out.in, 300, 400 * 0.75 * 0.25);
  EXPECT_EQ(in.selves + in.repeats + out.selves + out.repeats, 0);
}

TEST(Wiring, AFixedTotalIsMultinomialOrHypergeometric) {
  const Degrees loose(Between(400, 5000, "fixed_total_number { count: 100000 }"), 400, 5000);
  EXPECT_EQ(Sum(loose.in), 100000);
  ExpectScatter(loose.in, 20, 20 * (1 - 1. / 5000));
  ExpectScatter(loose.out, 250, 250 * (1 - 1. / 400));
  for (const int mean : {100, 300}) {
    const std::string rule =
        absl::StrCat("fixed_total_number { count: ", 401 * mean, " }", kStrict);
    const Degrees strict(Within(401, rule), 401, 401);
    EXPECT_EQ(Sum(strict.in), 401 * mean);
    EXPECT_EQ(strict.selves + strict.repeats, 0);
    ExpectScatter(strict.in, mean, 400 * 0.75 * 0.25);
    ExpectScatter(strict.out, mean, 400 * 0.75 * 0.25);
  }
}

TEST(Wiring, AFixedTotalWeighsPairsAlikeWhereSomeAreBarred) {
  const Pairs pairs = Within(3,
                             "fixed_total_number { count: 40000 } allow_self_connections: false "
                             "source_neurons { range { stop: 2 } }");
  std::map<Pairs::value_type, double> counts;
  for (const auto& pair : pairs) ++counts[pair];
  EXPECT_EQ(counts.size(), 4);
  for (const auto& [pair, count] : counts) ExpectPoissonCount(count, 10000);
}

TEST(Wiring, WeightsAndDelaysAreIndependentDraws) {
  for (const char* rule : {kRandomRules[1], kRandomRules[2]}) {
    std::vector<double> weights;
    std::vector<double> delays;
    std::vector<double> sources;
    for (const TestSynapse& s :
         SynapsesOf(Build(Cells("a", 5000) + Connect("a", "a", rule, kDrawn)))) {
      weights.push_back(s.weight);
      delays.push_back(s.delay.ms());
      sources.push_back(s.source);
    }
    ExpectDistribution(weights, [](double w) { return NormalCdf((w - 1) / 2); });
    ExpectUniform(delays, 1, 3);
    ExpectUncorrelated(weights, delays);
    ExpectUncorrelated(delays, sources);
  }
}

// The builder draws in batches. A plain stream, one draw at a time, is the definition.
TEST(Wiring, LongFansFollowTheStreamsOfTheirTargets) {
  constexpr int kIndegree = 1500;
  const Network network =
      Build("seed: 7 " + Cells("a", 5) + Cells("b", 3) +
            Connect("a", "b", absl::StrCat("name: 'p' fixed_indegree { count: ", kIndegree, " }"),
                    "weight_mv { uniform { low: 1 high: 3 } }"
                    "delay_ms { normal { mean: 1 sd: 0.5 low: 0.9 high: 2 } }"));
  const RandomKey key = RandomKey(7).Child("projection").Child("p");
  std::vector<TestSynapse> expected;
  for (uint32_t target = 0; target < 3; ++target) {
    RandomStream sources(key.Child("wiring").Child(target));
    RandomStream weights(key.Child("weight").Child(target));
    RandomStream delays(key.Child("delay").Child(target));
    for (int i = 0; i < kIndegree; ++i) {
      double ms = 0;
      while (ms < 0.9 || ms > 2) ms = 1 + 0.5 * delays.Normal();
      expected.push_back({static_cast<uint32_t>(sources.Below(5)), target,
                          1 + 2 * weights.Uniform(), NearestSpan(ms)});
    }
  }
  std::sort(expected.begin(), expected.end());
  EXPECT_EQ(SynapsesOf(network), expected);
}

TEST(Wiring, ThreadsAndSharesOfBlocksChangeNothing) {
  for (const char* rule : kRandomRules) {
    const std::string text = Cells("a", 9000) + Connect("a", "a", rule, kDrawn);
    const std::vector<TestSynapse> whole = SynapsesOf(Build(text));
    EXPECT_EQ(SynapsesOf(Build(text, 3)), whole) << rule;
    const Description description = Describe(text);
    Network network = Must(BuildUnwired(description));
    ThreadTeam team(1);
    ASSERT_TRUE(Wire(
                    description, [](size_t b) { return b != 1; }, team, network)
                    .ok());
    EXPECT_TRUE(network.blocks[1].tables.empty());
    ASSERT_TRUE(Wire(
                    description, [](size_t b) { return b == 1; }, team, network)
                    .ok());
    EXPECT_EQ(SynapsesOf(network), whole) << rule;
  }
}

TEST(Wiring, DependsOnTheSeedAndTheNameAlone) {
  for (const char* rule : kRandomRules) {
    SCOPED_TRACE(rule);
    const std::string text = Cells("a", 5000) + Connect("a", "a", rule, kDrawn);
    const Network network = Build(text);
    const std::string unrelated = Cells("z", 9) + Connect("z", "a", "fixed_indegree { count: 1 }");
    EXPECT_EQ(SynapsesOf(Build(unrelated + text), 1), SynapsesOf(network));
    EXPECT_EQ(SynapsesOf(Build(text + "trial: 1")), SynapsesOf(network));
    EXPECT_EQ(Within(5000, rule), PairsOf(network));
    EXPECT_NE(PairsOf(Build(text + "seed: 1")), PairsOf(network));
    EXPECT_NE(Within(5000, absl::StrCat(rule, " name: 'other'")), PairsOf(network));
  }
}

TEST(Wiring, ListedSynapsesKeepTheirValuesInAnyOrder) {
  const auto listed = [](const std::string& ends, const std::string& values) {
    return SynapsesOf(Build(Cells("a", 3) + Connect("a", "a", "listed { " + ends + " }", values)));
  };
  const std::string ends = "sources: [2, 0, 2, 2] targets: [1, 1, 1, 0]";
  EXPECT_EQ(
      listed(ends, "weight_mv { values: [4, 3, 2, 1] } delay_ms { values: [0.3, 0, 0.3, 9e9] }"),
      (std::vector<TestSynapse>{
          {0, 1, 3, Ms(0)}, {2, 0, 1, Ms(9e9)}, {2, 1, 2, Ms(0.3)}, {2, 1, 4, Ms(0.3)}}));
  const std::string drawn = " delay_ms { uniform { low: 0 high: 1 } }";
  EXPECT_EQ(listed(ends, "weight_mv { values: [4, 3, 2, 1] }" + drawn),
            listed("sources: [2, 2, 0, 2] targets: [0, 1, 1, 1]",
                   "weight_mv { values: [1, 2, 3, 4] }" + drawn));
}

TEST(Wiring, OneToOneValuesFollowTheSelector) {
  EXPECT_EQ(
      SynapsesOf(Build(Cells("a", 2) +
                       Connect("a", "a", "one_to_one {} target_neurons { list { ids: [1, 0] } }",
                               "weight_mv { values: [5, 6] } delay_ms { values: [0.1, 0.2] }"))),
      (std::vector<TestSynapse>{{0, 1, 5, Ms(0.1)}, {1, 0, 6, Ms(0.2)}}));
}

TEST(Tables, AreSortedByNameAndThenSplitByDelay) {
  const Network network =
      Build(Cells("a", 100) +
            Connect("a", "a", "name: 'z' all_to_all {}",
                    "weight_mv { constant: 1 } delay_ms { uniform { low: 0 high: 20000 } }") +
            Connect("a", "a", "name: 'b' one_to_one {}"));
  const std::vector<SynapseTable>& tables = network.blocks[0].tables;
  ASSERT_EQ(tables.size(), 1 + 5);  // 20 s in spans of 4.6 s.
  EXPECT_EQ(tables[0].projection, 1);
  EXPECT_TRUE(
      std::ranges::is_sorted(tables.begin() + 1, tables.end(), {}, &SynapseTable::least_delay));
  std::vector<double> delays;
  for (const TestSynapse& s : SynapsesOf(network)) delays.push_back(s.delay.ms());
  EXPECT_EQ(delays.size(), 10000);
  ExpectUniform(delays, 0, 20000);
}

TEST(Tables, SortLongRowsWhoseDelaysCrowdOrTie) {
  RandomStream random{RandomKey(3)};
  for (const std::vector<double>& choices :
       {std::vector{1.0}, {1.0, 1.5, 2.0}, {1.0, 1.000001, 1.000002, 4000.0}}) {
    std::vector<TestSynapse> expected;
    std::string ends;
    std::string weights;
    std::string delays;
    for (int i = 0; i < 600; ++i) {
      const double ms = choices[random.Below(choices.size())];
      const TestSynapse& synapse = expected.emplace_back(TestSynapse{
          static_cast<uint32_t>(random.Below(2)), static_cast<uint32_t>(random.Below(40)),
          static_cast<double>(random.Below(9)), Ms(ms)});
      absl::StrAppend(&ends, " sources: ", synapse.source, " targets: ", synapse.target);
      absl::StrAppend(&weights, " values: ", synapse.weight);
      absl::StrAppend(&delays, " values: ", synapse.delay.ToString());
    }
    std::sort(expected.begin(), expected.end());
    // SynapsesOf checks the order of each row.
    EXPECT_EQ(
        SynapsesOf(Build(Cells("a", 40) + Connect("a", "a", absl::StrCat("listed {", ends, " }"),
                                                  absl::StrCat("weight_mv {", weights,
                                                               " } delay_ms {", delays, " }")))),
        expected);
  }
}

TEST(Tables, TakeRoomInProportionToTheSynapses) {
  for (const char* rule :
       {"one_to_one {}", "fixed_indegree { count: 1 }", "fixed_outdegree { count: 1 }"}) {
    const Network network = Build(Cells("a", 200000) + Connect("a", "a", rule));
    EXPECT_EQ(PairsOf(network).size(), 200000);
    for (const Block& block : network.blocks) {
      const SynapseTable& table = block.tables.at(0);
      EXPECT_TRUE(table.weights.empty() && table.extra_delays.empty());
      EXPECT_LE(table.row_starts.capacity() + table.sparse_sources.capacity(),
                2 * table.targets.size() + 1);
    }
  }
}

}  // namespace
}  // namespace truespike
