#include "framework/activity_plot.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "absl/strings/str_cat.h"

namespace truespike::tools {
namespace {

constexpr int kMaxBins = 1000;  // About one for each pixel.
constexpr double kMaxDots = 40'000;
constexpr size_t kMinDotsInBand = 100;
constexpr size_t kMinNeurons = 32;
constexpr size_t kMaxLabels = 16;

// 1, 2 or 5 times a power of ten.
Time BinWidth(Time span) {
  for (Time decade = Time::FromAttoseconds(1);; decade = decade * 10) {
    for (const int factor : {1, 2, 5}) {
      if (decade * factor * kMaxBins >= span) return decade * factor;
    }
  }
}

// Multiples of the golden ratio spread evenly over any range or stride of neurons.
bool IsShown(uint32_t neuron, int halvings) {
  return uint64_t{neuron * 0x9e3779b9U} < (uint64_t{1} << 32 >> halvings);
}

}  // namespace

ActivityPlot::ActivityPlot(const std::vector<RecordedPopulation>& populations, Time start,
                           Time stop)
    : start_(start), stop_(stop), bin_width_(BinWidth(stop - start)), raster_stop_ms_(stop.ms()) {
  const absl::int128 width = bin_width_.attoseconds();
  const auto bins = static_cast<size_t>(((stop - start).attoseconds() + width - 1) / width);
  double total = 0;
  for (const RecordedPopulation& population : populations) {
    // The root leaves a small population visible beside a large one.
    Band& band = bands_.emplace_back(Band{population, std::sqrt(population.recorded)});
    if (population.recorded > 0) band.counts.resize(bins);
    total += band.share;
  }
  for (Band& band : bands_) band.share /= std::max(total, 1.0);
}

void ActivityPlot::Add(std::span<const Spike> spikes) {
  for (const Spike& spike : spikes) {
    Band& band = bands_[spike.population];
    if (spike.time < start_ || spike.time >= stop_ || band.counts.empty()) continue;
    const absl::int128 bin = (spike.time - start_).attoseconds() / bin_width_.attoseconds();
    ++band.counts[static_cast<size_t>(bin)];
    const double time_ms = spike.time.ms();
    if (time_ms > raster_stop_ms_ || !IsShown(spike.neuron, band.halvings)) continue;
    band.dots.push_back({time_ms, spike.neuron});
    if (band.dots.size() > kMinDotsInBand + static_cast<size_t>(kMaxDots * band.share)) Thin(band);
  }
}

void ActivityPlot::Thin(Band& band) {
  std::set<uint32_t> neurons;
  for (const Dot& dot : band.dots) neurons.insert(dot.neuron);
  if (neurons.size() >= 2 * kMinNeurons) {
    ++band.halvings;
    std::erase_if(band.dots, [&](const Dot& dot) { return !IsShown(dot.neuron, band.halvings); });
    return;
  }
  // Just before the last dot, so that no later spike is taken even if it has the same time.
  raster_stop_ms_ = std::nextafter(band.dots.back().time_ms, -INFINITY);
}

std::vector<Panel> ActivityPlot::Panels() const { return {Raster(), Rates()}; }

Panel ActivityPlot::Raster() const {
  Panel panel{.x = {.label = "time (ms)", .low = start_.ms(), .high = raster_stop_ms_},
              .y = {.low = 0, .high = 1},
              .height = 1.4};
  double top = 1;
  bool thinned = false;
  for (const Band& band : bands_) {
    if (band.population.recorded == 0) continue;
    uint32_t first = 0;
    uint32_t last = band.population.size - 1;
    if (band.population.recorded < band.population.size && !band.dots.empty()) {
      const auto [low, high] = std::minmax_element(
          band.dots.begin(), band.dots.end(), [](Dot a, Dot b) { return a.neuron < b.neuron; });
      first = low->neuron;
      last = high->neuron;
    }
    Series& series = panel.series.emplace_back(Series{.style = Series::Style::kDots});
    for (const Dot& dot : band.dots) {
      series.x.push_back(dot.time_ms);
      series.y.push_back(top - band.share * (1 - (dot.neuron - first + 0.5) / (last - first + 1)));
    }
    if (band.share * kMaxLabels * 2 >= 1) {
      panel.y.ticks.emplace_back(top - band.share / 2, band.population.name);
    }
    top -= band.share;
    thinned |= band.halvings > 0;
  }
  panel.title = absl::StrCat(thinned ? "Spikes of a sample of the neurons" : "Spikes",
                             raster_stop_ms_ < stop_.ms() ? ", early part only" : "");
  return panel;
}

Panel ActivityPlot::Rates() const {
  Panel panel{.title = absl::StrCat("Population rate in bins of ", bin_width_.ms(), " ms"),
              .x = {.label = "time (ms)", .low = start_.ms(), .high = stop_.ms()},
              .y = {.label = "rate (Hz)", .low = 0},
              .height = 0.8};
  for (const Band& band : bands_) {
    if (band.population.recorded == 0) continue;
    Series series{.label = panel.series.size() < kMaxLabels ? band.population.name : ""};
    Time begin = start_;
    for (const uint64_t count : band.counts) {
      const double width_ms = std::min(bin_width_, stop_ - begin).ms();
      series.x.push_back(begin.ms() + width_ms / 2);
      series.y.push_back(1000.0 * count / width_ms / band.population.recorded);
      begin += bin_width_;
    }
    panel.series.push_back(std::move(series));
  }
  return panel;
}

}  // namespace truespike::tools
