#include "network/assemble.h"

#include <algorithm>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "description/fields.h"
#include "network/build_population.h"
#include "network/keys.h"
#include "network/sampler.h"

namespace truespike {
namespace {

// Marks the selected neurons beside those already marked.
PerNeuron<uint8_t> Mark(const PerNeuron<uint8_t>& marked, const Selection& selection,
                        uint32_t size) {
  if (selection.size() == size) return PerNeuron<uint8_t>(uint8_t{1});
  std::vector<uint8_t> marks = marked.stored();
  marks.resize(size, marked[0]);
  for (uint32_t place = 0; place < selection.size(); ++place) marks[selection.AtPlace(place)] = 1;
  return PerNeuron(std::move(marks));
}

uint16_t ReceptorIndex(const Neurons& neurons, const std::string& name) {
  return std::ranges::lower_bound(neurons.receptors, name, {}, &Receptor::name) -
         neurons.receptors.begin();
}

class Assembler {
 public:
  explicit Assembler(Faults& faults) : faults_(faults), message_(faults.description().message()) {}

  Network Run(std::vector<std::string>& notes) {
    network_.duration = TypedTime(message_.duration_ms());
    for (int i = 0; i < message_.populations_size(); ++i) {
      AddPopulation(BuildPopulation(i, faults_, notes));
    }
    for (const v1::Projection& projection : message_.projections()) AddProjection(projection);
    for (int i = 0; i < message_.stimuli_size(); ++i) AddStimulus(i);
    for (Population& population : network_.populations) {
      if (auto* neurons = std::get_if<Neurons>(&population.model)) {
        std::ranges::sort(neurons->poisson_stimuli, {}, &PoissonStimulus::name);
        std::ranges::sort(neurons->current_steps, {}, &CurrentSteps::name);
      }
    }
    const bool chosen = std::ranges::any_of(message_.recorders(), &v1::Recorder::has_spikes);
    for (const Population& population : network_.populations) {
      network_.spikes_recorded.emplace_back(!chosen && population.neurons() != nullptr);
    }
    for (const v1::Recorder& recorder : message_.recorders()) AddRecorder(recorder);
    return std::move(network_);
  }

 private:
  Neurons& NeuronsOf(uint32_t index) {
    return std::get<Neurons>(network_.populations[index].model);
  }

  void AddPopulation(Population population) {
    const auto index = static_cast<uint32_t>(network_.populations.size());
    const uint64_t size = population.size;
    const uint64_t count = (size + kMaxBlockSize - 1) / kMaxBlockSize;
    for (uint64_t b = 0; b < count; ++b) {
      const auto first = static_cast<uint32_t>(b * size / count);
      const auto stop = static_cast<uint32_t>((b + 1) * size / count);
      network_.blocks.push_back({index, first, stop - first, {}});
    }
    if (auto* listed = std::get_if<ListedSpikes>(&population.model)) {
      IndexByBlock(network_, index, population.size, *listed);
    }
    indices_[population.name] = index;
    network_.populations.push_back(std::move(population));
  }

  void AddProjection(const v1::Projection& projection) {
    const uint32_t target = indices_.at(projection.target());
    const WeightField weight = WeightOf(projection);
    network_.projections.push_back(
        {NameOf(projection), indices_.at(projection.source()), target,
         ReceptorIndex(NeuronsOf(target), projection.receptor()),
         weight.value != nullptr && Sampler(*weight.value, WeightRange(weight.name), "").drawn()});
  }

  void AddStimulus(int index) {
    const v1::Stimulus& stimulus = message_.stimuli(index);
    const std::string name = NameOf(stimulus);
    const uint32_t target = indices_.at(stimulus.target());
    const uint32_t size = network_.populations[target].size;
    const Selection selection(stimulus.neurons(), size);
    Neurons& neurons = NeuronsOf(target);
    if (stimulus.has_current_steps()) {
      const auto& given = stimulus.current_steps();
      CurrentSteps steps{name, Mark({}, selection, size), {}, {}};
      for (const double ms : given.times_ms()) steps.times.push_back(TypedTime(ms));
      steps.amplitudes_pa.assign(given.amplitudes_pa().begin(), given.amplitudes_pa().end());
      neurons.current_steps.push_back(std::move(steps));
      return;
    }
    const std::string path = Member(Entry("stimuli", index), "poisson");
    const RandomKey key = KeyOf(message_, "stimulus", name);
    const WeightField weight = WeightOf(stimulus.poisson());
    const Sampler rates(stimulus.poisson().rate_hz(), kRateRange, Member(path, "rate_hz"));
    const Sampler weights(*weight.value, WeightRange(weight.name), Member(path, weight.name));
    neurons.poisson_stimuli.push_back(
        {name, ForTrial(message_, key), ReceptorIndex(neurons, stimulus.poisson().receptor()),
         SampleNeurons(rates, key.Child("rate_hz"), selection, size, faults_),
         weights.constant()
             ? PerNeuron(weights.Typed(0))
             : SampleNeurons(weights, key.Child("weight"), selection, size, faults_)});
  }

  void AddRecorder(const v1::Recorder& recorder) {
    const uint32_t target = indices_.at(recorder.target());
    const uint32_t size = network_.populations[target].size;
    const Selection selection(recorder.neurons(), size);
    if (recorder.has_spikes()) {
      network_.spikes_recorded[target] = Mark(network_.spikes_recorded[target], selection, size);
      return;
    }
    using Kind = SampleRecorder::Quantity::Kind;
    const v1::Recorder::Samples& samples = recorder.samples();
    SampleRecorder built{NameOf(recorder), target, {}, TypedTime(samples.interval_ms()), {},
                         samples.mean()};
    for (uint32_t k = 0; k < selection.size(); ++k) built.neurons.push_back(selection.AtPlace(k));
    const bool asks_other = !samples.currents().empty() || !samples.conductances().empty();
    if (samples.has_voltage() ? samples.voltage() : !asks_other) {
      built.quantities.push_back({Kind::kVoltage, 0, "v_mv"});
    }
    const Neurons& neurons = NeuronsOf(target);
    for (const std::string& name : samples.currents()) {
      built.quantities.push_back({Kind::kCurrent, ReceptorIndex(neurons, name), name + "_pa"});
    }
    for (const std::string& name : samples.conductances()) {
      built.quantities.push_back({Kind::kConductance, ReceptorIndex(neurons, name), name + "_ns"});
    }
    network_.sample_recorders.push_back(std::move(built));
  }

  Faults& faults_;
  const v1::Network& message_;
  Network network_;
  absl::flat_hash_map<std::string, uint32_t> indices_;  // Of populations, by name.
};

}  // namespace

void IndexByBlock(const Network& network, uint32_t population, uint32_t size,
                  ListedSpikes& listed) {
  if (size <= kMaxBlockSize) return;
  const size_t first_block = network.BlockOf(population, 0);
  listed.of_block.resize(network.BlockOf(population, size - 1) - first_block + 1);
  for (size_t i = 0; i < listed.spikes.size(); ++i) {
    listed.of_block[network.BlockOf(population, listed.spikes[i].second) - first_block].push_back(
        i);
  }
}

Network Assemble(Faults& faults, std::vector<std::string>& notes) {
  return Assembler(faults).Run(notes);
}

}  // namespace truespike
