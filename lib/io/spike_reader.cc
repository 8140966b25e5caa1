#include <algorithm>
#include <charconv>
#include <climits>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "io/sonata.h"
#include "io/spike_collector.h"
#include "io/table_reader.h"
#include "io/text.h"
#include "truespike/spike_file.h"
#include "truespike/status_macros.h"

namespace truespike {
namespace {

using Order = SpikeFileOptions::Order;

// Finds the place of the last digit that a file's times keep. With a fixed number of decimals it is
// the finest place seen. With a fixed number of significant digits it is that of the largest time.
// Trailing zeros may have been dropped, so a short number alone says nothing.
class PrecisionMeter {
 public:
  // `decimal` is a valid number.
  void Add(std::string_view decimal) {
    int64_t digits = 0;  // From the first that is not 0.
    int64_t last_place = 0;
    bool in_fraction = false;
    size_t i = 0;
    for (; i < decimal.size() && decimal[i] != 'e' && decimal[i] != 'E'; ++i) {
      if (decimal[i] == '.') in_fraction = true;
      if (decimal[i] < '0') continue;
      digits += digits > 0 || decimal[i] != '0';
      last_place -= in_fraction;
    }
    if (i < decimal.size()) {
      int exponent = 0;
      i += decimal[i + 1] == '+' ? 2 : 1;
      std::from_chars(decimal.data() + i, decimal.data() + decimal.size(), exponent);
      last_place += exponent;
    }
    finest_place_ = std::min(finest_place_, last_place);
    most_digits_ = std::max(most_digits_, digits);
    if (digits > 0) highest_place_ = std::max(highest_place_, last_place + digits);
  }

  // Zero if there were no times.
  Time Result(int unit_exponent) const {
    const int64_t place = std::max(finest_place_, highest_place_ - most_digits_);
    return Time::Parse(absl::StrCat("1e", place), unit_exponent).value_or(Time());
  }

