#include "io/swc.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "io/table_reader.h"
#include "truespike/status_macros.h"

namespace truespike {
namespace {

constexpr double kFarthestUm = 1e7;
constexpr double kLeastRadiusUm = 1e-3;
constexpr double kGreatestRadiusUm = 1e4;

enum Field : size_t { kId, kType, kX, kY, kZ, kRadius, kParent, kFields };

struct Row {
  SwcPoint point;
  std::optional<uint64_t> parent;
  size_t line = 0;
};

absl::StatusOr<std::vector<Column>> FindColumns(const TableReader& table,
                                                const std::vector<ColumnSpec>& specs) {
  if (table.width() < kFields) {
    return table.Error(absl::StrCat("an SWC file has the seven columns id, type, x, y, z, radius ",
                                    "and parent, but this has ", table.width()));
  }
  // These pass for the radius only so that a header with them is not taken for a comment.
  TRUESPIKE_ASSIGN_OR_RETURN(const std::optional<Column> diameter,
                             table.Find({{"diameter", "diam"}, false, true}));
  if (diameter) return table.Error("an SWC file holds radii; halve the diameters and rename them");
  std::vector<Column> columns;
  for (const ColumnSpec& spec : specs) {
    TRUESPIKE_ASSIGN_OR_RETURN(const std::optional<Column> found, table.Find(spec));
    columns.push_back(found.value_or(Column{columns.size(), std::string(spec.names[0])}));
    if (!columns.back().unit.empty() && columns.back().unit != "um") {
      return table.Error(absl::StrCat("the column ", columns.back().name, " must be in um"));
    }
  }
  return columns;
}

double ReadLength(TableReader& table, const Column& column, double least_um, double most_um) {
  const std::optional<double> um = table.Number(column);
  if (um && (*um < least_um || *um > most_um)) {
    table.Fault(column, absl::StrCat("must be from ", least_um, " to ", most_um, " um, not ", *um));
  }
  return um.value_or(0);
}

Row ReadRow(TableReader& table, const std::vector<Column>& columns) {
  Row row = {{table.Id(columns[kId]).value_or(0), table.Id(columns[kType]).value_or(0),
              ReadLength(table, columns[kX], -kFarthestUm, kFarthestUm),
              ReadLength(table, columns[kY], -kFarthestUm, kFarthestUm),
              ReadLength(table, columns[kZ], -kFarthestUm, kFarthestUm),
              ReadLength(table, columns[kRadius], kLeastRadiusUm, kGreatestRadiusUm)},
             std::nullopt,
             table.line()};
  if (table.Number(columns[kParent]).value_or(-1) != -1) row.parent = table.Id(columns[kParent]);
  return row;
}

// Gives each point its children, and returns the root. The rows are sorted.
std::optional<size_t> Link(std::vector<Row>& rows, TableReader& table) {
  std::optional<size_t> root;
  for (size_t i = 0; i < rows.size(); ++i) {
    const Row& row = rows[i];
    const auto fault = [&](const auto&... cause) {
      table.FaultAt(row.line, absl::StrCat(cause...));
    };
    if (i > 0 && rows[i - 1].point.id == row.point.id) {
      fault("id: ", row.point.id, " is also on line ", rows[i - 1].line);
    }
    if (!row.parent) {
      if (root) fault("a second root, after line ", rows[*root].line, "; a cell is one tree");
      if (!root && row.point.type != SwcPoint::kSoma) fault("the root must be a soma, of type 1");
      root = root.value_or(i);
      continue;
    }
    const auto parent = std::ranges::lower_bound(rows, *row.parent, {},
                                                 [](const Row& each) { return each.point.id; });
    if (parent == rows.end() || parent->point.id != *row.parent) {
      fault("parent: there is no point ", *row.parent, "; that of the root is -1");
      continue;
    }
    if (row.point.type == SwcPoint::kSoma && parent->point.type != SwcPoint::kSoma) {
      fault("a point of the soma has a parent that is not");
    }
    parent->point.children.push_back(i);
  }
  return root;
}

// Every point but the root has a parent, so one that the root does not reach hangs from a loop.
void CheckReached(const std::vector<Row>& rows, size_t root, TableReader& table) {
  std::vector<bool> reached(rows.size());
  for (std::vector<size_t> open = {root}; !open.empty();) {
    const std::vector<size_t>& children = rows[open.back()].point.children;
    reached[open.back()] = true;
    open.pop_back();
    open.insert(open.end(), children.begin(), children.end());
  }
  const auto lost = std::find(reached.begin(), reached.end(), false);
  if (lost == reached.end()) return;
  table.FaultAt(rows[lost - reached.begin()].line, "parent: leads into a loop, not to the root");
}

}  // namespace

absl::StatusOr<SwcTree> ReadSwc(const std::filesystem::path& file) {
  const std::vector<ColumnSpec> specs = {
      {.names = {"id", "n", "index", "sample", "node_id", "pointno"}},
      {.names = {"type", "t", "label", "structure"}},
      {.names = {"x"}, .has_unit = true},
      {.names = {"y"}, .has_unit = true},
      {.names = {"z"}, .has_unit = true},
      {.names = {"radius", "r", "diameter", "diam"}, .has_unit = true},
      {.names = {"parent", "p", "pid", "parent_id"}}};
  TRUESPIKE_ASSIGN_OR_RETURN(TableReader table, TableReader::Open(file, specs));
  TRUESPIKE_ASSIGN_OR_RETURN(const std::vector<Column> columns, FindColumns(table, specs));
  std::vector<Row> rows;
  while (table.NextRow()) rows.push_back(ReadRow(table, columns));
  TRUESPIKE_RETURN_IF_ERROR(table.Finish());

  std::ranges::stable_sort(rows, {}, [](const Row& row) { return row.point.id; });
  const std::optional<size_t> root = Link(rows, table);
  TRUESPIKE_RETURN_IF_ERROR(table.Finish());
  if (!root) return table.Error("there is no root, which is a point with the parent -1");
  CheckReached(rows, *root, table);
  TRUESPIKE_RETURN_IF_ERROR(table.Finish());

  SwcTree tree = {{}, *root};
  tree.points.reserve(rows.size());
  for (Row& row : rows) tree.points.push_back(std::move(row.point));
  return tree;
}

}  // namespace truespike
