#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "io/table_layout.h"
#include "truespike/time.h"

namespace truespike::internal {

// A column that was found in a file.
struct Column {
  size_t index = 0;
  std::string name{};  // For messages.
  std::string unit{};  // What follows the name in the header, such as "ms".
};

// Reads every table that users give us, as people save them: see docs/files.md. A faulty cell is
// noted and reading goes on, so that Finish can report many at once.
//
//   while (table.NextRow()) {
//     if (const auto id = table.Id(column)) ...
//   }
//   return table.Finish();
class TableReader {
 public:
  // `columns` tell the header from a title. Their names must outlive the reader.
  static absl::StatusOr<TableReader> Open(const std::filesystem::path& file,
                                          const std::vector<ColumnSpec>& columns);
  // For a caller that has read the file to see what kind it is.
  static absl::StatusOr<TableReader> FromBytes(std::string bytes, const std::string& file_name,
                                               const std::vector<ColumnSpec>& columns);

  const std::vector<std::string>& header() const { return layout_.header; }  // Or empty.
  size_t width() const { return layout_.width; }
  char delimiter() const { return layout_.delimiter; }
  size_t lines_left() const;  // A bound on the rows, for reserving memory.

  // For a table without a header: the titles and comments above its first row, and a way to give it
  // one heading for each column.
  std::vector<std::string_view> LinesAbove() const;
  void SetHeader(std::vector<std::string> header) { layout_.header = std::move(header); }

  // Empty if the header has no such column. Two of them are an error.
  absl::StatusOr<std::optional<Column>> Find(const ColumnSpec& column) const;

  // The columns that have a heading and match none of `known`.
  std::vector<Column> OtherColumns(const std::vector<ColumnSpec>& known) const;

  // For a format that is known to have three decimals, where "1,234" is not in doubt.
  void TakeCommasAsDecimal() { comma_is_decimal_ = true; }

  // False at the end, and once there are too many faults.
  bool NextRow();
  // Goes back to before the first row, and forgets the faults.
  void Rewind();

  // A cell of the row as it stands, which may be empty.
  std::string_view Cell(const Column& column) const {
    return column.index < cells_.size() ? cells_[column.index] : std::string_view();
  }

  // These read a cell of the row. If they return nothing, they have noted a fault.
  std::optional<std::string_view> Text(const Column& column);
  // A number as text with a decimal point, valid until the next call. It may still be malformed.
  std::optional<std::string_view> Decimal(const Column& column);
  // Finite, and multiplied by 10^exponent before it is rounded to a double. Here and in Instant, a
  // double that was printed in full means its shortest decimal.
  std::optional<double> Number(const Column& column, int exponent = 0);
  // In units of 10^exponent ms.
  std::optional<Time> Instant(const Column& column, int exponent);
  // A whole number from 0 up, which may be written as 3.0 or 3.000e+00.
  std::optional<uint64_t> Id(const Column& column);

  // Whether a number so far was such a double.
  bool met_printed_double() const { return met_printed_double_; }

  // Notes a fault of the row, as "<file>:<line>: <column>: <cause>".
  void Fault(const Column& column, const std::string& cause);
  // For a fault that shows only after the last row.
  size_t line() const { return cursor_.number; }
  void FaultAt(size_t line_number, const std::string& cause);
  // All faults so far, one on each line.
  absl::Status Finish();

  // A fault of the whole table, placed at its header or its first row.
  absl::Status Error(const std::string& cause) const;

 private:
  // The first number written with a certain mark.
  struct Sighting {
    size_t line = 0;  // 0 for none.
    std::string text{};
  };

  TableReader() = default;
  void AddFault(size_t line_number, const std::string& cause);
  void NotA(const Column& column, const std::string& kind);
  void CheckDecimalMarks();
  std::optional<std::string_view> MeantDecimal(const Column& column);
  bool HoldsDoubles(size_t column_index);

  std::string file_name_;
  std::unique_ptr<const std::string> text_;  // The views survive a move of the reader.
  TableLayout layout_;
  LineCursor cursor_;
  std::vector<std::string_view> cells_;
  std::string quoted_cells_;
  std::string decimal_;
  std::map<size_t, bool> holds_doubles_;  // By column, once it has been asked.
  bool met_printed_double_ = false;
  Sighting point_;
  Sighting comma_;
  bool comma_is_decimal_ = false;  // Whether some comma cannot be a separator of thousands.
  std::vector<std::string> faults_;
};

// The note that goes with TableReader::OtherColumns.
std::string NotReadNote(const std::vector<Column>& columns);

// The power of ten that turns a unit of time into ms, for "ms", "s", "seconds" and the like.
std::optional<int> TimeUnitExponent(std::string_view unit);

}  // namespace truespike::internal
