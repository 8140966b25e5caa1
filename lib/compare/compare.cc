#include "truespike/compare.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/span.h"
#include "clock/clock_engine.h"
#include "compare/contrasts.h"
#include "compare/matching.h"
#include "network/build.h"
#include "truespike/prediction.h"
#include "truespike/status_macros.h"

namespace truespike {

using namespace internal;

namespace {

constexpr double kDefaultWindowMs = 2;
// An input, its delay and the spike that it causes can each move by up to a step.
constexpr double kWindowSteps = 3;
// A mean error below this is rounding, and says nothing of the order.
constexpr double kErrorFloorMs = 1e-10;

absl::StatusOr<MatchRules> RulesFor(const CompareOptions& options, Time duration,
                                    double default_window_ms) {
  const Tolerance& tolerance = options.tolerance;
  for (const auto& part : {tolerance.timing_ms, tolerance.rate_percent, tolerance.cv}) {
    if (part && !(*part >= 0)) {
      return absl::InvalidArgumentError(
          absl::StrFormat("a tolerance must be 0 or more, not %g", *part));
    }
  }
  const double window_ms =
      options.window_ms.value_or(std::max(default_window_ms, tolerance.timing_ms.value_or(0)));
  const std::optional<Time> window = Time::FromMs(window_ms);
  if (!window || *window <= Time()) {
    return absl::InvalidArgumentError(
        absl::StrFormat("the window must be a positive time, not %g ms", window_ms));
  }
  if (duration <= Time()) return absl::InvalidArgumentError("the duration must be positive");
  return MatchRules{duration, *window, tolerance.timing_ms};
}

bool Meets(const PopulationComparison& result, const Tolerance& tolerance) {
  const auto within = [](const Contrast& contrast, double limit) {
    return std::abs(contrast.bias()) + contrast.margin <= limit;
  };
  return !(tolerance.timing_ms && result.first_divergence) &&
         (!tolerance.rate_percent ||
          within(result.rate_hz, *tolerance.rate_percent / 100 * result.rate_hz.reference)) &&
         (!tolerance.cv || std::isnan(result.cv.reference) || within(result.cv, *tolerance.cv));
}

// Returns the leading errors of each population.
std::vector<LeadingErrors> Compare(const std::vector<Subject>& subjects, const MatchRules& rules,
                                   const Tolerance& tolerance, Comparison& comparison) {
  std::vector<LeadingErrors> leading;
  comparison.meets_tolerance = true;
  for (const Subject& subject : subjects) {
    PopulationComparison& result = comparison.populations.emplace_back();
    result.name = subject.name;
    leading.push_back(MatchSpikes(subject, rules, result));
    ContrastStatistics(subject, rules.duration, rules.window, result);
    comparison.meets_tolerance &= Meets(result, tolerance);
  }
  if (std::ranges::any_of(comparison.populations, [](const PopulationComparison& each) {
        return each.matched > 0 && std::min(each.missed, each.extra) > each.matched;
      })) {
    comparison.notes.emplace_back(
        "most spikes have no partner, as when chaotic runs part ways: the timing errors are of "
        "chance pairs, while the rates, CVs and synchrony still hold");
  }
  return leading;
}

// The populations of both files. Only the neurons that fire get a train, since ids may be sparse.
absl::StatusOr<std::vector<Subject>> PairFiles(const SpikeFile& reference, const SpikeFile& other) {
  std::vector<Subject> subjects;
  absl::flat_hash_map<std::string, size_t> places;
  absl::flat_hash_map<std::pair<size_t, uint32_t>, size_t> trains;
  for (const auto& [file, side] :
       {std::pair(&reference, &Subject::reference), std::pair(&other, &Subject::other)}) {
    std::vector<size_t> place_of;
    for (const SpikePopulation& population : file->populations) {
      place_of.push_back(places.try_emplace(population.name, subjects.size()).first->second);
      if (place_of.back() == subjects.size()) subjects.push_back({population.name});
      uint32_t& recorded = subjects[place_of.back()].recorded;
      recorded = std::max(recorded, population.size);
    }
    TRUESPIKE_RETURN_IF_ERROR(CheckSpikes(*file));
    for (const Spike& spike : file->spikes) {
      const size_t place = place_of[spike.population];
      Subject& subject = subjects[place];
      const auto [entry, added] = trains.try_emplace({place, spike.neuron}, subject.ids.size());
      if (added) subject.AddNeuron(spike.neuron);
      (subject.*side)[entry->second].push_back(spike.time);
    }
  }
  if (!reference.spikes.empty() && !other.spikes.empty() &&
      subjects.size() == reference.populations.size() + other.populations.size()) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "the two files have no population in common: one has \"%s\" and the other \"%s\". Give "
        "the network, or the populations, that their ids refer to",
        reference.populations[0].name, other.populations[0].name));
  }
  return subjects;
}

