#include "network/build_neurons.h"

#include <algorithm>

#include "description/fields.h"
#include "network/keys.h"
#include "network/sampler.h"

namespace truespike {
namespace {

constexpr double kDefaultMapStepMs = 0.5;

Receptor BuildReceptor(const v1::Receptor& message) {
  Receptor receptor;
  receptor.name = message.name();
  if (message.has_exponential()) {
    receptor.kernel = Receptor::Kernel::kExponential;
    receptor.decay_ms = message.exponential().tau_ms();
  } else if (message.has_alpha()) {
    receptor.kernel = Receptor::Kernel::kDoubleExponential;
    receptor.rise_ms = receptor.decay_ms = message.alpha().tau_ms();
  } else if (message.has_double_exponential()) {
    // Once scaled to its peak, the kernel is symmetric in its two times.
    const auto& times = message.double_exponential();
    receptor.kernel = Receptor::Kernel::kDoubleExponential;
    receptor.rise_ms = std::min(times.rise_ms(), times.decay_ms());
    receptor.decay_ms = std::max(times.rise_ms(), times.decay_ms());
  } else if (message.has_map()) {
    receptor.kernel = Receptor::Kernel::kMap;
    receptor.map_decay = message.map().decay();
  }
  if (message.has_conductance()) receptor.reversal_mv = message.conductance().reversal_mv();
  if (message.conductance().has_magnesium_block()) {
    const auto& block = message.conductance().magnesium_block();
    receptor.magnesium_block = {block.strength(), block.slope_per_mv(), block.v_offset_mv()};
  }
  return receptor;
}

class NeuronsBuilder {
 public:
  NeuronsBuilder(const v1::Population& message, const std::string& path, Faults& faults)
      : faults_(faults),
        network_(faults.description().message()),
        message_(message),
        path_(path),
        key_(KeyOf(network_, "population", message.name())) {}

  Neurons Build(std::vector<std::string>& notes) && {
    neurons_.model = *ModelOf(message_);
    const size_t earlier_faults = faults_.count();
    for (const Parameter& parameter : ParametersOf(neurons_.model)) SetParameter(parameter);
    if (IntegratesAndFires(neurons_.model) && faults_.count() == earlier_faults) CheckResets();
    neurons_.bias_pa = Sample({message_.bias_pa(), kCurrentRange, Member(path_, "bias_pa")},
                              key_.Child("bias_pa"));
    neurons_.v_init_mv =
        !message_.has_v_init_mv()
            ? neurons_.v_rest_mv
            : Sample({message_.v_init_mv(), kVoltageRange, Member(path_, "v_init_mv")},
                     ForTrial(network_, key_.Child("v_init_mv")));
    for (const v1::Receptor& receptor : message_.receptors()) {
      neurons_.receptors.push_back(BuildReceptor(receptor));
    }
    if (HasChannels(neurons_.model)) BuildCell(message_, path_, faults_, notes, neurons_);
    if (IsMap(neurons_.model)) BuildMap();
    std::ranges::sort(neurons_.receptors, {}, &Receptor::name);
    return std::move(neurons_);
  }

 private:
  PerNeuron<double> Sample(const Sampler& sampler, RandomKey key) {
    return SampleNeurons(sampler, key, Selection(message_.size()), message_.size(), faults_);
  }

  // The override of a parameter, or else the model's number, for which `constant` gives room.
  Sampler SamplerOf(const Parameter& parameter, v1::Value& constant) const {
    for (int i = 0; i < message_.per_neuron_size(); ++i) {
      if (message_.per_neuron(i).parameter() != parameter.name) continue;
      return {message_.per_neuron(i).value(), parameter.range,
              Member(Entry(Member(path_, "per_neuron"), i), "value")};
    }
    constant.set_constant(NumberField(ModelMessageOf(message_), parameter.name)
                              .value_or(parameter.fallback.value_or(0)));
    return {constant, parameter.range, path_};
  }

  void SetParameter(const Parameter& parameter) {
    v1::Value constant;
    const Sampler sampler = SamplerOf(parameter, constant);
    PerNeuron<double> values = Sample(sampler, key_.Child(parameter.name));
    if (PerNeuron<double>* field = neurons_.FindParameter(parameter.name)) {
      *field = std::move(values);
    } else {
      neurons_.refractory = ToTimes(sampler, values);
    }
  }

  void CheckResets() {
    const std::optional<size_t> i = neurons_.FirstBadReset();
    if (!i) return;
    faults_.Add(Member(path_, "per_neuron"), "neuron ", *i, " has v_reset_mv ",
                neurons_.v_reset_mv[*i], ", which must be below its ",
                message_.has_qif() ? "v_peak_mv" : "v_threshold_mv", ", ",
                neurons_.v_threshold_mv[*i],
                "; if they are drawn, give bounds (low, high) that keep them apart");
  }

  void BuildMap() {
    neurons_.step =
        TypedTime(NumberField(ModelMessageOf(message_), "step_ms").value_or(kDefaultMapStepMs));
    if (!message_.rulkov_regular().has_y_init()) return;
    neurons_.map.y_init = Sample(
        {message_.rulkov_regular().y_init(), kMapRange, Member(path_, "rulkov_regular.y_init")},
        ForTrial(network_, key_.Child("y_init")));
  }

  Faults& faults_;
  const v1::Network& network_;
  const v1::Population& message_;
  const std::string& path_;
  RandomKey key_;
  Neurons neurons_;
};

}  // namespace

Neurons BuildNeurons(const v1::Population& message, const std::string& path, Faults& faults,
                     std::vector<std::string>& notes) {
  return NeuronsBuilder(message, path, faults).Build(notes);
}

}  // namespace truespike
