#include "truespike/c.h"

#include <algorithm>
#include <cmath>
#include <exception>
#include <new>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/strings/str_cat.h"
#include "truespike/simulation.h"
#include "truespike/status_macros.h"

using truespike::Description;
using truespike::Simulation;
using truespike::Spike;
using truespike::Time;

struct truespike_simulation {
  std::optional<Simulation> simulation;  // Empty if it could not be created.
  std::string message;
  truespike_spike_handler handler = nullptr;
  void* context = nullptr;

  // What has been handed out.
  std::vector<truespike_spike> spikes;
  std::vector<truespike_synapse> synapses;
  std::string checkpoint;
};

namespace {

constexpr truespike_time kNever = {TRUESPIKE_NEVER_MS, 0};

Time FromC(truespike_time time) {
  return Time::FromAttoseconds(absl::int128(time.ms) * Time::kAttosecondsPerMs + time.attoseconds);
}

truespike_time ToC(Time time) {
  if (time >= FromC(kNever)) return kNever;
  const truespike_time parts = {static_cast<int64_t>(time.attoseconds() / Time::kAttosecondsPerMs),
                                static_cast<int64_t>(time.attoseconds() % Time::kAttosecondsPerMs)};
  if (parts.attoseconds >= 0) return parts;
  return {parts.ms - 1, parts.attoseconds + Time::kAttosecondsPerMs};
}

std::vector<truespike_spike> ToC(std::span<const Spike> spikes) {
  std::vector<truespike_spike> converted(spikes.size());
  std::ranges::transform(spikes, converted.begin(), [](const Spike& spike) {
    return truespike_spike{ToC(spike.time), spike.population, spike.neuron};
  });
  return converted;
}

// No exception may cross into C.
truespike_status Report(truespike_simulation& handle, absl::FunctionRef<absl::Status()> call) {
  try {
    const absl::Status status = call();
    handle.message = std::string(status.message());
    if (status.ok()) return TRUESPIKE_OK;
    const bool mistake = absl::IsInvalidArgument(status) || absl::IsFailedPrecondition(status);
    return mistake ? TRUESPIKE_BAD_INPUT : TRUESPIKE_FAILED;
  } catch (const std::exception&) {
    // The library throws only when an allocation fails. This text is short enough to need none.
    handle.message = "out of memory";
    return TRUESPIKE_FAILED;
  }
}

absl::Status NullArgument() { return absl::InvalidArgumentError("an argument is a null pointer"); }

// `complete` tells whether the pointers that the call needs are there.
truespike_status Call(truespike_simulation* handle, bool complete,
                      absl::FunctionRef<absl::Status(Simulation&)> call) {
  // One that could not be created keeps its message.
  if (handle == nullptr || !handle->simulation) return TRUESPIKE_BAD_INPUT;
  return Report(*handle, [&] { return complete ? call(*handle->simulation) : NullArgument(); });
}

truespike_status Create(const char* source, int threads, truespike_simulation** result,
                        absl::FunctionRef<absl::StatusOr<Description>()> describe) {
  if (result == nullptr) return TRUESPIKE_BAD_INPUT;
  truespike_simulation* handle = *result = new (std::nothrow) truespike_simulation;
  if (handle == nullptr) return TRUESPIKE_FAILED;
  return Report(*handle, [&]() -> absl::Status {
    if (source == nullptr) return NullArgument();
    TRUESPIKE_ASSIGN_OR_RETURN(const Description description, describe());
    truespike::SimulationOptions options;
    options.threads = threads;
    TRUESPIKE_ASSIGN_OR_RETURN(handle->simulation, Simulation::Create(description, options));
    handle->simulation->OnSpikes([handle](std::span<const Spike> spikes) {
      const bool go_on = handle->handler == nullptr ||
                         handle->handler(handle->context, ToC(spikes).data(), spikes.size()) == 0;
      return go_on ? absl::OkStatus() : absl::CancelledError("the spike handler ended the run");
    });
    return absl::OkStatus();
  });
}

truespike_time TimeOf(const truespike_simulation* handle, Time (Simulation::*time)() const) {
  return handle != nullptr && handle->simulation ? ToC((*handle->simulation.*time)())
                                                 : truespike_time{};
}

bool Holds(const void* array, size_t count) { return array != nullptr || count == 0; }

}  // namespace

truespike_time truespike_time_from_ms(double ms) {
  return ToC(Time::FromMs(ms).value_or(Time::Never()));
}

double truespike_time_to_ms(truespike_time time) {
  return FromC(time) >= FromC(kNever) ? HUGE_VAL : FromC(time).ms();
}

truespike_status truespike_create_from_file(const char* path, int threads,
                                            truespike_simulation** simulation) {
  return Create(path, threads, simulation, [&] { return Description::Read(path); });
}

truespike_status truespike_create_from_text(const char* text, int threads,
                                            truespike_simulation** simulation) {
  return Create(text, threads, simulation, [&] { return Description::FromText(text); });
}

void truespike_destroy(truespike_simulation* simulation) { delete simulation; }

const char* truespike_error_message(const truespike_simulation* simulation) {
  return simulation != nullptr ? simulation->message.c_str() : "there is no simulation";
}

truespike_time truespike_now(const truespike_simulation* simulation) {
  return TimeOf(simulation, &Simulation::now);
}

truespike_time truespike_duration(const truespike_simulation* simulation) {
  return TimeOf(simulation, &Simulation::duration);
}