// The recorded populations of neurons, and for each population of the network its place among them.
struct Subjects {
  std::vector<Subject> subjects;
  std::vector<std::optional<size_t>> places;
};

absl::StatusOr<Subjects> RecordedNeurons(const Network& network) {
  Subjects compared;
  for (size_t p = 0; p < network.populations.size(); ++p) {
    const Population& population = network.populations[p];
    compared.places.emplace_back();
    if (population.neurons() == nullptr) continue;
    Subject subject{population.name};
    for (uint32_t i = 0; i < population.size; ++i) {
      subject.AddNeuron(i);
      subject.recorded += network.spikes_recorded[p][i] != 0;
    }
    if (subject.recorded == 0) continue;
    compared.places.back() = compared.subjects.size();
    compared.subjects.push_back(std::move(subject));
  }
  if (compared.subjects.empty()) {
    return absl::InvalidArgumentError("the network records the spikes of no neuron");
  }
  return compared;
}

// Fills one side of each subject, and returns the run's notes.
absl::StatusOr<std::vector<std::string>> Run(const Description& description,
                                             std::optional<ClockOptions> clock, Time until,
                                             Subjects& compared) {
  Trains Subject::*side = clock ? &Subject::other : &Subject::reference;
  for (Subject& subject : compared.subjects) {
    for (Train& train : subject.*side) train.clear();
  }
  TRUESPIKE_ASSIGN_OR_RETURN(Simulation simulation,
                             Simulation::Create(description, {.clock = clock}));
  simulation.OnSpikes([&](std::span<const Spike> spikes) {
    for (const Spike& spike : spikes) {
      if (const std::optional<size_t> place = compared.places[spike.population]) {
        (compared.subjects[*place].*side)[spike.neuron].push_back(spike.time);
      }
    }
    return absl::OkStatus();
  });
  TRUESPIKE_RETURN_IF_ERROR(simulation.AdvanceTo(until));
  return simulation.notes();
}

void NoteInexactReference(const Network& network, std::vector<std::string>& notes) {
  for (const Population& population : network.populations) {
    const Neurons* neurons = population.neurons();
    const AccuracyClass accuracy = neurons ? neurons->model->accuracy : AccuracyClass::kSource;
    if (accuracy != AccuracyClass::kTolerance && accuracy != AccuracyClass::kStep) continue;
    notes.push_back(absl::StrFormat(
        "the reference integrates population %s numerically: lower its %s until that changes "
        "nothing here",
        population.name, accuracy == AccuracyClass::kTolerance ? "tolerance" : "step_ms"));
  }
}

// The leading errors of all populations at one step.
struct StepErrors {
  double dt_ms;
  std::vector<LeadingErrors> populations;
};

// Every step is judged on the same spikes. Were each to keep its own, a long step would lose its
// worst ones and look better than it is.
void FitOrder(const std::vector<StepErrors>& steps, size_t p, StepComparison::Population& result) {
  std::vector<double> sums(steps.size());
  for (size_t n = 0; !steps.empty() && n < steps[0].populations[p].size(); ++n) {
    size_t common = std::numeric_limits<size_t>::max();
    for (const StepErrors& step : steps) common = std::min(common, step.populations[p][n].size());
    result.order_spikes += common;
    for (size_t s = 0; s < steps.size(); ++s) {
      for (size_t k = 0; k < common; ++k) sums[s] += steps[s].populations[p][n][k];
    }
  }
  double count = 0, sum_x = 0, sum_y = 0, sum_xx = 0, sum_xy = 0;
  for (size_t s = 0; s < steps.size(); ++s) {
    if (sums[s] <= kErrorFloorMs * static_cast<double>(result.order_spikes)) continue;
    const double x = std::log(steps[s].dt_ms);
    const double y = std::log(sums[s]);
    ++count, sum_x += x, sum_y += y, sum_xx += x * x, sum_xy += x * y;
  }
  result.order = count < 2 ? std::numeric_limits<double>::quiet_NaN()
                           : (count * sum_xy - sum_x * sum_y) / (count * sum_xx - sum_x * sum_x);
}

