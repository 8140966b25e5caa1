#include "sources/poisson_drive.h"

#include <gtest/gtest.h>

#include "support/network_text.h"
#include "support/sampling.h"

namespace truespike {

using namespace internal;

namespace {

using namespace network_text;
using namespace sampling;

struct Event {
  Time time;
  uint32_t neuron = 0;  // Within the population.
  uint16_t receptor = 0;
  double weight = 0;
  friend bool operator==(const Event&, const Event&) = default;
};
using Events = std::vector<Event>;

std::string Drive(const std::string& rate_hz, const std::string& more = "",
                  const std::string& weight = "receptor: 'syn' weight_mv { constant: 1 }") {
  return absl::StrCat("stimuli { target: 'a' poisson { rate_hz { ", rate_hz, " } ", weight, " } ",
                      more, " }");
}

Events EventsOf(const Network& network, double until_ms, size_t index = 0, Time from = Time()) {
  const Block& block = network.blocks.at(index);
  Events events;
  PoissonDrive(*network.populations[0].neurons(), block, from)
      .TakeBefore(Ms(until_ms), [&](Time time, uint16_t neuron, uint16_t receptor, double weight) {
        events.push_back({time, block.first + neuron, receptor, weight});
      });
  EXPECT_TRUE(std::ranges::is_sorted(events, {}, &Event::time));
  return events;
}

std::vector<double> TimesOf(const Events& events, std::optional<uint32_t> neuron = std::nullopt) {
  std::vector<double> times;
  for (const Event& event : events) {
    if (!neuron || event.neuron == neuron) times.push_back(event.time.ms());
  }
  return times;
}

// Counts in bins of 1 ms.
std::vector<double> Binned(const std::vector<double>& times, size_t bins) {
  std::vector<double> counts(bins);
  for (const double ms : times) ++counts.at(static_cast<size_t>(ms));
  return counts;
}

TEST(PoissonDrive, EachNeuronGetsAPoissonTrainOfItsOwn) {
  const Events events = EventsOf(Build(Cells("a", 7) + Drive("constant: 10000")), 3000);
  for (const uint32_t neuron : {0, 3, 6}) {
    const std::vector<double> times = TimesOf(events, neuron);
    const std::vector<double> gaps = Gaps(times);
    ExpectExponential(gaps, 0.1);
    ExpectUncorrelated({gaps.begin() + 1, gaps.end()}, {gaps.begin(), gaps.end() - 1});
    ExpectScatter(Binned(times, 3000), 10, 10);
    ExpectUncorrelated(Binned(times, 3000), Binned(TimesOf(events, 1), 3000));
  }
}

TEST(PoissonDrive, BlocksAreIndependentAndCoverTheirNeurons) {
  const Network network = Build(Cells("a", 8192) + Drive("constant: 20"));
  const Events first = EventsOf(network, 1000, 0);
  const Events second = EventsOf(network, 1000, 1);
  ExpectUncorrelated(Binned(TimesOf(first), 1000), Binned(TimesOf(second), 1000));
  std::vector<double> counts(8192);
  for (const Events* events : {&first, &second}) {
    for (const Event& event : *events) ++counts.at(event.neuron);
  }
  ExpectScatter(counts, 20, 20);
  ExpectUncorrelated({counts.begin(), counts.begin() + 4096},
                     {counts.begin() + 4096, counts.end()});
}

TEST(PoissonDrive, FollowsUnequalRatesAndWeights) {
  const Events events =
      EventsOf(Build(Cells("a", 6) +
                     Drive("values: [10, 0, 300, 9000, 2000]", "neurons { range { start: 1 } }",
                           "receptor: 'syn' weight_mv { values: [1, 2, 3, 4, 5] }")),
               20000);
  const double rates_hz[] = {0, 10, 0, 300, 9000, 2000};
  for (uint32_t neuron = 0; neuron < 6; ++neuron) {
    const std::vector<double> times = TimesOf(events, neuron);
    ExpectPoissonCount(static_cast<double>(times.size()), 20 * rates_hz[neuron]);
    if (rates_hz[neuron] > 0) ExpectExponential(Gaps(times), 1000 / rates_hz[neuron]);
  }
  EXPECT_TRUE(std::ranges::all_of(events, [](const Event& e) { return e.weight == e.neuron; }));
}

TEST(PoissonDrive, AnotherStimulusChangesNothingAndIsIndependent) {
  const std::string text =
      Cells("a", 5, "receptors { name: 'z' alpha { tau_ms: 1 } }") + Drive("constant: 2000");
  const Events alone = EventsOf(Build(text), 2000);
  for (const double rate_hz : {30, 2000, 20000}) {
    const Events both = EventsOf(Build(Drive(absl::StrCat("constant: ", rate_hz), "",
                                             "receptor: 'z' weight_pa { constant: 7 }") +
                                       text),
                                 2000);
    Events of[2];
    for (const Event& event : both) of[event.receptor].push_back(event);
    EXPECT_EQ(of[0], alone);
    EXPECT_EQ(of[1].at(0).weight, 7);
    ExpectExponential(Gaps(TimesOf(of[1])), 200 / rate_hz);
    ExpectUncorrelated(Binned(TimesOf(of[0]), 2000), Binned(TimesOf(of[1]), 2000));
  }
}

TEST(PoissonDrive, HoldsAtVeryLowAndVeryHighRates) {
  const std::tuple<int, double, double> cases[] = {
      {1, 0.01, 1e8}, {4096, 1e9, 2e-5}, {1, 1e9, 0.05}};
  for (const auto& [size, rate_hz, until_ms] : cases) {
    const std::vector<double> times = TimesOf(
        EventsOf(Build(Cells("a", size) + Drive(absl::StrCat("constant: ", rate_hz))), until_ms));
    ExpectPoissonCount(static_cast<double>(times.size()), size * rate_hz * until_ms / 1000);
    ExpectExponential(Gaps(times), 1000 / (size * rate_hz));
  }
  EXPECT_EQ(EventsOf(Build(Cells("a", 1) + Drive("constant: 0")), 1e15), Events());
  EXPECT_EQ(EventsOf(Build(Cells("a", 1) + Drive("constant: 1e-300")), 1e5), Events());
}

TEST(PoissonDrive, GivesTheSameEventsFromAnyStart) {
  const std::string one = Cells("a", 50) + Drive("uniform { low: 0 high: 900 }");
  for (const std::string& text : {one, one + Drive("constant: 7", "name: 'slow'")}) {
    const Network network = Build(text);
    const Events whole = EventsOf(network, 500);
    for (const Time from : {Ms(123.4), whole[whole.size() / 2].time}) {
      EXPECT_EQ(EventsOf(network, 500, 0, from),
                Events(std::ranges::lower_bound(whole, from, {}, &Event::time), whole.end()));
    }
  }
}

}  // namespace
}  // namespace truespike
