#include <charconv>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "io/sonata.h"
#include "truespike/output.h"
#include "truespike/spike_file.h"
#include "truespike/status_macros.h"

namespace truespike {

using namespace internal;

namespace {

// Prints times as Time::ToString does. A 128-bit division is needed only when the whole number of
// ms changes, which is rare where spikes are many.
class TimePrinter {
 public:
  void Append(Time time, std::string& text) {
    constexpr int kDecimals = 15;
    absl::int128 fraction = time.attoseconds() - whole_;
    if (fraction < 0 || fraction >= Time::kAttosecondsPerMs) {
      const std::string all = time.ToString();
      if (time < Time() || all.size() <= kDecimals) return void(text += all);
      fraction = time.attoseconds() % Time::kAttosecondsPerMs;
      whole_ = time.attoseconds() - fraction;
      whole_text_ = all.substr(0, all.size() - kDecimals - 1);
    }
    // A leading 1 keeps the fraction's zeros, and the point then takes its place.
    char digits[kDecimals + 1];
    std::to_chars(digits, std::end(digits),
                  Time::kAttosecondsPerMs + static_cast<int64_t>(fraction));
    digits[0] = '.';
    text.append(whole_text_).append(digits, sizeof digits);
  }

 private:
  absl::int128 whole_ = 0;
  std::string whole_text_ = "0";
};

class CsvWriter final : public SpikeWriter {
 public:
  CsvWriter(OutputFile file, const std::vector<std::string>& names) : file_(std::move(file)) {
    for (const std::string& name : names) cells_.push_back(absl::StrCat(",", CsvCell(name), ","));
  }

  absl::Status Write(std::span<const Spike> spikes) override {
    constexpr size_t kPieceBytes = 1 << 17;
    for (const Spike& spike : spikes) {
      if (spike.population >= cells_.size()) return UnknownPopulation(spike);
      times_.Append(spike.time, rows_);
      char neuron[16];
      char* end = std::to_chars(neuron, std::end(neuron) - 1, spike.neuron).ptr;
      *end++ = '\n';
      rows_.append(cells_[spike.population]).append(neuron, end - neuron);
      if (rows_.size() >= kPieceBytes) TRUESPIKE_RETURN_IF_ERROR(Flush());
    }
    return Flush();
  }

  absl::Status Commit() override { return file_.Commit(); }
  absl::StatusOr<std::filesystem::path> KeepPartial() override { return file_.KeepPartial(); }

 private:
  absl::Status Flush() {
    absl::Status status = file_.Write(rows_);
    rows_.clear();
    return status;
  }

  OutputFile file_;
  std::vector<std::string> cells_;  // Each population's, with its commas.
  TimePrinter times_;
  std::string rows_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<SpikeWriter>> SpikeWriter::Open(
    const std::filesystem::path& path, const std::vector<std::string>& population_names) {
  const std::string extension = absl::AsciiStrToLower(path.extension().string());
  if (extension == ".h5" || extension == ".hdf5") return OpenSonataWriter(path, population_names);
  TRUESPIKE_ASSIGN_OR_RETURN(OutputFile file, OutputFile::Open(path));
  TRUESPIKE_RETURN_IF_ERROR(file.Write("time_ms,population,neuron\n"));
  return std::make_unique<CsvWriter>(std::move(file), population_names);
}

}  // namespace truespike
