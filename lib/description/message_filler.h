#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "description/faults.h"
#include "description/fields.h"

namespace truespike::internal {

// For the path of each field in a file, its line, or the lines of its entries.
using FieldLines = absl::flat_hash_map<std::string, std::vector<int>>;

// Fills a message from the names and values that a reader of text or of JSON meets. Protobuf's own
// parsers stop at the first fault, suggest no names, and give no lines for JSON or within lists.
class MessageFiller {
 public:
  // `origin` starts each error message.
  MessageFiller(Message& root, std::string origin, Faults& faults);

  // Chooses the field that the next values belong to.
  void Name(const std::string& name, int line);

  // The values of that field come as a list.
  void List(int line);

  void Scalar(const std::string& text, bool quoted, int line);
  void Open(int line);
  void Close();

  // Reports a fault after which the text cannot be followed.
  void SyntaxError(std::string_view cause, int line);

  bool broken() const { return broken_; }
  FieldLines TakeLines() { return std::move(lines_); }

 private:
  struct Frame {
    Message* message = nullptr;  // Null within a field that is being passed over.
    std::string path;
    const Field* field = nullptr;
    std::string field_path;
  };

  // Whether the chosen field can take another value.
  bool Accept(int line);
  void Report(std::string_view path, std::string_view cause, int line);
  void Reject(std::string_view cause, int line);

  std::string origin_;
  Faults& faults_;
  std::vector<Frame> frames_;
  FieldLines lines_;
  bool broken_ = false;
};

// Each reads all of `text`, in UTF-8, as the fields of the filler's message.
void ReadTextFormat(std::string_view text, MessageFiller& filler);
void ReadJson(std::string_view text, MessageFiller& filler);

}  // namespace truespike::internal
