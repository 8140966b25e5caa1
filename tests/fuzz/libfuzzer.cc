// What libFuzzer calls. It passes over flags with two dashes, so these are ours:
//
//   --target=NAME    Without it, the program lists the targets.
//   --seeds=FOLDER   Writes the target's seeds there first.

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <span>

#include "fuzz/targets.h"
#include "fuzz/verdict.h"

// Weak, since the tests of this folder link this file without libFuzzer.
extern "C" __attribute__((weak)) size_t LLVMFuzzerMutate(uint8_t* data, size_t size, size_t room);

namespace truespike::fuzz {
namespace {

const Target* chosen = nullptr;

std::string_view FlagValue(std::span<char*> arguments, std::string_view flag) {
  for (const std::string_view argument : arguments) {
    if (argument.starts_with(flag)) return argument.substr(flag.size());
  }
  return {};
}

void WriteSeeds(const std::filesystem::path& folder) {
  std::filesystem::create_directories(folder);
  int count = 0;
  for (const std::string& seed : chosen->seeds()) {
    std::ofstream(folder / absl::StrCat("seed-", count++), std::ios::binary) << seed;
  }
}

std::string_view BytesOf(const uint8_t* data, size_t size) {
  return {reinterpret_cast<const char*>(data), size};
}

}  // namespace

extern "C" int LLVMFuzzerInitialize(int* argc, char*** argv) {
  const std::span<char*> arguments(*argv, *argc);
  const std::string_view name = FlagValue(arguments, "--target=");
  chosen = std::ranges::find(kTargets, name, &Target::name);
  if (chosen == std::end(kTargets)) {
    if (!name.empty()) std::cerr << "There is no target " << name << ". The targets are:\n";
    for (const Target& target : kTargets) std::cout << target.name << '\n';
    std::exit(name.empty() ? 0 : 2);
  }
  if (const auto folder = FlagValue(arguments, "--seeds="); !folder.empty()) WriteSeeds(folder);
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  const absl::Status verdict = chosen->attempt(BytesOf(data, size));
  if (!IsFault(verdict)) return 0;
  std::cerr << "Fault: " << verdict.message() << '\n';
  std::abort();
}

extern "C" size_t LLVMFuzzerCustomMutator(uint8_t* data, size_t size, size_t room, unsigned seed) {
  if (chosen->mutate == nullptr) return LLVMFuzzerMutate(data, size, room);
  Random random(seed);
  const std::string changed = chosen->mutate(BytesOf(data, size), random);
  if (changed.size() > room) return size;
  std::ranges::copy(changed, data);
  return changed.size();
}

}  // namespace truespike::fuzz
