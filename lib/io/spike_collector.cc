#include "io/spike_collector.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "io/table_reader.h"
#include "io/text.h"

namespace truespike::internal {
namespace {

constexpr size_t kMaxListed = 12;

template <class Map, class Describe>
std::string List(const Map& entries, Describe describe) {
  std::string text;
  size_t count = 0;
  for (const auto& [key, index] : entries) {
    if (count == kMaxListed) return text + ", ...";
    absl::StrAppend(&text, count++ > 0 ? ", " : "", describe(key, index));
  }
  return text;
}

}  // namespace

SpikeCollector::SpikeCollector(std::string file_name, std::vector<SpikePopulation> populations)
    : file_name_(std::move(file_name)), sizes_given_(!populations.empty()) {
  result_.populations = std::move(populations);
  for (uint32_t i = 0; i < result_.populations.size(); ++i) {
    by_name_.emplace(result_.populations[i].name, i);
  }
}

absl::Status SpikeCollector::UseGlobalIds(uint64_t first_id) {
  std::vector<SpikePopulation>& populations = result_.populations;
  if (!sizes_given_) populations.push_back({.name = "neurons"});
  const bool stated = std::any_of(populations.begin(), populations.end(),
                                  [](const auto& p) { return p.first_id.has_value(); });
  bool overlap = false;
  for (uint32_t i = 0; i < populations.size(); ++i) {
    std::optional<uint64_t>& first = populations[i].first_id;
    if (!stated) first = std::exchange(first_id, first_id + populations[i].size);
    if (!first || (sizes_given_ && populations[i].size == 0)) continue;
    overlap |= !by_first_id_.emplace(*first, i).second;
  }
  uint64_t end = 0;
  for (const auto& [first, index] : by_first_id_) {
    overlap |= first < std::exchange(end, first + populations[index].size);
  }
  if (!overlap) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat(file_name_, ": the ids of two populations overlap; check their first ids"));
}

absl::StatusOr<uint32_t> SpikeCollector::Population(std::string_view name) {
  if (const auto known = by_name_.find(name); known != by_name_.end()) return known->second;
  if (sizes_given_) {
    return absl::InvalidArgumentError(
        absl::StrCat("there is no population ", Quoted(name), "; there are ",
                     List(by_name_, [](const std::string& key, uint32_t) { return key; })));
  }
  result_.populations.push_back({.name = std::string(name)});
  return by_name_.emplace(name, result_.populations.size() - 1).first->second;
}

absl::Status SpikeCollector::Add(Time time, uint32_t population, uint64_t neuron) {
  SpikePopulation& owner = result_.populations[population];
  if (neuron >= owner.size) {
    if (sizes_given_) {
      return absl::InvalidArgumentError(absl::StrCat("there is no neuron ", neuron, " among the ",
                                                     owner.size, " of ", owner.name,
                                                     ", which count from 0"));
    }
    if (neuron >= UINT32_MAX) {
      return absl::InvalidArgumentError(absl::StrCat(neuron, " is beyond the limit of 2^32 - 2"));
    }
    owner.size = static_cast<uint32_t>(neuron + 1);
  }
  result_.spikes.push_back({time, population, static_cast<uint32_t>(neuron)});
  return absl::OkStatus();
}

absl::Status SpikeCollector::AddGlobal(Time time, uint64_t id) {
  if (auto entry = by_first_id_.upper_bound(id); entry != by_first_id_.begin()) {
    const auto [first, index] = *--entry;
    if (!sizes_given_ || id - first < result_.populations[index].size) {
      return Add(time, index, id - first);
    }
  }
  return absl::InvalidArgumentError(
      absl::StrCat("the id ", id, " belongs to no population: ", DescribeIds()));
}

std::string SpikeCollector::DescribeIds() const {
  return List(by_first_id_, [&](uint64_t first, uint32_t index) {
    const SpikePopulation& population = result_.populations[index];
    if (!sizes_given_) return absl::StrCat("id ", first, " is neuron 0 of ", population.name);
    return absl::StrCat("ids ", first, " to ", first + population.size - 1, " are ",
                        population.name);
  });
}

void SpikeCollector::Note(const std::string& text) {
  std::string note = absl::StrCat(file_name_, ": ", text);
  if (result_.notes.empty() || result_.notes.back() != note)
    result_.notes.push_back(std::move(note));
}

// With no list to hold them against, a mistyped name would split a population in silence.
void SpikeCollector::NoteDoubtfulNames() {
  std::map<std::string, std::string> by_letters;
  for (const auto& [name, index] : by_name_) {
    if (result_.notes.size() >= kMaxListed) return;
    if (!std::all_of(name.begin(), name.end(), absl::ascii_isprint)) {
      Note(absl::StrCat("the name ", Quoted(name), " is not ASCII text, and may be misread"));
    }
    std::string letters = absl::AsciiStrToLower(name);
    std::erase_if(letters, [](char c) { return absl::ascii_ispunct(c) || absl::ascii_isspace(c); });
    if (const auto [first, is_new] = by_letters.emplace(letters, name); !is_new) {
      Note(absl::StrCat(Quoted(first->second), " and ", Quoted(name), " count as two populations"));
    }
  }
}

// The order in which names first appear would depend on the order of the rows.
void SpikeCollector::SortPopulationsByName() {
  std::vector<SpikePopulation> sorted;
  std::vector<uint32_t> new_index(by_name_.size());
  for (const auto& [name, index] : by_name_) {
    new_index[index] = sorted.size();
    sorted.push_back(result_.populations[index]);
  }
  result_.populations = std::move(sorted);
  for (Spike& spike : result_.spikes) spike.population = new_index[spike.population];
}

SpikeFile SpikeCollector::Finish(Time precision) && {
  const auto& populations = result_.populations;
  if (!by_first_id_.empty()) {
    const bool ids_are_neurons = !sizes_given_ && by_first_id_.begin()->first == 0;
    if (!ids_are_neurons) Note(DescribeIds());
  } else if (!sizes_given_) {
    NoteDoubtfulNames();
    SortPopulationsByName();
  } else if (std::any_of(populations.begin(), populations.end(),
                         [](const auto& p) { return p.first_id.has_value(); })) {
    Note("the file names its populations, so its neurons count from 0 in each");
  }
  if (!std::is_sorted(result_.spikes.begin(), result_.spikes.end())) {
    std::sort(result_.spikes.begin(), result_.spikes.end());
  }
  result_.precision = std::max(precision, Time::FromAttoseconds(1));
  return std::move(result_);
}

double Spacing(double largest, int bits) {
  return largest > 0 ? std::ldexp(1.0, std::ilogb(largest) + 1 - bits) : 0;
}

absl::StatusOr<int> ChooseTimeUnit(const std::string& stated, const SpikeFileOptions& options,
                                   SpikeCollector& spikes) {
  const int given = options.time_unit == SpikeFileOptions::Unit::kSeconds ? 3 : 0;
  if (stated.empty()) {
    if (!options.time_unit) spikes.Note("no unit is stated, so the times are taken as ms");
    return given;
  }
  const std::optional<int> exponent = TimeUnitExponent(stated);
  if (!exponent) {
    return absl::InvalidArgumentError(
        absl::StrCat("the unit of the times, ", Quoted(stated), ", is not ms, s or us"));
  }
  if (options.time_unit && *exponent != given) {
    return absl::InvalidArgumentError(absl::StrCat("the file states that its times are in ", stated,
                                                   ", not in ", given == 0 ? "ms" : "s"));
  }
  return *exponent;
}

}  // namespace truespike::internal
