#include <array>
#include <initializer_list>

#include "absl/strings/str_cat.h"
#include "commands/analyze/measures.h"
#include "truespike/output.h"
#include "truespike/status_macros.h"

namespace truespike::tools {
namespace {

// A failure to write stays with the file, and shows at Commit.
void AddRow(OutputFile& file, std::string names, std::initializer_list<double> values) {
  for (const double value : values) {
    absl::StrAppend(&names, ",", std::isnan(value) ? "" : FormatNumber(value));
  }
  file.Write(names += '\n').IgnoreError();
}

std::string Names(const PopulationMeasures& m) { return CsvCell(m.population.name); }
std::string Names(const std::string& first, const std::string& second) {
  return absl::StrCat(CsvCell(first), ",", CsvCell(second));
}

void WriteNeurons(const Measures& measures, OutputFile& file) {
  for (const PopulationMeasures& m : measures.populations) {
    for (const NeuronFiring& n : m.firing.neurons) {
      AddRow(file, absl::StrCat(Names(m), ",", n.neuron, ",", n.spikes),
             {n.rate_hz, n.mean_interval_ms, n.cv});
    }
  }
}

void WriteIntervals(const Measures& measures, OutputFile& file) {
  for (const PopulationMeasures& m : measures.populations) {
    const Time width = Time::FromMs(m.intervals.bin_ms).value_or(Time());
    for (int64_t k = 0; k < std::ssize(m.intervals.counts); ++k) {
      AddRow(file, Names(m), {(width * k).ms(), (width * (k + 1)).ms(), m.intervals.counts[k]});
    }
  }
}

void WriteActivity(const Measures& measures, OutputFile& file) {
  for (const PopulationMeasures& m : measures.populations) {
    const auto& [start, width, counts] = m.activity;
    for (int64_t k = 0; k < std::ssize(counts); ++k) {
      // Through the decimal, so that an edge prints as it would be typed.
      AddRow(file, Names(m),
             {std::stod((start + width * k).ToString()), counts[k],
              1000 * counts[k] / width.ms() / m.population.recorded});
    }
  }
}

void WriteCorrelograms(const Measures& measures, OutputFile& file) {
  const auto write = [&](const std::string& names, const Correlogram& correlogram) {
    for (size_t i = 0; i < correlogram.values.size(); ++i) {
      AddRow(file, names, {correlogram.lag_ms(i), correlogram.values[i]});
    }
  };
  for (const PopulationMeasures& m : measures.populations) {
    write(Names(m.population.name, m.population.name), m.correlogram);
  }
  for (const PairMeasures& m : measures.pairs) write(Names(m.first, m.second), m.correlogram);
}

void WriteSpectra(const Measures& measures, OutputFile& file) {
  for (const PopulationMeasures& m : measures.populations) {
    for (size_t k = 0; k < m.power.values.size(); ++k) {
      AddRow(file, Names(m), {k * m.power.step_hz, m.power.values[k]});
    }
  }
}

void WritePhases(const Measures& measures, OutputFile& file) {
  for (const PairMeasures& m : measures.pairs) {
    const auto& [lag, coherence] = m.phase;
    for (size_t k = 0; k < lag.values.size(); ++k) {
      AddRow(file, Names(m.first, m.second), {k * lag.step_hz, lag.values[k], coherence.values[k]});
    }
  }
}

struct CsvFile {
  const char* name;
  const char* header;
  void (*write)(const Measures&, OutputFile&);
};

constexpr std::array<CsvFile, 6> kFiles = {{
    {"neurons.csv", "population,neuron,spikes,rate_hz,mean_interval_ms,cv", WriteNeurons},
    {"intervals.csv", "population,from_ms,to_ms,intervals", WriteIntervals},
    {"activity.csv", "population,from_ms,spikes,rate_hz", WriteActivity},
    {"correlograms.csv", "first,second,lag_ms,correlation", WriteCorrelograms},
    {"spectra.csv", "population,frequency_hz,power_hz", WriteSpectra},
    {"phases.csv", "first,second,frequency_hz,lag_rad,coherence", WritePhases},
}};

}  // namespace

std::vector<std::filesystem::path> TablePaths(const std::filesystem::path& folder) {
  std::vector<std::filesystem::path> paths;
  paths.reserve(kFiles.size());
  for (const CsvFile& file : kFiles) paths.push_back(folder / file.name);
  return paths;
}

absl::Status WriteTables(const Measures& measures, const std::filesystem::path& folder) {
  for (const CsvFile& table : kFiles) {
    TRUESPIKE_ASSIGN_OR_RETURN(OutputFile file, OutputFile::Open(folder / table.name));
    AddRow(file, table.header, {});
    table.write(measures, file);
    TRUESPIKE_RETURN_IF_ERROR(file.Commit());
  }
  return absl::OkStatus();
}

}  // namespace truespike::tools
