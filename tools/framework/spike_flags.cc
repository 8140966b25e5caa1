#include "framework/spike_flags.h"

#include <algorithm>

#include "framework/command.h"

namespace truespike::tools {
namespace {

absl::Status BadFirstId(const std::string& cause) {
  return absl::InvalidArgumentError("--first-id: " + cause);
}

absl::Status AssignFirstIds(const std::vector<std::string>& items,
                            std::vector<SpikePopulation>& populations) {
  if (items.empty()) return absl::OkStatus();
  if (populations.empty()) return BadFirstId("the sizes of the populations must be given too");
  uint64_t id = 0;
  if (items.size() == 1 && ParseFlag(items[0], id).ok()) {
    for (SpikePopulation& population : populations) {
      population.first_id = std::exchange(id, id + population.size);
    }
    return absl::OkStatus();
  }
  for (const std::string& item : items) {
    const std::vector<std::string> parts = Split(item, '=');
    if (parts.size() != 2 || !ParseFlag(parts[1], id).ok()) {
      return BadFirstId("expected N or POPULATION=N,..., not \"" + item + "\"");
    }
    const auto population = std::find_if(populations.begin(), populations.end(),
                                         [&](const auto& p) { return p.name == parts[0]; });
    if (population == populations.end()) {
      return BadFirstId("there is no population \"" + parts[0] + "\"");
    }
    if (population->first_id) return BadFirstId(parts[0] + " is given twice");
    population->first_id = id;
  }
  return absl::OkStatus();
}

}  // namespace

void SpikeFlags::Declare(Flags& flags) {
  using Unit = SpikeFileOptions::Unit;
  using Order = SpikeFileOptions::Order;
  flags.AddChoice<Unit>("--time-unit", "The unit of a spike file that does not state it", time_unit,
                        {{"ms", Unit::kMs}, {"s", Unit::kSeconds}});
  flags.AddChoice<Order>("--columns", "The columns of a spike file without a header", column_order,
                         {{"time,id", Order::kTimeThenId}, {"id,time", Order::kIdThenTime}});
  flags.Add("--first-id", "N|POPULATION=N,...",
            "For a file of global ids: the id of the first neuron, or of each population's first",
            first_ids);
}

absl::StatusOr<SpikeFile> SpikeFlags::Read(const std::filesystem::path& file,
                                           std::vector<SpikePopulation> populations) const {
  TRUESPIKE_RETURN_IF_ERROR(AssignFirstIds(first_ids, populations));
  TRUESPIKE_ASSIGN_OR_RETURN(
      SpikeFile spikes, ReadSpikeFile(file, {std::move(populations), time_unit, column_order}));
  PrintNotes(spikes.notes);
  return spikes;
}

}  // namespace truespike::tools
