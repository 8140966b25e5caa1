#include "scheduler/station.h"

namespace truespike {

Station::Station(const Network& network, const Block& block) : first_(block.first) {
  if (network.populations[block.population].neurons() != nullptr) {
    neurons_ = MakeNeuronBlock(network, block);
    next_ = neurons_->next();
  } else {
    sources_ = MakeSpikeSource(network, block);
    next_ = {sources_->next()};
  }
}

void Station::Advance(Stamp until) {
  if (!(next_ < until)) return;
  const auto before = std::ssize(firings_);
  if (neurons_) {
    AdvanceNeurons(until);
  } else {
    AdvanceSources(until.time);
  }
  std::sort(firings_.begin() + before, firings_.end());
}

void Station::AdvanceNeurons(Stamp until) {
  arrivals_.DeliverBefore(until, *neurons_);
  neurons_->Advance(until);
  next_ = std::min(neurons_->next(), arrivals_.next());
  std::vector<Firing>& logged = neurons_->log().firings();
  for (const Firing& firing : logged) firings_.push_back({firing.stamp, first_ + firing.neuron});
  logged.clear();
}

void Station::AdvanceSources(Time until) {
  std::vector<Spike> spikes;
  sources_->Emit(until, spikes);
  next_ = {sources_->next()};
  for (const Spike& spike : spikes) firings_.push_back({{spike.time}, spike.neuron});
}

}  // namespace truespike
