#include "framework/activity_plot.h"

#include "io/expectations.h"

namespace truespike::tools {

namespace {

using testing::DoubleEq;
using testing::Each;
using testing::HasSubstr;

// Every neuron fires once a ms.
std::vector<Panel> Steady(uint32_t neurons, int duration_ms) {
  ActivityPlot plot({{"source", 5, 0}, {"cells", neurons, neurons}}, Time(), Ms("1") * duration_ms);
  std::vector<Spike> spikes(neurons);
  for (int t = 0; t < duration_ms; ++t) {
    for (uint32_t i = 0; i < neurons; ++i) spikes[i] = {Ms("1") * t, 1, i};
    plot.Add(spikes);
  }
  return plot.Panels();
}

TEST(ActivityPlot, ShowsEverySpikeOfASmallRun) {
  const std::vector<Panel> panels = Steady(10, 1000);
  EXPECT_EQ(panels[0].title, "Spikes");
  EXPECT_EQ(panels[0].series.at(0).x.size(), 10'000);
}

TEST(ActivityPlot, ShowsFewerNeuronsOfALargeRunAndCountsThemAll) {
  const std::vector<Panel> panels = Steady(1000, 600);
  EXPECT_THAT(panels[0].title, HasSubstr("sample"));
  EXPECT_LT(panels[0].series.at(0).x.size(), 41'000);
  EXPECT_EQ(panels[0].series.at(0).x.back(), 599);
  EXPECT_THAT(panels[1].series.at(0).y, Each(DoubleEq(1000)));
}

TEST(ActivityPlot, EndsTheRasterOfALongRunEarly) {
  const std::vector<Panel> panels = Steady(2, 100'001);  // The last bin is narrower.
  EXPECT_THAT(panels[0].title, HasSubstr("early part"));
  EXPECT_LT(panels[0].series.at(0).x.size(), 41'000);
  EXPECT_THAT(panels[1].series.at(0).y, Each(DoubleEq(1000)));
}

}  // namespace
}  // namespace truespike::tools
