#include "fuzz/readers.h"

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

#include "absl/strings/str_split.h"
#include "fuzz/fields.h"
#include "fuzz/folder.h"
#include "fuzz/short_run.h"
#include "fuzz/verdict.h"
#include "io/connection_list.h"
#include "support/paths.h"
#include "truespike/spike_file.h"
#include "truespike/status_macros.h"
#include "truespike/v1/network.pb.h"

namespace truespike::fuzz {

using namespace internal;

namespace {

constexpr char kCellOnTheInput[] = R"(
  duration_ms: 0.2
  populations {
    name: "cell" size: 1 v_init_mv { constant: -60 } bias_pa { constant: 500 }
    dendritic_cell {
      morphology_file: "input.swc" compartment_um: 1000 v_threshold_mv: -59
      capacitance_uf_per_cm2: 1 resistance_kohm_cm2: 17 leak_reversal_mv: -65
      axial_resistivity_ohm_cm: 200
    }
    receptors { name: "r" alpha { tau_ms: 1 } conductance { reversal_mv: 0 } placement { spread {} } }
  }
  stimuli {
    target: "cell" poisson { receptor: "r" rate_hz { constant: 2e4 } weight_ns { constant: 5 } }
  })";

absl::Status TryDescription(std::string_view name, std::string_view bytes) {
  TRUESPIKE_ASSIGN_OR_RETURN(const Description description,
                             Description::Read(WriteInput(name, bytes)));
  return CheckAndRun(description);
}

SpikeFileOptions SpikeOptionsOf(unsigned bits) {
  SpikeFileOptions options;
  if ((bits & 1) != 0) options.populations = {{"a", 3}, {"b", 5}};
  if ((bits & 3) == 3) options.populations[0].first_id = 1;
  if ((bits & 4) != 0) options.time_unit = static_cast<SpikeFileOptions::Unit>(bits >> 3 & 1);
  if ((bits & 16) != 0) options.column_order = static_cast<SpikeFileOptions::Order>(bits >> 5 & 1);
  return options;
}

}  // namespace

absl::Status TryText(std::string_view bytes) { return TryDescription("input.txtpb", bytes); }
absl::Status TryJson(std::string_view bytes) { return TryDescription("input.json", bytes); }
absl::Status TryBinary(std::string_view bytes) { return TryDescription("input.binpb", bytes); }

absl::Status TryNetwork(std::string_view bytes) {
  v1::Network network;
  if (!ParseText(bytes, network)) return Skipped("not a network");
  return TryBinary(network.SerializeAsString());
}

absl::Status TrySettings(std::string_view bytes) {
  static const Description original =
      *Description::Read(SourcePath("tests/fuzz/seeds/neurons.txtpb"));
  Description description = original;
  for (const auto line : absl::StrSplit(std::string(bytes), '\n')) {
    const std::pair<std::string, std::string> setting =
        absl::StrSplit(line, absl::MaxSplits('=', 1));
    const std::string before = description.message().SerializeAsString();
    absl::Status status = description.Set(setting.first, setting.second);
    if (status.ok()) continue;
    if (description.message().SerializeAsString() == before) return status;
    return Fault("a refused setting changes the description");
  }
  return description.Validate();
}

absl::Status TrySpikeFile(std::string_view bytes) {
  if (bytes.empty()) return Skipped("no options");
  if (bytes.find("\x89HDF") != std::string_view::npos) return Skipped("for HDF5 to parse");
  const auto bits = static_cast<unsigned char>(bytes[0]);
  TRUESPIKE_ASSIGN_OR_RETURN(
      const SpikeFile file,
      ReadSpikeFile(WriteInput((bits & 64) != 0 ? "input.gdf" : "input.csv", bytes.substr(1)),
                    SpikeOptionsOf(bits)));
  const auto is_legal = [&](const Spike& spike) {
    return spike.population < file.populations.size() &&
           spike.neuron < file.populations[spike.population].size &&
           std::abs(spike.time.ms()) <= Time::kMaxMs;
  };
  if (!std::ranges::all_of(file.spikes, is_legal)) return Fault("a spike is out of range");
  if (!std::ranges::is_sorted(file.spikes)) return Fault("the spikes are out of order");
  return file.precision > Time() ? absl::OkStatus() : Fault("the precision is not positive");
}

absl::Status TryConnectionList(std::string_view bytes) {
  if (bytes.empty()) return Skipped("no options");
  constexpr uint32_t kSize = 12;
  constexpr int kUnits = static_cast<int>(WeightUnit::kMap) + 1;
  const auto unit = static_cast<WeightUnit>(static_cast<unsigned char>(bytes[0]) % kUnits);
  TRUESPIKE_ASSIGN_OR_RETURN(
      const ConnectionList list,
      ReadConnectionList(WriteInput("input.csv", bytes.substr(1)), {kSize, kSize, unit}));
  const size_t count = list.sources.size();
  if (list.targets.size() != count || (!list.weights.empty() && list.weights.size() != count) ||
      (!list.delays.empty() && list.delays.size() != count)) {
    return Fault("the columns differ in length");
  }
  for (size_t i = 0; i < count; ++i) {
    if (list.sources[i] >= kSize || list.targets[i] >= kSize ||
        (!list.weights.empty() && !std::isfinite(list.weights[i])) ||
        (!list.delays.empty() && list.delays[i] < Time())) {
      return Fault("synapse ", i, " is out of range");
    }
  }
  return absl::OkStatus();
}

absl::Status TrySwc(std::string_view bytes) {
  static const Description cell = *Description::Read(WriteInput("cell.txtpb", kCellOnTheInput));
  WriteInput("input.swc", bytes);
  return CheckAndRun(cell);
}

}  // namespace truespike::fuzz
