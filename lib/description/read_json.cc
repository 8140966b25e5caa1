// Protobuf's JSON mapping, over the event parser of nlohmann::json.

#include <algorithm>
#include <nlohmann/json.hpp>
#include <sstream>

#include "absl/strings/ascii.h"
#include "description/message_filler.h"
#include "io/non_ascii.h"

namespace truespike::internal {
namespace {

class JsonReader final : public nlohmann::json_sax<nlohmann::json> {
 public:
  JsonReader(std::string_view text, MessageFiller& filler)
      : text_(text), stream_(std::string(text)), filler_(filler) {}

  void Read() {
    nlohmann::json::sax_parse(stream_, this, nlohmann::json::input_format_t::json,
                              /*strict=*/true, /*ignore_comments=*/true);
  }

  // As a field's value, null means that the field is not set.
  bool null() override { return InObject() || Fail("expected a value, not null"); }
  bool boolean(bool value) override { return Scalar(value ? "true" : "false", false); }
  bool number_integer(number_integer_t value) override {
    return Scalar(std::to_string(value), false);
  }
  bool number_unsigned(number_unsigned_t value) override {
    return Scalar(std::to_string(value), false);
  }
  bool number_float(number_float_t value, const string_t& /*text*/) override {
    return Scalar(Decimal(value), false);
  }
  bool string(string_t& value) override { return Scalar(value, true); }
  bool binary(binary_t& /*value*/) override { return false; }

  bool key(string_t& name) override {
    filler_.Name(name, Line());
    return true;
  }

  bool start_object(size_t /*size*/) override {
    if (!open_.empty()) filler_.Open(Line());
    open_.push_back('{');
    return !filler_.broken();
  }
  bool end_object() override {
    open_.pop_back();
    if (!open_.empty()) filler_.Close();
    return true;
  }

  bool start_array(size_t /*size*/) override {
    if (!InObject()) return Fail("expected an object in braces or a value, not a list");
    filler_.List(Line());
    open_.push_back('[');
    return true;
  }
  bool end_array() override {
    open_.pop_back();
    return true;
  }

  bool parse_error(size_t position, const std::string& token,
                   const nlohmann::json::exception& error) override {
    // The position is that after the byte at which the parser stopped.
    if (position > 0 && position <= text_.size() && !absl::ascii_isascii(text_[position - 1])) {
      return Fail("not valid JSON: " + DescribeNonAscii(text_.substr(position - 1)));
    }
    // The library's words, without its own position and its unbounded quotation.
    std::string cause = error.what();
    if (const size_t dash = cause.find(" - "); dash != std::string::npos) cause.erase(0, dash + 3);
    cause = cause.substr(0, std::min(cause.find("; last read"), cause.find(" parsing '")));
    if (cause == "invalid literal") {
      const std::string_view before = text_.substr(0, position - 1);
      const std::string_view line = text_.substr(before.rfind('\n') + 1);
      cause += " in " + Quoted(line.substr(0, line.find('\n')));
    }
    if (token.ends_with('I')) cause += "; write infinity in quotes, as \"Infinity\"";
    if (cause.starts_with("invalid string")) cause += NonAsciiHint(token);
    return Fail("not valid JSON: " + cause);
  }

 private:
  bool InObject() const { return open_.ends_with('{'); }

  // The line of the last token. The parser may have read one character beyond it.
  int Line() {
    const auto read =
        static_cast<size_t>(stream_.rdbuf()->pubseekoff(0, std::ios::cur, std::ios::in));
    for (; counted_ + 1 < read; ++counted_) line_ += text_[counted_] == '\n';
    return line_;
  }

  bool Scalar(const std::string& text, bool quoted) {
    if (open_.empty()) return Fail("expected an object in braces");
    filler_.Scalar(text, quoted, Line());
    return true;
  }

  bool Fail(const std::string& cause) {
    filler_.SyntaxError(cause, Line());
    return false;
  }

  std::string_view text_;
  std::istringstream stream_;
  MessageFiller& filler_;
  std::string open_;  // The brackets that are open.
  size_t counted_ = 0;
  int line_ = 1;
};

}  // namespace

void ReadJson(std::string_view text, MessageFiller& filler) { JsonReader(text, filler).Read(); }

}  // namespace truespike::internal
