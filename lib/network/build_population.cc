#include "network/build_population.h"

#include <algorithm>
#include <utility>

#include "description/fields.h"
#include "network/keys.h"
#include "network/sampler.h"
#include "truespike/spike_file.h"
#include "truespike/status_macros.h"

namespace truespike {
namespace {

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
  }
  if (message.has_conductance()) receptor.reversal_mv = message.conductance().reversal_mv();
  if (message.conductance().has_magnesium_block()) {
    const auto& block = message.conductance().magnesium_block();
    receptor.magnesium_block = {block.strength(), block.slope_per_mv(), block.v_offset_mv()};
  }
  return receptor;
}

class PopulationBuilder {
 public:
  PopulationBuilder(int index, Faults& faults, std::vector<std::string>& notes)
      : faults_(faults),
        notes_(notes),
        network_(faults.description().message()),
        message_(network_.populations(index)),
        path_(Entry("populations", index)),
        key_(KeyOf(network_, "population", message_.name())) {}

  Population Build() {
    Population population{message_.name(), message_.size(), {}};
    if (IsNeurons(message_)) population.model = BuildNeurons();
    if (message_.has_spike_times()) population.model = BuildListed();
    if (message_.has_poisson()) population.model = BuildPoisson();
    if (message_.has_regular()) population.model = BuildRegular();
    if (message_.has_volleys()) population.model = BuildVolleys();
    return population;
  }

 private:
  PerNeuron<double> Sample(const Sampler& sampler, RandomKey key) {
    return SampleNeurons(sampler, key, Selection({}, message_.size()), message_.size(), faults_);
  }

  PerNeuron<Time> SampleTimes(const Sampler& sampler, RandomKey key) {
    return ToTimes(sampler, Sample(sampler, key));
  }

  // The override of a parameter, or else the model's number, for which `constant` gives room.
  Sampler SamplerOf(const std::string& name, v1::Value& constant) const {
    const auto parameters = message_.has_qif() ? QifParameters() : LifParameters();
    const Range& range = std::ranges::find(parameters, name, &Parameter::name)->range;
    for (int i = 0; i < message_.per_neuron_size(); ++i) {
      if (message_.per_neuron(i).parameter() != name) continue;
      return {message_.per_neuron(i).value(), range,
              Member(Entry(Member(path_, "per_neuron"), i), "value")};
    }
    constant.set_constant(NumberField(ModelOf(message_), name).value_or(0));
    return {constant, range, path_};
  }

  PerNeuron<double> SampleParameter(const std::string& name) {
    v1::Value constant;
    return Sample(SamplerOf(name, constant), key_.Child(name));
  }

  void CheckResets(const Neurons& neurons, const std::string& top) {
    const size_t count =
        std::max(neurons.v_reset_mv.stored().size(), neurons.v_threshold_mv.stored().size());
    for (size_t i = 0; i < count; ++i) {
      if (neurons.v_reset_mv[i] < neurons.v_threshold_mv[i]) continue;
      return faults_.Add(Member(path_, "per_neuron"), "neuron ", i, " has v_reset_mv ",
                         neurons.v_reset_mv[i], ", which must be below its ", top, ", ",
                         neurons.v_threshold_mv[i],
                         "; if they are drawn, give bounds (low, high) that keep them apart");
    }
  }

  Neurons BuildNeurons() {
    Neurons neurons;
    const std::string top = message_.has_qif() ? "v_peak_mv" : "v_threshold_mv";
    const size_t earlier_faults = faults_.count();
    neurons.v_threshold_mv = SampleParameter(top);
    neurons.v_reset_mv = SampleParameter("v_reset_mv");
    if (faults_.count() == earlier_faults) CheckResets(neurons, top);
    neurons.capacitance_pf = SampleParameter("capacitance_pf");
    neurons.tau_m_ms = SampleParameter("tau_m_ms");
    v1::Value constant;
    neurons.refractory =
        SampleTimes(SamplerOf("refractory_ms", constant), key_.Child("refractory_ms"));
    if (message_.has_qif()) {
      neurons.model = Neurons::Model::kQif;
      neurons.curvature_per_mv = SampleParameter("curvature_per_mv");
      neurons.v_apex_mv = SampleParameter("v_apex_mv");
      neurons.offset_mv = SampleParameter("offset_mv");
    } else {
      neurons.v_rest_mv = SampleParameter("v_rest_mv");
    }
    neurons.bias_pa = Sample({message_.bias_pa(), kCurrentRange, Member(path_, "bias_pa")},
                             key_.Child("bias_pa"));
    neurons.v_init_mv =
        !message_.has_v_init_mv()
            ? neurons.v_rest_mv
            : Sample({message_.v_init_mv(), kVoltageRange, Member(path_, "v_init_mv")},
                     ForTrial(network_, key_.Child("v_init_mv")));
    for (const v1::Receptor& receptor : message_.receptors()) {
      neurons.receptors.push_back(BuildReceptor(receptor));
    }
    std::ranges::sort(neurons.receptors, {}, &Receptor::name);
    return neurons;
  }

