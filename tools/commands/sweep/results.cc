#include "commands/sweep/results.h"

#include <algorithm>
#include <map>
#include <numeric>
#include <utility>

#include "absl/strings/str_cat.h"
#include "framework/estimate.h"
#include "nlohmann/json.hpp"

namespace truespike::tools::sweep {
namespace {

double Measured(const Outcome& outcome, size_t population, Measure measure) {
  const Tally& tally = outcome.tallies[population];
  const double each = static_cast<double>(tally.spikes) / tally.size;
  return measure == Measure::kSpikes ? each : each * 1000 / outcome.counted_ms;
}

// Where the points of a grid lie in a panel.
class Layout {
 public:
  explicit Layout(const Grid& grid) : grid_(grid) {
    const auto& axes = grid.axes();
    while (along_ + 1 < axes.size() && axes[along_].values.size() == 1) ++along_;
    const std::vector<std::string>& values = axes[along_].values;
    axis_.label = axes[along_].path;
    const bool numeric = std::ranges::all_of(
        values, [](const std::string& value) { return AsNumber(value).has_value(); });
    for (size_t k = 0; k < values.size(); ++k) {
      positions_.push_back(numeric ? AsNumber(values[k]).value_or(0) : static_cast<double>(k));
      if (!numeric) axis_.ticks.emplace_back(positions_.back(), values[k]);
    }
  }

  const Axis& axis() const { return axis_; }
  double X(size_t point) const { return positions_[grid_.Index(point, along_)]; }

  // Points with the same label share a curve.
  std::string Label(size_t point) const {
    std::string label;
    for (size_t k = along_ + 1; !grid_.together() && k < grid_.axes().size(); ++k) {
      if (grid_.axes()[k].values.size() == 1) continue;
      absl::StrAppend(&label, label.empty() ? "" : ", ", grid_.axes()[k].path, "=",
                      grid_.Value(point, k));
    }
    return label;
  }

 private:
  const Grid& grid_;
  size_t along_ = 0;
  Axis axis_;
  std::vector<double> positions_;
};

std::vector<Series> Curves(const Layout& layout, const std::vector<Estimate>& estimates,
                           bool error_bars) {
  std::vector<size_t> points(estimates.size());
  std::iota(points.begin(), points.end(), 0);
  std::ranges::stable_sort(points, {}, [&](size_t point) { return layout.X(point); });
  std::vector<Series> curves;
  std::map<std::string, size_t> places;
  for (const size_t point : points) {
    const auto [place, is_new] = places.emplace(layout.Label(point), curves.size());
    if (is_new) curves.push_back({.label = place->first, .style = Series::Style::kLineAndPoints});
    Series& curve = curves[place->second];
    curve.x.push_back(layout.X(point));
    curve.y.push_back(estimates[point].mean);
    if (error_bars) curve.y_error.push_back(estimates[point].standard_error);
  }
  return curves;
}

}  // namespace

Table Tabulate(const Grid& grid, const std::vector<Outcome>& outcomes) {
  std::vector<std::string> header;
  for (const Parameter& axis : grid.axes()) header.push_back(axis.path);
  header.emplace_back("trial");
  for (const Tally& tally : outcomes.front().tallies) {
    header.push_back(tally.population + "_spikes");
    header.push_back(tally.population + "_rate_hz");
  }
  Table table(std::move(header));
  for (const Outcome& outcome : outcomes) {
    std::vector<std::string> row(grid.axes().size());
    for (size_t k = 0; k < row.size(); ++k) row[k] = grid.Value(outcome.point, k);
    row.push_back(std::to_string(outcome.trial));
    for (size_t k = 0; k < outcome.tallies.size(); ++k) {
      row.push_back(std::to_string(outcome.tallies[k].spikes));
      row.push_back(FormatNumber(Measured(outcome, k, Measure::kRate)));
    }
    table.AddRow(std::move(row));
  }
  return table;
}

Figure Draw(const Grid& grid, const std::vector<Outcome>& outcomes, Measure measure) {
  const Layout layout(grid);
  const std::vector<Tally>& populations = outcomes.front().tallies;
  Figure figure = {.columns = populations.size() > 2 ? 2 : 1};
  for (size_t k = 0; k < populations.size(); ++k) {
    std::vector<std::vector<double>> samples(grid.size());
    for (const Outcome& outcome : outcomes) {
      samples[outcome.point].push_back(Measured(outcome, k, measure));
    }
    std::vector<Estimate> estimates(grid.size());
    std::ranges::transform(samples, estimates.begin(), MeanOf);
    figure.panels.push_back(
        {.title = populations[k].population,
         .x = layout.axis(),
         .y = {.label = measure == Measure::kRate ? "rate (Hz)" : "spikes per neuron", .low = 0},
         .series = Curves(layout, estimates, outcomes.size() > grid.size())});
  }
  return figure;
}

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Tally, population, size, spikes)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Outcome, point, trial, counted_ms, tallies)

std::string Results::ToBytes() const {
  std::string bytes;
  nlohmann::json::to_cbor({{"outcomes", outcomes}, {"notes", notes}}, bytes);
  return bytes;
}

void Results::Add(const std::string& bytes) {
  const auto other = nlohmann::json::from_cbor(bytes);
  for (const auto& outcome : other.at("outcomes")) outcomes.push_back(outcome.get<Outcome>());
  notes.merge(other.at("notes").get<std::set<std::string>>());
}

}  // namespace truespike::tools::sweep