truespike_time truespike_quiet_until(const truespike_simulation* simulation) {
  return TimeOf(simulation, &Simulation::quiet_until);
}

truespike_status truespike_find_population(truespike_simulation* simulation, const char* name,
                                           truespike_population* population) {
  return Call(simulation, name && population, [&](Simulation& run) -> absl::Status {
    TRUESPIKE_ASSIGN_OR_RETURN(const uint32_t index, run.FindPopulation(name));
    const truespike::PopulationInfo& info = run.populations()[index];
    *population = {index, info.size, ToC(info.least_delay)};
    return absl::OkStatus();
  });
}

truespike_status truespike_on_spikes(truespike_simulation* simulation,
                                     truespike_spike_handler handler, void* context) {
  return Call(simulation, true, [&](Simulation& /*run*/) {
    simulation->handler = handler;
    simulation->context = context;
    return absl::OkStatus();
  });
}

truespike_status truespike_advance_to(truespike_simulation* simulation, truespike_time until,
                                      const truespike_spike** spikes, size_t* count) {
  if (count != nullptr) *count = 0;
  return Call(simulation, (spikes == nullptr) == (count == nullptr), [&](Simulation& run) {
    if (spikes == nullptr || count == nullptr) return run.AdvanceTo(FromC(until));
    std::vector<Spike> fired;
    absl::Status status = run.AdvanceTo(FromC(until), fired);
    simulation->spikes = ToC(fired);
    *spikes = simulation->spikes.data();
    *count = simulation->spikes.size();
    return status;
  });
}

truespike_status truespike_inject(truespike_simulation* simulation, const truespike_spike* spikes,
                                  size_t count) {
  return Call(simulation, Holds(spikes, count), [&](Simulation& run) {
    std::vector<Spike> converted;
    for (const truespike_spike& spike : std::span(spikes, count)) {
      converted.push_back({FromC(spike.time), spike.population, spike.neuron});
    }
    return run.Inject(converted);
  });
}

truespike_status truespike_get(truespike_simulation* simulation, const char* population,
                               const char* quantity, double* values, size_t count) {
  return Call(simulation, population && quantity && values, [&](Simulation& run) -> absl::Status {
    TRUESPIKE_ASSIGN_OR_RETURN(const std::vector<double> found, run.Get(population, quantity));
    if (found.size() != count) {
      return absl::InvalidArgumentError(absl::StrCat("population \"", population, "\" has ",
                                                     found.size(), " values, not ", count));
    }
    std::ranges::copy(found, values);
    return absl::OkStatus();
  });
}

truespike_status truespike_set(truespike_simulation* simulation, const char* population,
                               const char* quantity, const double* values, size_t count) {
  return Call(simulation, population && quantity && values, [&](Simulation& run) {
    return run.Set(population, quantity, {values, count});
  });
}

truespike_status truespike_set_spike_times(truespike_simulation* simulation, const char* population,
                                           const uint32_t* sources, const truespike_time* times,
                                           size_t count) {
  const bool complete = population && Holds(sources, count) && Holds(times, count);
  return Call(simulation, complete, [&](Simulation& run) -> absl::Status {
    TRUESPIKE_ASSIGN_OR_RETURN(const uint32_t index, run.FindPopulation(population));
    std::vector<std::vector<Time>> trains(run.populations()[index].size);
    for (size_t i = 0; i < count; ++i) {
      if (sources[i] >= trains.size()) {
        return absl::InvalidArgumentError(
            absl::StrCat("population \"", population, "\" has no source ", sources[i]));
      }
      trains[sources[i]].push_back(FromC(times[i]));
    }
    return run.SetSpikeTimes(population, trains);
  });
}

truespike_status truespike_get_synapses(truespike_simulation* simulation, const char* projection,
                                        const truespike_synapse** synapses, size_t* count) {
  return Call(simulation, projection && synapses && count, [&](Simulation& run) -> absl::Status {
    TRUESPIKE_ASSIGN_OR_RETURN(const auto found, run.GetSynapses(projection));
    simulation->synapses.clear();
    for (const auto& [source, target, weight, delay] : found) {
      simulation->synapses.push_back({source, target, weight, ToC(delay)});
    }
    *synapses = simulation->synapses.data();
    *count = simulation->synapses.size();
    return absl::OkStatus();
  });
}

truespike_status truespike_set_weights(truespike_simulation* simulation, const char* projection,
                                       const double* weights, size_t count) {
  return Call(simulation, projection && Holds(weights, count), [&](Simulation& run) {
    return run.SetWeights(projection, {weights, count});
  });
}

truespike_status truespike_reset(truespike_simulation* simulation, const uint64_t* trial) {
  return Call(simulation, true,
              [&](Simulation& run) { return trial != nullptr ? run.Reset(*trial) : run.Reset(); });
}

truespike_status truespike_save(truespike_simulation* simulation, const char** checkpoint,
                                size_t* size) {
  return Call(simulation, checkpoint && size, [&](Simulation& run) -> absl::Status {
    TRUESPIKE_ASSIGN_OR_RETURN(simulation->checkpoint, run.Save());
    *checkpoint = simulation->checkpoint.data();
    *size = simulation->checkpoint.size();
    return absl::OkStatus();
  });
}

truespike_status truespike_restore(truespike_simulation* simulation, const char* checkpoint,
                                   size_t size) {
  return Call(simulation, Holds(checkpoint, size), [&](Simulation& run) {
    return run.Restore({checkpoint, size});
  });
}