  // The index of this population's spikes in a file.
  absl::StatusOr<size_t> FindIn(const SpikeFile& file) const {
    const std::string& given = message_.spike_times().file_population();
    if (given.empty() && file.populations.size() == 1) return 0;
    const std::string& name = given.empty() ? message_.name() : given;
    std::vector<std::string> names;
    for (const SpikePopulation& population : file.populations) {
      if (population.name == name) return names.size();
      names.push_back(population.name);
    }
    return absl::InvalidArgumentError(absl::StrCat("the file has no population ", Quoted(name),
                                                   ", so set file_population",
                                                   Suggest(name, names)));
  }

  absl::Status ReadSpikes(ListedSpikes& listed) {
    const std::filesystem::path path = faults_.description().Resolve(message_.spike_times().file());
    TRUESPIKE_ASSIGN_OR_RETURN(const SpikeFile file, ReadSpikeFile(path));
    notes_.insert(notes_.end(), file.notes.begin(), file.notes.end());
    if (file.spikes.empty()) return absl::OkStatus();
    TRUESPIKE_ASSIGN_OR_RETURN(const size_t index, FindIn(file));
    for (const Spike& spike : file.spikes) {
      if (spike.population != index) continue;
      if (spike.neuron >= message_.size()) {
        // Told the size, the reader names the line.
        SpikeFileOptions sized{.populations = file.populations};
        sized.populations[index].size = message_.size();
        TRUESPIKE_RETURN_IF_ERROR(ReadSpikeFile(path, sized).status());
      }
      if (spike.neuron >= message_.size() || spike.time < Time()) {
        return absl::InvalidArgumentError(absl::StrCat(
            path.string(), ": neuron ", spike.neuron, " fires at ", spike.time.ms(),
            " ms, but times start at 0 and the neurons are 0 to ", message_.size() - 1));
      }
      listed.spikes.emplace_back(spike.time, spike.neuron);
    }
    return absl::OkStatus();
  }

  ListedSpikes BuildListed() {
    ListedSpikes listed;
    const v1::SpikeTimes& times = message_.spike_times();
    if (!times.file().empty()) {
      const absl::Status status = ReadSpikes(listed);
      if (!status.ok()) faults_.Add(Member(path_, "spike_times.file"), status.message());
      return listed;
    }
    for (int i = 0; i < times.trains_size(); ++i) {
      for (const double ms : times.trains(i).times_ms())
        listed.spikes.emplace_back(TypedTime(ms), i);
    }
    std::ranges::sort(listed.spikes);
    return listed;
  }

  PoissonSources BuildPoisson() {
    const v1::PoissonSource& poisson = message_.poisson();
    const Time stop = poisson.has_stop_ms() ? TypedTime(poisson.stop_ms()) : Time::Never();
    Time start = TypedTime(poisson.start_ms());
    PerNeuron<double> rate_hz = Sample(
        {poisson.rate_hz(), kRateRange, Member(path_, "poisson.rate_hz")}, key_.Child("rate_hz"));
    PoissonSources sources{ForTrial(network_, key_), {}};
    const auto close_segment = [&](Time end) {
      if (start < end) sources.segments.push_back({start, end, rate_hz});
      start = std::max(start, end);
    };
    for (int i = 0; i < poisson.rate_steps().times_ms_size(); ++i) {
      close_segment(std::min(stop, TypedTime(poisson.rate_steps().times_ms(i))));
      rate_hz = PerNeuron(poisson.rate_steps().rates_hz(i));
    }
    close_segment(stop);
    return sources;
  }

  RegularSources BuildRegular() {
    const v1::RegularSource& regular = message_.regular();
    return {SampleTimes({regular.start_ms(), kTimeRange, Member(path_, "regular.start_ms")},
                        key_.Child("start_ms")),
            SampleTimes({regular.period_ms(), kPeriodRange, Member(path_, "regular.period_ms")},
                        key_.Child("period_ms")),
            regular.has_stop_ms() ? TypedTime(regular.stop_ms()) : Time::Never()};
  }

  VolleySources BuildVolleys() const {
    const v1::VolleySource& volleys = message_.volleys();
    VolleySources sources;
    sources.key = ForTrial(network_, key_);
    for (const double ms : volleys.times_ms()) sources.starts.push_back(TypedTime(ms));
    std::ranges::sort(sources.starts);
    sources.rate_hz = volleys.rate_hz();
    sources.spread = TypedTime(volleys.spread_ms());
    sources.random_spacing = volleys.spacing() == v1::VolleySource::RANDOM;
    sources.members = volleys.has_members() ? volleys.members() : message_.size();
    return sources;
  }

  Faults& faults_;
  std::vector<std::string>& notes_;
  const v1::Network& network_;
  const v1::Population& message_;
  std::string path_;
  RandomKey key_;
};

}  // namespace

Population BuildPopulation(int index, Faults& faults, std::vector<std::string>& notes) {
  return PopulationBuilder(index, faults, notes).Build();
}

}  // namespace truespike
