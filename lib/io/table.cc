#include <algorithm>
#include <charconv>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"
#include "truespike/output.h"

namespace truespike {
namespace {

bool IsNumber(const std::string& text) {
  double value = 0;
  return absl::SimpleAtod(text, &value);
}

// A number with anything after it, such as "3.5 MB" or "2 ± 1", or a mark for no number.
bool AlignsRight(const std::string& cell) {
  const size_t first = cell.find_first_not_of("+-<>~ ");
  return first == std::string::npos || absl::ascii_isdigit(cell[first]) || IsNumber(cell);
}

// In characters: the bytes that do not continue one in UTF-8.
size_t Width(const std::string& text) {
  return std::count_if(text.begin(), text.end(), [](char c) { return (c & 0xc0) != 0x80; });
}

}  // namespace

std::string CsvCell(std::string_view text) {
  std::string cell(text);
  if (cell.size() > 1 && cell.find_first_of("=+-@\t\r") == 0 && !IsNumber(cell)) {
    cell.insert(cell.begin(), '\'');
  }
  const bool plain = cell.find_first_of(",;\"\t\r\n") == std::string::npos &&
                     !cell.starts_with(' ') && !cell.ends_with(' ') && !cell.starts_with('#');
  return plain ? cell : '"' + absl::StrReplaceAll(cell, {{"\"", "\"\""}}) + '"';
}

std::string FormatNumber(double value) {
  if (std::isnan(value)) return "nan";  // Without the sign, which depends on the processor.
  // Left to choose, to_chars writes 100000 as 1e+05.
  const bool moderate = value == 0 || (std::abs(value) >= 1e-4 && std::abs(value) < 1e15);
  const auto format = moderate ? std::chars_format::fixed : std::chars_format::scientific;
  char text[32];
  return {text, std::to_chars(text, std::end(text), value, format).ptr};
}

Table::Table(std::vector<std::string> header) { rows_.push_back(std::move(header)); }

void Table::AddRow(std::vector<std::string> cells) {
  cells.resize(std::max(cells.size(), rows_[0].size()));
  rows_.push_back(std::move(cells));
}

std::string Table::ToText() const {
  std::vector<size_t> widths;
  std::vector<bool> right;
  for (const auto& row : rows_) {
    widths.resize(std::max(widths.size(), row.size()));
    right.resize(widths.size(), true);
    for (size_t i = 0; i < row.size(); ++i) {
      widths[i] = std::max(widths[i], Width(row[i]));
      if (&row != rows_.data() && !AlignsRight(row[i])) right[i] = false;
    }
  }
  std::string text;
  for (const auto& row : rows_) {
    std::string line;
    for (size_t i = 0; i < row.size(); ++i) {
      const std::string padding(widths[i] - Width(row[i]), ' ');
      line.append(right[i] ? padding + row[i] : row[i] + padding).append("  ");
    }
    absl::StripTrailingAsciiWhitespace(&line);
    std::replace_if(line.begin(), line.end(), absl::ascii_iscntrl, ' ');
    text.append(line).append("\n");
  }
  return text;
}

std::string Table::ToCsv() const {
  std::string text;
  for (const auto& row : rows_) {
    for (size_t i = 0; i < row.size(); ++i) text.append(i > 0 ? "," : "").append(CsvCell(row[i]));
    text += '\n';
  }
  return text;
}

}  // namespace truespike