void Conclude(const Description& description, const std::vector<Subject>& subjects,
              const std::vector<StepErrors>& errors, StepComparison& result) {
  // A failure of theory is no reason to withhold the comparison.
  const std::vector<theory::Prediction> predictions =
      theory::Predict(description).value_or(std::vector<theory::Prediction>());
  for (size_t p = 0; p < subjects.size(); ++p) {
    StepComparison::Population& population = result.populations.emplace_back();
    population.name = subjects[p].name;
    FitOrder(errors, p, population);
    const auto found = std::ranges::find(predictions, population.name, &theory::Prediction::name);
    if (found != predictions.end()) population.siegert_rate_hz = found->siegert_rate_hz;
  }
}

}  // namespace

absl::StatusOr<Comparison> CompareSpikes(const SpikeFile& reference, const SpikeFile& other,
                                         std::optional<Time> duration,
                                         const CompareOptions& options) {
  TRUESPIKE_ASSIGN_OR_RETURN(const std::vector<Subject> subjects, PairFiles(reference, other));
  Comparison comparison;
  if (!duration) {
    Time last;
    for (const SpikeFile* file : {&reference, &other}) {
      if (!file->spikes.empty()) last = std::max(last, file->spikes.back().time);
    }
    duration = last + kAttosecond;
    comparison.notes.push_back(absl::StrFormat(
        "no duration is given, so the runs are taken to end with the last spike, at %.12g ms",
        last.ms()));
  }
  TRUESPIKE_ASSIGN_OR_RETURN(const MatchRules rules,
                             RulesFor(options, *duration, kDefaultWindowMs));
  Compare(subjects, rules, options.tolerance, comparison);
  return comparison;
}

absl::StatusOr<StepComparison> CompareSteps(const Description& description,
                                            std::vector<double> steps_ms, ClockScheme scheme,
                                            const CompareOptions& options) {
  if (steps_ms.empty()) return absl::InvalidArgumentError("give at least one time step");
  for (const double dt_ms : steps_ms) TRUESPIKE_RETURN_IF_ERROR(CheckedStep(dt_ms).status());
  std::ranges::sort(steps_ms, std::greater());
  steps_ms.erase(std::unique(steps_ms.begin(), steps_ms.end()), steps_ms.end());

  TRUESPIKE_ASSIGN_OR_RETURN(const Network network, BuildUnwired(description));
  TRUESPIKE_ASSIGN_OR_RETURN(Subjects compared, RecordedNeurons(network));
  TRUESPIKE_ASSIGN_OR_RETURN(
      const MatchRules rules,
      RulesFor(options, network.duration, std::max(kDefaultWindowMs, kWindowSteps * steps_ms[0])));
  // The runs go on past the end, so that a spike just before it still finds its partner.
  const Time until = rules.duration + std::min(rules.window, rules.duration);
  TRUESPIKE_RETURN_IF_ERROR(Run(description, std::nullopt, until, compared).status());

  StepComparison result;
  result.window_ms = rules.window.ms();
  NoteInexactReference(network, result.notes);
  std::vector<StepErrors> errors;
  for (const double dt_ms : steps_ms) {
    StepComparison::Step& step = result.steps.emplace_back();
    step.dt_ms = dt_ms;
    auto notes = Run(description, ClockOptions{dt_ms, scheme}, until, compared);
    if (notes.ok()) {
      step.comparison.notes = *std::move(notes);
      errors.push_back(
          {dt_ms, Compare(compared.subjects, rules, options.tolerance, step.comparison)});
    } else {
      step.failure = absl::StrCat(notes.status().message());
    }
    if (!options.tolerance.given() || !step.comparison.meets_tolerance) {
      result.largest_step_ms.reset();
    } else if (!result.largest_step_ms) {
      result.largest_step_ms = dt_ms;
    }
  }
  Conclude(description, compared.subjects, errors, result);
  return result;
}

}  // namespace truespike
