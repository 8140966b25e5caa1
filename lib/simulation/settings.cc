#include "simulation/settings.h"

#include <algorithm>
#include <utility>

#include "description/faults.h"
#include "network/sampler.h"
#include "truespike/status_macros.h"

namespace truespike::internal {
namespace {

Setting Number(std::string name, const Range& range, PerNeuron<double>& field) {
  return {std::move(name), range, [&field](Time) { return field; },
          [&field](const PerNeuron<double>& values) { field = values; }};
}

Setting Span(std::string name, const Range& range, PerNeuron<Time>& field) {
  const auto get = [&field](Time) { return ToTypedMs(field); };
  const auto set = [&field](const PerNeuron<double>& values) {
    std::vector<Time> times;
    for (const double ms : values.stored()) times.push_back(Time::FromMs(ms).value_or(Time()));
    field = PerNeuron(std::move(times));
  };
  return {std::move(name), range, get, set};
}

void AddReceptor(Receptor& receptor, std::vector<Setting>& settings) {
  const bool alpha = receptor.rises() && receptor.rise_ms == receptor.decay_ms;
  if (alpha || receptor.kernel == Receptor::Kernel::kExponential) {
    settings.push_back({receptor.name + ".tau_ms", kTauRange,
                        [&receptor](Time) { return PerNeuron(receptor.decay_ms); },
                        [&receptor, alpha](const PerNeuron<double>& tau_ms) {
                          receptor.decay_ms = tau_ms[0];
                          if (alpha) receptor.rise_ms = tau_ms[0];
                        },
                        false});
  }
  if (receptor.reversal_mv) {
    settings.push_back({receptor.name + ".reversal_mv", kVoltageRange,
                        [&receptor](Time) { return PerNeuron(*receptor.reversal_mv); },
                        [&receptor](const PerNeuron<double>& mv) { receptor.reversal_mv = mv[0]; },
                        false});
  }
}

Setting Rate(PoissonStimulus& stimulus, uint32_t size) {
  return {stimulus.name + ".rate_hz",
          kRateRange,
          [&stimulus, size](Time) { return stimulus.rate_hz.OfAll(size); },
          [&stimulus](const PerNeuron<double>& hz) { stimulus.rate_hz = PerSelected(hz); },
          true,
          &stimulus.key};
}

std::vector<Setting> NeuronSettings(Neurons& neurons, uint32_t size) {
  std::vector<Setting> settings = {Number("v_init_mv", kVoltageRange, neurons.v_init_mv)};
  if (neurons.model->takes_currents) {
    settings.push_back(Number("bias_pa", kCurrentRange, neurons.bias_pa));
  }
  for (ParameterColumn& column : neurons.columns) {
    if (column.settable) settings.push_back(Number(column.name, column.range, column.values));
  }
  if (const Parameter* refractory = neurons.model->Find(Role::kRefractory)) {
    settings.push_back(Span(refractory->name, refractory->range, neurons.refractory));
  }
  for (Receptor& receptor : neurons.receptors) AddReceptor(receptor, settings);
  for (PoissonStimulus& stimulus : neurons.poisson_stimuli) {
    settings.push_back(Rate(stimulus, size));
  }
  return settings;
}

// Outside the span in which the sources are active, this is the rate at its nearer end.
Setting Rate(PoissonSources& sources) {
  std::vector<PoissonSources::Segment>& segments = sources.segments;
  const auto get = [&segments](Time now) {
    if (segments.empty()) return PerNeuron<double>();
    return std::ranges::upper_bound(segments.begin(), segments.end() - 1, now, {},
                                    &PoissonSources::Segment::stop)
        ->rate_hz;
  };
  const auto set = [&segments](const PerNeuron<double>& rate_hz) {
    if (!segments.empty()) segments = {{segments.front().start, segments.back().stop, rate_hz}};
  };
  return {"rate_hz", kRateRange, get, set, true, &sources.key};
}

}  // namespace

std::vector<Setting> SettingsOf(Population& population) {
  if (auto* neurons = std::get_if<Neurons>(&population.model))
    return NeuronSettings(*neurons, population.size);
  if (auto* poisson = std::get_if<PoissonSources>(&population.model)) return {Rate(*poisson)};
  if (auto* regular = std::get_if<RegularSources>(&population.model)) {
    return {Span("start_ms", kTimeRange, regular->start),
            Span("period_ms", kPeriodRange, regular->period)};
  }
  return {};
}

absl::StatusOr<Setting> FindSetting(Population& population, std::string_view name,
                                    std::vector<std::string> other_names) {
  for (Setting& setting : SettingsOf(population)) {
    if (setting.name == name) return std::move(setting);
    other_names.push_back(setting.name);
  }
  return absl::InvalidArgumentError(absl::StrCat("population ", Quoted(population.name),
                                                 " has no quantity ", Quoted(name),
                                                 Suggest(name, other_names)));
}

absl::Status CheckValues(std::span<const double> values, size_t count, const Range& range,
                         const std::string& what) {
  if (values.size() != count && values.size() != 1) {
    return absl::InvalidArgumentError(
        absl::StrCat(what, ": takes ", count, " values or one for all, not ", values.size()));
  }
  for (size_t i = 0; i < values.size(); ++i) {
    if (range.Holds(values[i])) continue;
    return absl::InvalidArgumentError(absl::StrCat(what, ": value ", i, " must be ",
                                                   range.ToString(), ", not ", Decimal(values[i])));
  }
  return absl::OkStatus();
}

absl::Status CheckValues(std::span<const double> values, const Population& population,
                         const Setting& setting) {
  const std::string what = QuantityName(population, setting.name);
  TRUESPIKE_RETURN_IF_ERROR(CheckValues(values, population.size, setting.range, what));
  if (setting.per_member || Condense(values).shared()) return absl::OkStatus();
  return absl::InvalidArgumentError(what + ": must be the same for all neurons");
}

absl::Status CheckResets(const Population& population) {
  const Neurons* neurons = population.neurons();
  const std::optional<size_t> i = neurons != nullptr ? neurons->FirstBadReset() : std::nullopt;
  if (!i) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat(QuantityName(population, "v_reset_mv"), ": neuron ", *i, " would reset to ",
                   Decimal(neurons->v_reset_mv()[*i]), " mV, which must be below where it fires, ",
                   Decimal(neurons->v_threshold_mv()[*i]), " mV"));
}

PerNeuron<double> Condense(std::span<const double> values) {
  if (!values.empty() && std::ranges::adjacent_find(values, std::not_equal_to()) == values.end()) {
    return PerNeuron(values[0]);
  }
  return PerNeuron(std::vector(values.begin(), values.end()));
}

std::string QuantityName(const Population& population, std::string_view quantity) {
  return absl::StrCat(std::string(quantity), " of population ", Quoted(population.name));
}

}  // namespace truespike::internal
