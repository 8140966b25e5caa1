#include "io/table_layout.h"

#include <algorithm>
#include <array>
#include <set>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "io/non_ascii.h"
#include "io/text.h"

namespace truespike::internal {
namespace {

using Cells = std::vector<std::string_view>;

// A decimal comma can stand inside a cell of any other delimiter, so those are tried first.
constexpr std::array<char, 5> kDelimiters = {';', '\t', '|', ',', kBlanks};
// The header or the first row must be among this many lines, comments and empty ones aside.
constexpr int kMaxLinesAbove = 1000;
constexpr size_t kMaxHeaderBytes = 1 << 16;

bool IsBlank(char c) { return c == ' ' || c == '\t'; }

// "Time (ms)" becomes "time_ms".
std::string Normalized(std::string_view heading) {
  std::string name;
  for (const char c : absl::StrReplaceAll(std::string(heading), {{"µ", "u"}, {"μ", "u"}})) {
    if (absl::ascii_isalnum(c)) {
      name += absl::ascii_tolower(c);
    } else if (!name.empty() && name.back() != '_') {
      name += '_';
    }
  }
  if (name.ends_with('_')) name.pop_back();
  return name;
}

// Takes the text up to the closing quote from a line that starts with the opening one.
std::optional<std::string_view> TakeQuoted(std::string_view& line) {
  size_t close = line.find('"', 1);
  while (close != std::string_view::npos && line.substr(close).starts_with("\"\"")) {
    close = line.find('"', close + 2);
  }
  if (close == std::string_view::npos) return std::nullopt;
  const std::string_view cell = line.substr(1, close - 1);
  line.remove_prefix(close + 1);
  return cell;
}

// `storage` has room for all cells of the line, so that the earlier ones stay in place.
std::string_view WithSingleQuotes(std::string_view cell, std::string& storage) {
  const size_t start = storage.size();
  for (size_t i = 0; i < cell.size(); i += cell[i] == '"' ? 2 : 1) storage += cell[i];
  return std::string_view(storage).substr(start);
}

// What a spreadsheet writes in place of a number is a faulty cell, not a comment.
bool IsSpreadsheetError(std::string_view line) {
  constexpr std::array kErrors = {"#N/A", "#VALUE!", "#REF!", "#DIV/0!", "#NAME?", "#NUM!"};
  return std::any_of(kErrors.begin(), kErrors.end(),
                     [&](const char* error) { return line.starts_with(error); });
}

std::optional<std::string_view> CommentText(std::string_view line) {
  line = Trimmed(line);
  if (line.starts_with('"')) line.remove_prefix(1);  // A spreadsheet quotes a comment with commas.
  if (!line.starts_with('#') && !line.starts_with('%') && !line.starts_with("//")) return {};
  if (IsSpreadsheetError(line)) return {};
  return line.substr(std::min(line.find_first_not_of("#%/ "), line.size()));
}

bool LooksNumeric(std::string_view cell) {
  double value = 0;
  return absl::SimpleAtod(absl::StrReplaceAll(std::string(cell), {{",", "."}, {"−", "-"}}), &value);
}

Cells CellsOf(std::string_view line, char delimiter) {
  Cells cells;
  if (!SplitCells(line, delimiter, cells)) cells.clear();
  return cells;
}

// The delimiter, if one makes the line two or more numbers and nothing else.
std::optional<char> NumericRowDelimiter(std::string_view line) {
  for (const char delimiter : kDelimiters) {
    const Cells cells = CellsOf(line, delimiter);
    if (cells.size() < 2 || !std::all_of(cells.begin(), cells.end(), LooksNumeric)) continue;
    return delimiter == '\t' ? kBlanks : delimiter;
  }
  return std::nullopt;
}

std::vector<std::string> Headings(std::string_view line, char delimiter) {
  // PyNN writes: # columns = ['i', 'j', 'weight', 'delay']
  std::string list;
  if (line.starts_with("columns")) {
    const std::string_view rest = Trimmed(line.substr(std::string_view("columns").size()));
    if (rest.starts_with('=') || rest.starts_with(':')) {
      list = absl::StrReplaceAll(std::string(rest.substr(1)), {{"\"", "'"}});
      line = list;
    }
  }
  std::vector<std::string> headings;
  for (const std::string_view cell : CellsOf(line, delimiter)) {
    const bool is_unit = cell.starts_with('(') || cell.starts_with('[');
    if (delimiter != kBlanks || !is_unit || headings.empty()) headings.emplace_back();
    headings.back().append(cell);
  }
  return headings;
}

// The layout with this line as its header, if it names all required columns.
std::optional<TableLayout> AsHeader(const LineCursor& at, std::string_view text,
                                    const std::vector<ColumnSpec>& columns) {
  if (text.size() > kMaxHeaderBytes) return std::nullopt;
  for (const char delimiter : kDelimiters) {
    const std::vector<std::string> headings = Headings(text, delimiter);
    const auto is_named = [&](const ColumnSpec& column) {
      return !column.required ||
             std::any_of(headings.begin(), headings.end(),
                         [&](const auto& heading) { return column.Match(heading).has_value(); });
    };
    if (!std::all_of(columns.begin(), columns.end(), is_named)) continue;
    return TableLayout{headings, at.line, at.number, delimiter, headings.size(), at};
  }
  return std::nullopt;
}

// A header that was typed or passed to numpy.savetxt may have another delimiter than its rows.
// Returns whether the first row, if there is one, is as wide as the header.
bool FitToRows(TableLayout& layout) {
  LineCursor cursor = layout.data;
  while (cursor.Next()) {
    if (!HoldsCells(cursor.line)) continue;
    const auto fits = [&](char d) { return CellsOf(cursor.line, d).size() == layout.width; };
    if (fits(layout.delimiter)) return true;
    const auto* other = std::find_if(kDelimiters.begin(), kDelimiters.end(), fits);
    if (other != kDelimiters.end()) layout.delimiter = *other;
    return other != kDelimiters.end();
  }
  return true;
}

// R's write.table starts each row with a name that has no heading. A header that lacks its last
// name looks alike, so names without quotes must count from 1, and show in a note. After a comma
// they could be the whole part of a number. Returns whether it added a heading.
bool AddRowNames(TableLayout& layout) {
  constexpr size_t kRowsChecked = 100;
  std::set<std::string_view> names;
  bool quoted = true;
  bool counted = layout.delimiter != ',';
  for (LineCursor cursor = layout.data; names.size() < kRowsChecked && cursor.Next();) {
    if (!HoldsCells(cursor.line)) continue;
    if (cursor.line == layout.header_line) break;
    const Cells cells = CellsOf(cursor.line, layout.delimiter);
    if (cells.size() != layout.width + 1 || !names.insert(cells[0]).second) return false;
    quoted = quoted && Trimmed(cursor.line).starts_with('"');
    counted = counted && cells[0] == std::to_string(names.size());
  }
  if (names.empty() || (!quoted && !counted)) return false;
  layout.header.insert(layout.header.begin(), quoted ? "" : "row names");
  ++layout.width;
  return true;
}

absl::Status Fault(size_t line_number, const std::string& cause) {
  return absl::InvalidArgumentError(absl::StrCat(line_number, ": ", cause));
}

absl::Status NoHeader(const LineCursor& at, const std::vector<ColumnSpec>& columns) {
  std::string names;
  for (const ColumnSpec& column : columns) {
    if (column.required) names.append(names.empty() ? "" : ", ").append(column.names[0]);
  }
  if (const size_t last = names.rfind(','); last != std::string::npos)
    names.replace(last, 1, " and");
  return Fault(std::max<size_t>(at.number, 1),
               absl::StrCat("expected a header that names the columns ", names,
                            ", or a row of numbers, but found ",
                            at.line.empty() ? "nothing" : Quoted(at.line), NonAsciiHint(at.line)));
}

// Skipping a row as if it were a title would lose it in silence.
absl::StatusOr<TableLayout> CheckTitles(TableLayout layout, const std::vector<LineCursor>& titles) {
  for (const LineCursor& title : titles) {
    const std::string line = absl::StrReplaceAll(std::string(title.line), {{"\u00a0", " "}});
    const Cells cells = CellsOf(line, layout.delimiter);
    const auto numbers =
        static_cast<size_t>(std::count_if(cells.begin(), cells.end(), LooksNumeric));
    const bool like_a_row = layout.header.empty() ? numbers > 0 && 2 * numbers >= cells.size()
                                                  : numbers >= 2 && cells.size() == layout.width;
    if (!like_a_row) continue;
    return Fault(title.number,
                 Quoted(title.line) + (layout.header.empty()
                                           ? " is not a row of numbers; start a title with #" +
                                                 NonAsciiHint(title.line)
                                           : " looks like a row, but stands above the header"));
  }
  return layout;
}

// `titles` are the lines that hold cells, from the first on.
absl::StatusOr<TableLayout> WithoutHeader(std::vector<LineCursor> titles, std::string_view text,
                                          const std::vector<ColumnSpec>& columns) {
  for (size_t i = 0; i < titles.size(); ++i) {
    const std::optional<char> delimiter = NumericRowDelimiter(titles[i].line);
    if (!delimiter) continue;
    const TableLayout layout{.delimiter = *delimiter,
                             .width = CellsOf(titles[i].line, *delimiter).size(),
                             .data = i > 0 ? titles[i - 1] : LineCursor{text}};
    titles.resize(i);
    absl::StatusOr<TableLayout> checked = CheckTitles(layout, titles);
    // Headings that we do not know may state another order or unit than we would assume.
    if (checked.ok() && i > 0 && Headings(titles.back().line, *delimiter).size() == layout.width) {
      return NoHeader(titles.back(), columns);
    }
    return checked;
  }
  return NoHeader(titles.empty() ? LineCursor{} : titles[0], columns);
}

}  // namespace

std::optional<std::string> ColumnSpec::Match(std::string_view heading) const {
  const std::string name = Normalized(heading);
  for (const std::string_view known : names) {
    if (name == known) return "";
    if (has_unit && name.starts_with(known) && name[known.size()] == '_') {
      return name.substr(known.size() + 1);
    }
  }
  return std::nullopt;
}

bool LineCursor::Next() {
  if (rest.empty()) return false;
  line = rest.substr(0, rest.find('\n'));
  rest.remove_prefix(std::min(line.size() + 1, rest.size()));
  ++number;
  return true;
}

std::string_view Trimmed(std::string_view text) {
  constexpr std::string_view kNoBreak = "\u00a0";
  while (!text.empty() && (IsBlank(text.front()) || text.starts_with(kNoBreak))) {
    text.remove_prefix(IsBlank(text.front()) ? 1 : kNoBreak.size());
  }
  while (!text.empty() && (IsBlank(text.back()) || text.ends_with(kNoBreak))) {
    text.remove_suffix(IsBlank(text.back()) ? 1 : kNoBreak.size());
  }
  return text;
}

bool SplitCells(std::string_view line, char delimiter, Cells& cells, std::string* storage) {
  const auto ends_cell = [=](char c) { return delimiter == kBlanks ? IsBlank(c) : c == delimiter; };
  cells.clear();
  if (storage != nullptr) {
    storage->clear();
    if (storage->capacity() < line.size()) storage->reserve(line.size());
  }
  while (!line.empty()) {
    while (!line.empty() && (line[0] == ' ' || (line[0] == '\t' && delimiter != '\t'))) {
      line.remove_prefix(1);
    }
    if (delimiter == kBlanks && !cells.empty() && line.starts_with('#')) break;
    const bool has_quotes = line.starts_with('"');
    std::optional<std::string_view> quoted = has_quotes ? TakeQuoted(line) : std::nullopt;
    if (quoted && storage != nullptr) quoted = WithSingleQuotes(*quoted, *storage);
    const size_t length = std::find_if(line.begin(), line.end(), ends_cell) - line.begin();
    const std::string_view bare = Trimmed(line.substr(0, length));
    if (has_quotes && (!quoted || !bare.empty())) return false;
    cells.push_back(quoted ? Trimmed(*quoted) : bare);
    line.remove_prefix(std::min(length + 1, line.size()));
  }
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return true;
}

bool HoldsCells(std::string_view line) {
  if (!line.empty() && absl::ascii_isalnum(line[0])) return true;
  return Trimmed(line).find_first_not_of(" \t,;|\"") != std::string_view::npos &&
         !CommentText(line);
}

absl::StatusOr<TableLayout> FindLayout(std::string_view text,
                                       const std::vector<ColumnSpec>& columns) {
  std::vector<LineCursor> titles;
  std::optional<TableLayout> commented;
  bool in_data = false;
  for (LineCursor at{text}; titles.size() < kMaxLinesAbove && at.Next();) {
    if (const std::optional<std::string_view> comment = CommentText(at.line)) {
      auto layout = in_data ? std::nullopt : AsHeader(at, *comment, columns);
      if (layout) commented = std::move(layout);
    } else if (HoldsCells(at.line)) {
      // A title may hold the names among other words, so a header has to fit the rows.
      auto layout = AsHeader(at, at.line, columns);
      if (layout && (FitToRows(*layout) || AddRowNames(*layout) || layout->delimiter != kBlanks)) {
        return CheckTitles(*std::move(layout), titles);
      }
      in_data = in_data || NumericRowDelimiter(at.line);
      titles.push_back(at);
    }
  }
  if (!commented || !FitToRows(*commented)) return WithoutHeader(std::move(titles), text, columns);
  const size_t header_number = commented->header_number;
  std::erase_if(titles, [&](const LineCursor& title) { return title.number > header_number; });
  return CheckTitles(*std::move(commented), titles);
}

}  // namespace truespike::internal
