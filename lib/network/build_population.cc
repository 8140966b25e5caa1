#include "network/build_population.h"

#include <algorithm>
#include <utility>

#include "description/fields.h"
#include "io/connection_list.h"
#include "network/build_neurons.h"
#include "network/keys.h"
#include "network/sampler.h"
#include "truespike/spike_file.h"
#include "truespike/status_macros.h"

namespace truespike::internal {
namespace {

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
    Population population{message_.name(), message_.size(), {}, LayoutOf(message_)};
    if (IsNeurons(message_)) {
      population.model = NeuronsBuilder{message_, path_, key_, faults_, notes_}.Build();
    }
    if (message_.has_spike_times()) population.model = BuildListed();
    if (message_.has_poisson()) population.model = BuildPoisson();
    if (message_.has_regular()) population.model = BuildRegular();
    if (message_.has_volleys()) population.model = BuildVolleys();
    NoteConnectionLists();
    return population;
  }

 private:
  PerNeuron<double> Sample(const Sampler& sampler, RandomKey key) {
    return SampleNeurons(sampler, key, Selection(message_.size()), message_.size(), faults_);
  }

  PerNeuron<Time> SampleTimes(const Sampler& sampler, RandomKey key) {
    return ToTimes(sampler, Sample(sampler, key));
  }

  void NoteConnectionLists() {
    for (const v1::Projection& projection : network_.projections()) {
      const std::string& file = projection.listed().file();
      if (file.empty() || projection.target() != message_.name()) continue;
      for (std::string& note : NotesOnConnectionList(faults_.description().Resolve(file))) {
        if (std::ranges::count(notes_, note) == 0) notes_.push_back(std::move(note));
      }
    }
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

}  // namespace truespike::internal
