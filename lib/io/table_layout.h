#pragma once

// How the lines of a table fall into cells, and where its header and its data are. TableReader is
// the only user.

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"

namespace truespike::internal {

// A column that a format knows. Names match whatever their letter case and punctuation, so that
// "Time (ms)" is the name "time" with the unit "ms".
struct ColumnSpec {
  std::vector<std::string_view> names;  // In lower case. Messages use the first.
  bool required = true;
  bool has_unit = false;  // Whether anything may follow the name.

  // The unit, possibly empty, if `heading` names this column.
  std::optional<std::string> Match(std::string_view heading) const;
};

// A place in a text, and the line before it.
struct LineCursor {
  // Moves over one line. False at the end.
  bool Next();

  std::string_view rest;
  std::string_view line{};
  size_t number = 0;  // Of `line`, from 1.
};

// Stands for any run of spaces and tabs.
inline constexpr char kBlanks = ' ';

// Splits a line into cells without their quotes and padding, and drops empty cells from the end.
// False if a quote is not closed. Given `storage`, a doubled quote within quotes becomes single, in
// a copy of the cell that is kept there.
bool SplitCells(std::string_view line, char delimiter, std::vector<std::string_view>& cells,
                std::string* storage = nullptr);

// False for a comment and for a line of nothing but delimiters.
bool HoldsCells(std::string_view line);

// Without spaces, tabs and no-break spaces at its ends.
std::string_view Trimmed(std::string_view text);

struct TableLayout {
  std::vector<std::string> header{};  // Empty if there is none.
  std::string_view header_line{};
  size_t header_number = 0;
  char delimiter = kBlanks;
  size_t width = 0;
  LineCursor data{};  // Just before the first row.
};

// The header is the line that names all required columns, which may be a comment. Without one, the
// data start at the first row of numbers. A first column of row names, for which R writes no
// heading, gets one. An error's message starts with "<line>: ".
absl::StatusOr<TableLayout> FindLayout(std::string_view text,
                                       const std::vector<ColumnSpec>& columns);

}  // namespace truespike::internal
