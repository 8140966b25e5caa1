#include "io/connection_list.h"

#include <algorithm>
#include <optional>

#include "absl/strings/str_cat.h"
#include "io/table_reader.h"
#include "io/text.h"
#include "truespike/status_macros.h"

namespace truespike {
namespace {

struct Columns {
  Column source;
  Column target;
  std::optional<Column> weight;
  std::optional<Column> delay;
  int weight_exponent = 0;  // The powers of ten that give our units.
  int delay_exponent = 0;
};

// Ours, and PyNN's, which is 1000 times as large unless it is the same.
std::pair<std::string, std::string> UnitNames(WeightUnit unit) {
  switch (unit) {
    case WeightUnit::kMv:
      return {"mv", "mv"};
    case WeightUnit::kPa:
      return {"pa", "na"};
    case WeightUnit::kNs:
      return {"ns", "us"};
    case WeightUnit::kMap:
      return {"map", "map"};
    case WeightUnit::kNsMs:
      break;
  }
  return {"ns_ms", "us_ms"};
}

absl::StatusOr<int> WeightExponent(const TableReader& table, const Column& weight,
                                   WeightUnit wanted, bool is_pynn) {
  const auto [ours, pynns] = UnitNames(wanted);
  const std::string unit = weight.unit.empty() && is_pynn ? pynns : weight.unit;
  if (unit == ours || (unit.empty() && ours == pynns)) return 0;
  if (unit == pynns) return 3;
  const std::string heading = Quoted(table.header()[weight.index]);
  return table.Error(absl::StrCat(
      "the column ", heading, unit.empty() ? " has no unit" : " does not fit the receptor",
      "; expected weight_", ours, ours == pynns ? "" : absl::StrCat(" or weight_", pynns)));
}

absl::StatusOr<Columns> FindColumns(const TableReader& table, const std::vector<ColumnSpec>& specs,
                                    WeightUnit unit) {
  std::vector<std::optional<Column>> found;
  for (const ColumnSpec& spec : specs) {
    TRUESPIKE_ASSIGN_OR_RETURN(found.emplace_back(), table.Find(spec));
  }
  Columns columns{found[0].value_or(Column{0, "source"}), found[1].value_or(Column{1, "target"}),
                  found[2], found[3]};
  if (table.header().empty() && table.width() > 2) {
    return table.Error(absl::StrCat("without a header the weights and delays have no order and no ",
                                    "unit; add one such as source,target,weight_",
                                    UnitNames(unit).first, ",delay_ms"));
  }
  if (columns.weight) {
    // PyNN's header is a Python list. Brian2's users write i and j too, but with weights in SI.
    const bool is_pynn = table.header()[0].starts_with('[');
    TRUESPIKE_ASSIGN_OR_RETURN(columns.weight_exponent,
                               WeightExponent(table, *columns.weight, unit, is_pynn));
  }
  if (columns.delay && !columns.delay->unit.empty()) {
    const std::optional<int> exponent = TimeUnitExponent(columns.delay->unit);
    if (!exponent) {
      return table.Error(absl::StrCat("the unit of ", Quoted(table.header()[columns.delay->index]),
                                      " is unknown; expected delay_ms or delay_s"));
    }
    columns.delay_exponent = *exponent;
  }
  return columns;
}

uint32_t ReadNeuron(TableReader& table, const Column& column, uint32_t size) {
  const std::optional<uint64_t> id = table.Id(column);
  if (id && *id >= size) {
    table.Fault(column, absl::StrCat("there is no neuron ", *id, " among the ", size, " of the ",
                                     column.name, " population, which count from 0"));
  }
  return static_cast<uint32_t>(id.value_or(0));
}

}  // namespace

absl::StatusOr<ConnectionList> ReadConnectionList(const std::filesystem::path& file,
                                                  const ConnectionLimits& limits) {
  const std::vector<ColumnSpec> specs = {
      {.names = {"source", "sources", "source_id", "pre", "i"}},
      {.names = {"target", "targets", "target_id", "post", "j"}},
      {.names = {"weight", "weights", "w"}, .required = false, .has_unit = true},
      {.names = {"delay", "delays", "d"}, .required = false, .has_unit = true}};
  TRUESPIKE_ASSIGN_OR_RETURN(TableReader table, TableReader::Open(file, specs));
  TRUESPIKE_ASSIGN_OR_RETURN(const Columns columns, FindColumns(table, specs, limits.weight_unit));
  const bool is_conductance =
      limits.weight_unit == WeightUnit::kNs || limits.weight_unit == WeightUnit::kNsMs;

  ConnectionList list;
  while (table.NextRow()) {
    list.sources.push_back(ReadNeuron(table, columns.source, limits.source_size));
    list.targets.push_back(ReadNeuron(table, columns.target, limits.target_size));
    if (columns.weight) {
      list.weights.push_back(table.Number(*columns.weight, columns.weight_exponent).value_or(0));
      if (is_conductance && list.weights.back() < 0) {
        table.Fault(*columns.weight, "a conductance cannot be negative");
      }
    }
    if (columns.delay) {
      list.delays.push_back(table.Instant(*columns.delay, columns.delay_exponent).value_or(Time()));
      if (list.delays.back() < Time()) table.Fault(*columns.delay, "a delay cannot be negative");
    }
  }
  TRUESPIKE_RETURN_IF_ERROR(table.Finish());
  return list;
}

}  // namespace truespike
