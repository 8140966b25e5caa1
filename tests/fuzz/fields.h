#pragma once

#include <google/protobuf/message.h>

#include <string>
#include <string_view>
#include <vector>

namespace truespike::fuzz {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

// A field of a message, or one entry of a list.
struct Slot {
  Message* holder;
  const FieldDescriptor* field;
  int index = -1;  // In a list.

  double number() const;
  std::string text() const;
  Message& message() const;

  // A field of whole numbers or a flag takes the nearest value that it can hold.
  void Set(double value) const;
  void Set(const std::string& value) const;

  void Remove() const;
};

// All that is set in a message, at any depth.
std::vector<Slot> SlotsOf(Message& message);

// Sets a field to its default, or lengthens it by one entry if it is a list.
Slot AddSlot(Message& holder, const FieldDescriptor& field);

// Protobuf's own text format, which keeps our reader out of the way of a structured target.
bool ParseText(std::string_view text, Message& message);
std::string ToText(const Message& message);

}  // namespace truespike::fuzz
