#include <algorithm>

#include "absl/container/flat_hash_set.h"
#include "description/field_checks.h"
#include "description/validate.h"

namespace truespike {
namespace {

// Empty if the size is itself at fault.
std::optional<size_t> SizeOf(const v1::Population& population) {
  return population.size() > 0 ? std::optional<size_t>(population.size()) : std::nullopt;
}

void CheckKernel(const v1::Receptor& receptor, const std::string& path, Faults& faults) {
  if (!CheckChosen(receptor, "kernel", path, faults)) return;
  const std::string at = Member(path, ChosenField(receptor, "kernel")->name());
  if (receptor.has_exponential()) {
    CheckRequired(receptor.exponential(), "tau_ms", kTauRange, at, faults);
  } else if (receptor.has_alpha()) {
    CheckRequired(receptor.alpha(), "tau_ms", kTauRange, at, faults);
  } else if (receptor.has_double_exponential()) {
    CheckRequired(receptor.double_exponential(), "rise_ms", kTauRange, at, faults);
    CheckRequired(receptor.double_exponential(), "decay_ms", kTauRange, at, faults);
  }
}

void CheckConductance(const v1::Receptor& receptor, const std::string& path, Faults& faults) {
  CheckRequired(receptor.conductance(), "reversal_mv", kVoltageRange, path, faults);
  if (!receptor.conductance().has_magnesium_block()) return;
  const std::string at = Member(path, "magnesium_block");
  const auto& block = receptor.conductance().magnesium_block();
  if (receptor.has_delta()) faults.Add(at, "needs a filtered kernel, not delta");
  CheckRequired(block, "strength", kBlockStrengthRange, at, faults);
  CheckRequired(block, "slope_per_mv", kBlockSlopeRange, at, faults);
  CheckRequired(block, "v_offset_mv", kVoltageRange, at, faults);
}

void CheckReceptors(const v1::Population& population, const std::string& path, Faults& faults) {
  if (population.receptors_size() > kMaxReceptors) {
    faults.Add(path, "has ", population.receptors_size(), " entries; the limit is ", kMaxReceptors);
  }
  absl::flat_hash_set<std::string> names;
  for (int i = 0; i < population.receptors_size(); ++i) {
    const v1::Receptor& receptor = population.receptors(i);
    const std::string at = Entry(path, i);
    CheckName(receptor.name(), Member(at, "name"), faults);
    if (!receptor.name().empty() && !names.insert(receptor.name()).second) {
      faults.Add(Member(at, "name"), "another receptor is named ", Quoted(receptor.name()));
    }
    CheckKernel(receptor, at, faults);
    if (receptor.has_conductance()) CheckConductance(receptor, Member(at, "conductance"), faults);
  }
}

// Returns the names of the parameters that are overridden.
absl::flat_hash_set<std::string> CheckOverrides(const v1::Population& population,
                                                std::span<const Parameter> parameters,
                                                const std::string& path, Faults& faults) {
  absl::flat_hash_set<std::string> names;
  for (int i = 0; i < population.per_neuron_size(); ++i) {
    const std::string& name = population.per_neuron(i).parameter();
    const std::string at = Entry(path, i);
    const auto known = std::ranges::find(parameters, name, &Parameter::name);
    if (known == parameters.end()) {
      const std::vector<std::string> choices = FieldNames(ModelOf(population));
      faults.Add(Member(at, "parameter"), "unknown parameter ", Quoted(name),
                 name == "bias_pa" || name == "v_init_mv" ? "; give it as a field of the population"
                                                          : Suggest(name, choices));
      names.insert(NearestName(name, choices));
      continue;
    }
    if (!names.insert(name).second) faults.Add(Member(at, "parameter"), name, " is given twice");
    CheckValue(population.per_neuron(i).value(), known->range, SizeOf(population),
               Member(at, "value"), faults);
  }
  return names;
}

void CheckNeurons(const v1::Population& population, const std::string& path, Faults& faults) {
  const Message& model = ModelOf(population);
  const bool qif = population.has_qif();
  const std::string at = Member(path, qif ? "qif" : "lif");
  const std::span<const Parameter> parameters = qif ? QifParameters() : LifParameters();
  const auto overridden =
      CheckOverrides(population, parameters, Member(path, "per_neuron"), faults);
  for (const Parameter& parameter : parameters) {
    if (NumberField(model, parameter.name) ||
        (parameter.required && !overridden.contains(parameter.name))) {
      CheckRequired(model, parameter.name, parameter.range, at, faults);
    }
  }
  const std::string top = qif ? "v_peak_mv" : "v_threshold_mv";
  const std::optional<double> top_mv = NumberField(model, top);
  const std::optional<double> reset_mv = NumberField(model, "v_reset_mv");
  if (top_mv && reset_mv && *reset_mv >= *top_mv && !overridden.contains(top) &&
      !overridden.contains("v_reset_mv")) {
    faults.Add(Member(at, "v_reset_mv"), Decimal(*reset_mv), " must be below ", top, ", ",
               Decimal(*top_mv));
  }
  if (population.has_bias_pa()) {
    CheckValue(population.bias_pa(), kCurrentRange, SizeOf(population), Member(path, "bias_pa"),
               faults);
  }
  if (population.has_v_init_mv() || qif) {
    CheckValue(population.v_init_mv(), kVoltageRange, SizeOf(population), Member(path, "v_init_mv"),
               faults);
  }
  CheckReceptors(population, Member(path, "receptors"), faults);
}

void CheckSpikeTimes(const v1::Population& population, const std::string& path, Faults& faults) {
  const v1::SpikeTimes& times = population.spike_times();
  const std::string trains = Member(path, "trains");
  if (!times.file().empty()) {
    if (!times.trains().empty()) faults.Add(trains, "cannot stand beside file; give one");
    return;
  }
  if (!times.file_population().empty()) faults.Add(Member(path, "file_population"), "needs a file");
  if (population.size() > 0 && static_cast<uint32_t>(times.trains_size()) != population.size()) {
    faults.Add(trains, "has ", times.trains_size(), " entries, but the size is ", population.size(),
               "; give one train for each source, or a file");
  }
  for (int i = 0; i < times.trains_size(); ++i) {
    CheckNumbers(times.trains(i).times_ms(), kTimeRange, Member(Entry(trains, i), "times_ms"),
                 faults);
  }
}

// A stop may be infinite, which is its default.
void CheckStop(double stop_ms, double start_ms, const std::string& path, Faults& faults) {
  const std::string at = Member(path, "stop_ms");
  if (CheckNumber(stop_ms, {0, kTimeRange.high, true}, at, faults) && stop_ms < start_ms) {
    faults.Add(at, Decimal(stop_ms), " is before start_ms, ", Decimal(start_ms));
  }
}

void CheckPoisson(const v1::Population& population, const std::string& path, Faults& faults) {
  const v1::PoissonSource& poisson = population.poisson();
  const auto& steps = poisson.rate_steps();
  const bool steps_cover_all = !steps.times_ms().empty() && steps.times_ms(0) <= poisson.start_ms();
  if (poisson.has_rate_hz() || !steps_cover_all) {
    CheckValue(poisson.rate_hz(), kRateRange, SizeOf(population), Member(path, "rate_hz"), faults);
  }
  CheckNumber(poisson.start_ms(), kTimeRange, Member(path, "start_ms"), faults);
  if (poisson.has_stop_ms()) CheckStop(poisson.stop_ms(), poisson.start_ms(), path, faults);
  CheckSteps(steps.times_ms(), steps.rates_hz(), "rates_hz", kRateRange, Member(path, "rate_steps"),
             faults);
}

void CheckRegular(const v1::Population& population, const std::string& path, Faults& faults) {
  const v1::RegularSource& regular = population.regular();
  CheckValue(regular.period_ms(), kPeriodRange, SizeOf(population), Member(path, "period_ms"),
             faults);
  if (regular.has_start_ms()) {
    CheckValue(regular.start_ms(), kTimeRange, SizeOf(population), Member(path, "start_ms"),
               faults);
  }
  if (regular.has_stop_ms()) {
    CheckStop(regular.stop_ms(), regular.start_ms().constant(), path, faults);
  }
}

void CheckVolleys(const v1::Population& population, const std::string& path, Faults& faults) {
  const v1::VolleySource& volleys = population.volleys();
  if (volleys.times_ms().empty() != volleys.has_rate_hz()) {
    faults.Add(path, "needs either times_ms or rate_hz");
  }
  CheckNumbers(volleys.times_ms(), kTimeRange, Member(path, "times_ms"), faults);
  const bool rate = CheckNumber(volleys.rate_hz(), kRateRange, Member(path, "rate_hz"), faults);
  if (CheckRequired(volleys, "spread_ms", kTimeRange, path, faults) && rate &&
      volleys.rate_hz() * volleys.spread_ms() / 1000 > kMaxOverlappingVolleys) {
    faults.Add(Member(path, "spread_ms"), "at this rate more than ", kMaxOverlappingVolleys,
               " volleys would overlap");
  }
  if (!v1::VolleySource::Spacing_IsValid(volleys.spacing())) {
    faults.Add(Member(path, "spacing"), "must be EVEN or RANDOM");
  }
  if (population.size() > 0 && volleys.members() > population.size()) {
    faults.Add(Member(path, "members"), volleys.members(), " is more than the size, ",
               population.size());
  }
}

void CheckSource(const v1::Population& population, const std::string& path, Faults& faults) {
  const auto refuse = [&](bool given, const char* name) {
    if (given) faults.Add(Member(path, name), "is for neurons, not for a source of spikes");
  };
  refuse(!population.receptors().empty(), "receptors");
  refuse(population.has_bias_pa(), "bias_pa");
  refuse(population.has_v_init_mv(), "v_init_mv");
  refuse(!population.per_neuron().empty(), "per_neuron");
  const std::string at = Member(path, ChosenField(population, "model")->name());
  if (population.has_spike_times()) CheckSpikeTimes(population, at, faults);
  if (population.has_poisson()) CheckPoisson(population, at, faults);
  if (population.has_regular()) CheckRegular(population, at, faults);
  if (population.has_volleys()) CheckVolleys(population, at, faults);
}

}  // namespace

void ValidatePopulation(const v1::Population& population, const std::string& path, Faults& faults) {
  CheckName(population.name(), Member(path, "name"), faults);
  if (!population.has_size()) {
    faults.Add(Member(path, "size"), "is missing");
  } else if (population.size() == 0 || population.size() > kMaxPopulationSize) {
    faults.Add(Member(path, "size"), "must be from 1 to ", kMaxPopulationSize, ", not ",
               population.size());
  }
  if (!CheckChosen(population, "model", path, faults)) return;
  if (IsNeurons(population)) {
    CheckNeurons(population, path, faults);
  } else {
    CheckSource(population, path, faults);
  }
}

}  // namespace truespike
