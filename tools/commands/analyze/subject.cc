#include "commands/analyze/subject.h"

#include <algorithm>
#include <unordered_set>

#include "absl/strings/str_cat.h"
#include "truespike/v1/network.pb.h"

namespace truespike::tools {
namespace {

// The network's recorders say how many neurons could have appeared, unless the file shows that it
// was recorded in another way, as another simulator's may be.
void ApplyRecorders(const std::vector<uint32_t>& recorded, Subject& subject) {
  std::vector<std::unordered_set<uint32_t>> active(recorded.size());
  for (const Spike& spike : subject.spikes) {
    const uint32_t count = recorded[spike.population];
    std::unordered_set<uint32_t>& seen = active[spike.population];
    if (count < subject.populations[spike.population].size && seen.size() <= count) {
      seen.insert(spike.neuron);
    }
  }
  for (size_t i = 0; i < recorded.size(); ++i) {
    RecordedPopulation& population = subject.populations[i];
    if (active[i].size() > recorded[i] || recorded[i] == population.size) continue;
    population.recorded = recorded[i];
    if (recorded[i] == 0) continue;
    subject.notes.push_back(absl::StrCat("the network records ", recorded[i], " of the ",
                                         population.size, " neurons of ", population.name,
                                         ", and the rates are theirs"));
  }
}

Time EndOfLastBin(const std::vector<Spike>& spikes, Time start, Time bin_width) {
  const Time last = std::max(start, spikes.empty() ? start : spikes.back().time);
  const absl::int128 width = bin_width.attoseconds();
  return start + Time::FromAttoseconds(((last - start).attoseconds() / width + 1) * width);
}

void NoteSpikesOutside(Subject& subject) {
  const auto outside = std::count_if(subject.spikes.begin(), subject.spikes.end(), [&](auto& s) {
    return s.time < subject.window.start || s.time >= subject.window.stop;
  });
  if (outside == 0) return;
  subject.notes.push_back(absl::StrCat(outside, " of the ", subject.spikes.size(),
                                       " spikes lie outside the window, and are left out"));
}

// As after a run that was cut short with --duration.
void NoteSilentEnd(Subject& subject) {
  if (subject.spikes.empty()) return;
  const double last_ms = subject.spikes.back().time.ms();
  const double stop_ms = subject.window.stop.ms();
  const double mean_gap_ms = last_ms / static_cast<double>(subject.spikes.size());
  if (stop_ms - last_ms < std::max(stop_ms / 10, 20 * mean_gap_ms)) return;
  subject.notes.push_back(absl::StrCat("the last spike is at ", last_ms, " of the network's ",
                                       stop_ms, " ms; if the run was shorter, give --duration"));
}

}  // namespace

absl::StatusOr<size_t> Subject::Find(const std::string& name, const std::string& flag) const {
  std::string names;
  for (size_t i = 0; i < populations.size(); ++i) {
    if (populations[i].recorded == 0) continue;
    if (populations[i].name == name) return i;
    if (names.size() < 200) absl::StrAppend(&names, names.empty() ? "" : ", ", populations[i].name);
  }
  return absl::InvalidArgumentError(
      absl::StrCat(flag, ": \"", name, "\" is not among the populations analyzed: ", names));
}

void SubjectFlags::Declare(Flags& flags) {
  flags.Add("SPIKES", "", "A spike file: ours, NEST's, two columns of text, or SONATA", file_)
      .required = true;
  flags.Add("--network", "NET", "The network that was run, for its sizes and duration",
            network_.file);
  flags.AddRepeated("--set", "PATH=VALUE", "Change a field of the network, as the run did",
                    network_.settings);
  flags.Add("--sizes", "POPULATION=N,...", "The populations, in place of a network", sizes_);
  flags.Add("--duration", "MS", "Where the window ends; default: that of the network", stop_);
  flags.Add("--start", "MS", "Where the window starts; default: 0", start_);
  flags.Add("--populations", "NAME,...", "Analyze only these", selected_);
  format_.Declare(flags);
}

absl::StatusOr<std::vector<SpikePopulation>> SubjectFlags::ParseSizes() const {
  std::vector<SpikePopulation> populations;
  std::unordered_set<std::string> names;
  for (const std::string& item : sizes_) {
    const std::vector<std::string> parts = Split(item, '=');
    uint64_t size = 0;
    if (parts.size() != 2 || parts[0].empty() || !ParseFlag(parts[1], size).ok() || size < 1 ||
        size > UINT32_MAX) {
      return absl::InvalidArgumentError(absl::StrCat(
          "--sizes: expected POPULATION=N with N from 1 to 2^32 - 1, not \"", item, "\""));
    }
    if (!names.insert(parts[0]).second) {
      return absl::InvalidArgumentError(absl::StrCat("--sizes: ", parts[0], " is given twice"));
    }
    populations.push_back({.name = parts[0], .size = static_cast<uint32_t>(size)});
  }
  return populations;
}

absl::Status SubjectFlags::Select(Subject& subject) const {
  std::vector<bool> chosen(subject.populations.size(), selected_.empty());
  for (const std::string& name : selected_) {
    TRUESPIKE_ASSIGN_OR_RETURN(const size_t index, subject.Find(name, "--populations"));
    chosen[index] = true;
  }
  for (size_t i = 0; i < chosen.size(); ++i) {
    if (!chosen[i]) subject.populations[i].recorded = 0;
  }
  return absl::OkStatus();
}

absl::StatusOr<Subject> SubjectFlags::Load(Time bin_width) const {
  Subject subject;
  TRUESPIKE_ASSIGN_OR_RETURN(std::vector<SpikePopulation> populations, ParseSizes());
  std::optional<Time> stop = stop_;
  std::vector<uint32_t> recorded;
  if (!network_.file.empty()) {
    if (!sizes_.empty()) return absl::InvalidArgumentError("give --network or --sizes, not both");
    TRUESPIKE_ASSIGN_OR_RETURN(const Description description, network_.Load());
    populations = PopulationsOf(description);
    recorded = RecordedCounts(description);
    subject.files = InputFiles(network_.file, description);
    if (!stop) stop = Time::FromMs(description.message().duration_ms());
  } else if (!network_.settings.empty()) {
    return absl::InvalidArgumentError("--set needs --network");
  } else if (sizes_.empty()) {
    subject.notes.emplace_back(
        "each population is taken to end at its highest id that fired; --network or --sizes gives "
        "the true sizes");
  }
  TRUESPIKE_ASSIGN_OR_RETURN(SpikeFile file, format_.Read(file_, std::move(populations)));
  subject.files.push_back(file_);
  subject.notes.insert(subject.notes.begin(), file.notes.begin(), file.notes.end());
  subject.notes_printed = file.notes.size();
  subject.spikes = std::move(file.spikes);
  for (const auto& p : file.populations) subject.populations.push_back({p.name, p.size, p.size});
  if (!recorded.empty()) ApplyRecorders(recorded, subject);
  TRUESPIKE_RETURN_IF_ERROR(Select(subject));

  subject.window = {start_, stop.value_or(EndOfLastBin(subject.spikes, start_, bin_width))};
  if (subject.window.stop <= start_) {
    return absl::InvalidArgumentError(absl::StrCat("the window from --start ", start_.ms(),
                                                   " to the duration ", subject.window.stop.ms(),
                                                   " is empty"));
  }
  if (!stop) {
    subject.notes.push_back(
        absl::StrCat("the run is taken to end at ", subject.window.stop.ms(),
                     " ms, just after the last spike; --network or --duration gives the true end"));
  }
  if (stop && !stop_) NoteSilentEnd(subject);
  NoteSpikesOutside(subject);
  return subject;
}

}  // namespace truespike::tools