 private:
  int64_t finest_place_ = INT_MAX;
  int64_t highest_place_ = INT_MIN;  // Just above the first digit of the largest time.
  int64_t most_digits_ = 0;
};

struct Columns {
  Column time;
  Column neuron;
  std::optional<Column> population{};
  bool is_nest = false;
};

std::vector<ColumnSpec> Specs() {
  return {{.names = {"time", "times", "t", "timestamp", "timestamps", "spike_time", "spike_times",
                     "spiketime", "spiketimes"},
           .has_unit = true},
          {.names = {"neuron", "neurons", "neuron_id", "neuron_index", "id", "ids", "gid", "i",
                     "cell", "cell_id", "node_id", "node_ids", "sender", "senders"}},
          {.names = {"population", "populations", "pop"}, .required = false}};
}

absl::StatusOr<Columns> NamedColumns(const TableReader& table, SpikeCollector& spikes) {
  const auto has = [&](std::vector<std::string_view> names) {
    const auto column = table.Find({std::move(names)});
    return !column.ok() || column->has_value();
  };
  if (has({"time_step"})) {
    return table.Error("the times count steps of unknown length; record with time_in_steps off");
  }
  if (has({"v_m", "quantity"})) return table.Error("this is a file of samples, not of spikes");
  std::vector<std::optional<Column>> found;
  for (const ColumnSpec& spec : Specs()) {
    TRUESPIKE_ASSIGN_OR_RETURN(found.emplace_back(), table.Find(spec));
  }
  std::string ignored;
  for (size_t i = 0; i < table.width(); ++i) {
    const auto is_here = [&](const auto& column) { return column && column->index == i; };
    if (std::any_of(found.begin(), found.end(), is_here) || table.header()[i].empty()) continue;
    absl::StrAppend(&ignored, " ", Quoted(table.header()[i]));
  }
  if (!ignored.empty()) spikes.Note("these columns are not read:" + ignored);
  return Columns{*found[0], *found[1], found[2], has({"sender", "senders"})};
}

absl::StatusOr<Order> InferOrder(TableReader& table) {
  std::optional<Order> order;
  while (!order && table.NextRow()) {
    for (const size_t index : {0, 1}) {
      const std::optional<double> value = table.Number({.index = index});
      if (order || !value || *value == std::floor(*value)) continue;
      order = index == 0 ? Order::kTimeThenId : Order::kIdThenTime;
    }
  }
  table.Rewind();
  if (order) return *order;
  return table.Error(
      "both columns hold only whole numbers, so either could be the times; add a header such as "
      "time_ms,neuron, or state the order of the columns");
}

absl::StatusOr<Columns> UnnamedColumns(TableReader& table, std::optional<Order> order,
                                       bool is_gdf) {
  if (table.width() != 2) {
    return table.Error(absl::StrCat("without a header there must be 2 columns, not ", table.width(),
                                    "; add one that names time_ms and neuron"));
  }
  if (!order && is_gdf) order = Order::kIdThenTime;
  if (!order) {
    TRUESPIKE_ASSIGN_OR_RETURN(order, InferOrder(table));
  }
  const size_t time = order == Order::kTimeThenId ? 0 : 1;
  return Columns{.time = {time, "time"}, .neuron = {1 - time, "neuron"}, .is_nest = is_gdf};
}

void ReadRow(TableReader& table, const Columns& columns, int unit_exponent, PrecisionMeter& meter,
             SpikeCollector& spikes) {
  const std::optional<Time> time = table.Instant(columns.time, unit_exponent);
  const std::optional<uint64_t> id = table.Id(columns.neuron);
  std::optional<uint32_t> population;
  if (columns.population) {
    const std::optional<std::string_view> name = table.Text(*columns.population);
    if (!name) return;
    const absl::StatusOr<uint32_t> index = spikes.Population(*name);
    if (!index.ok())
      return table.Fault(*columns.population, absl::StrCat(index.status().message()));
    population = *index;
  }
  if (!time || !id) return;
  meter.Add(table.Decimal(columns.time).value_or(""));
  const absl::Status added =
      population ? spikes.Add(*time, *population, *id) : spikes.AddGlobal(*time, *id);
  if (!added.ok()) table.Fault(columns.neuron, absl::StrCat(added.message()));
}

}  // namespace

absl::StatusOr<SpikeFile> ReadSpikeFile(const std::filesystem::path& file,
                                        const SpikeFileOptions& options) {
  TRUESPIKE_ASSIGN_OR_RETURN(std::string bytes, ReadBytes(file));
  if (IsHdf5(bytes)) return ReadSonata(std::move(bytes), file.string(), options);
  TRUESPIKE_ASSIGN_OR_RETURN(TableReader table,
                             TableReader::FromBytes(std::move(bytes), file.string(), Specs()));
  SpikeCollector spikes(file.string(), options.populations);
  // NEST 2 writes .gdf files, of ids and times without a header.
  TRUESPIKE_ASSIGN_OR_RETURN(const Columns columns,
                             table.header().empty() ? UnnamedColumns(table, options.column_order,
                                                                     file.extension() == ".gdf")
                                                    : NamedColumns(table, spikes));
  const absl::StatusOr<int> unit_exponent = ChooseTimeUnit(columns.time.unit, options, spikes);
  if (!unit_exponent.ok()) return table.Error(absl::StrCat(unit_exponent.status().message()));
  if (!columns.population) TRUESPIKE_RETURN_IF_ERROR(spikes.UseGlobalIds(columns.is_nest ? 1 : 0));
  if (columns.is_nest) table.TakeCommasAsDecimal();

  PrecisionMeter meter;
  spikes.Reserve(table.lines_left());
  while (table.NextRow()) ReadRow(table, columns, *unit_exponent, meter, spikes);
  TRUESPIKE_RETURN_IF_ERROR(table.Finish());
  return std::move(spikes).Finish(meter.Result(*unit_exponent));
}

}  // namespace truespike
