#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "truespike/status_macros.h"
#include "truespike/time.h"

namespace truespike::tools {

std::vector<std::string> Split(std::string_view text, char separator);

// Each reads all of `text` or fails. Numbers are decimal and finite, and a Time is in ms.
absl::Status ParseFlag(std::string_view text, std::string& value);
absl::Status ParseFlag(std::string_view text, std::filesystem::path& value);
absl::Status ParseFlag(std::string_view text, double& value);
absl::Status ParseFlag(std::string_view text, int& value);  // From 0 up.
absl::Status ParseFlag(std::string_view text, uint64_t& value);
absl::Status ParseFlag(std::string_view text, Time& value);

template <class T>
absl::Status ParseFlag(std::string_view text, std::optional<T>& value) {
  return ParseFlag(text, value.emplace());
}

// Items separated by commas, which replace any default.
template <class T>
absl::Status ParseFlag(std::string_view text, std::vector<T>& values) {
  values.clear();
  for (const std::string& item : Split(text, ',')) {
    TRUESPIKE_RETURN_IF_ERROR(ParseFlag(item, values.emplace_back()));
  }
  return absl::OkStatus();
}

struct Flag {
  std::string name;        // "--out", or "NET" for a positional argument.
  std::string value_name;  // "FILE". Empty for a switch and for a positional argument.
  std::string help;
  std::function<absl::Status(std::string_view)> take;  // Called with each value given.
  bool required = false;
  bool repeated = false;
};

// The arguments that a command takes, as plain data, so that one file alone compiles CLI11.
// A variable keeps its value if its flag is not given, and must outlive this object.
//
//   flags.Add("NET", "", "The network", file_).required = true;
//   flags.Add("--dt", "MS,...", "The steps to try", steps_ms_);
class Flags {
 public:
  template <class T>
  Flag& Add(std::string name, std::string value_name, std::string help, T& value) {
    return Add({std::move(name), std::move(value_name), std::move(help),
                [&value](std::string_view text) { return ParseFlag(text, value); }});
  }

  // One of some words, which the help lists. `value` is a T or a std::optional<T>.
  template <class T, class Target>
  Flag& AddChoice(std::string name, std::string help, Target& value,
                  const std::vector<std::pair<std::string, T>>& choices) {
    std::vector<std::string> words;
    words.reserve(choices.size());
    for (const auto& choice : choices) words.push_back(choice.first);
    return AddWords(std::move(name), std::move(help), words,
                    [&value, choices](size_t index) { value = choices[index].second; });
  }

  Flag& AddSwitch(std::string name, std::string help, bool& value);

  // A flag that may be given many times. Its values are not split at commas.
  Flag& AddRepeated(std::string name, std::string value_name, std::string help,
                    std::vector<std::string>& values);

  // The result is valid until the next flag is added.
  Flag& Add(Flag flag) { return flags_.emplace_back(std::move(flag)); }

  const std::vector<Flag>& all() const { return flags_; }

 private:
  Flag& AddWords(std::string name, std::string help, const std::vector<std::string>& words,
                 const std::function<void(size_t)>& choose);

  std::vector<Flag> flags_;
};

}  // namespace truespike::tools
