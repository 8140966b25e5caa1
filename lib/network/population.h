#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "base/random.h"
#include "truespike/time.h"

namespace truespike {

// A value for each neuron of a population, stored once if they all share it.
template <class T>
class PerNeuron {
 public:
  PerNeuron() = default;
  explicit PerNeuron(T shared) : values_{shared} {}
  explicit PerNeuron(std::vector<T> each) : values_(std::move(each)) {}

  bool shared() const { return values_.size() == 1; }
  const T& operator[](size_t neuron) const { return values_[shared() ? 0 : neuron]; }

  // One value if shared, else one for each neuron.
  const std::vector<T>& stored() const { return values_; }

 private:
  std::vector<T> values_{T()};
};

struct MagnesiumBlock {
  double strength = 0;
  double slope_per_mv = 0;
  double v_offset_mv = 0;
};

struct Receptor {
  // An alpha kernel is a double exponential with rise_ms == decay_ms.
  enum class Kernel { kDelta, kExponential, kDoubleExponential };

  std::string name;
  Kernel kernel = Kernel::kDelta;
  double rise_ms = 0;                 // Of a double exponential. At most decay_ms.
  double decay_ms = 0;                // Of both filtered kernels.
  std::optional<double> reversal_mv;  // Set for a conductance.
  std::optional<MagnesiumBlock> magnesium_block;

  bool filtered() const { return kernel != Kernel::kDelta; }
};

// Independent Poisson trains onto a receptor. A neuron that is not selected has the rate 0.
struct PoissonStimulus {
  std::string name;
  RandomKey key;  // Depends on the trial.
  uint16_t receptor = 0;
  PerNeuron<double> rate_hz;
  PerNeuron<double> weight;  // In the receptor's unit: mV, pA, nS or nS ms.
};

struct CurrentSteps {
  std::string name;
  PerNeuron<uint8_t> selected;
  std::vector<Time> times;  // Rising.
  std::vector<double> amplitudes_pa;
};

// A population of integrate-and-fire neurons.
struct Neurons {
  enum class Model { kLif, kQif };

  Model model = Model::kLif;
  PerNeuron<double> capacitance_pf;
  PerNeuron<double> tau_m_ms;        // Infinite for a perfect integrator.
  PerNeuron<double> v_threshold_mv;  // v_peak_mv of a QIF.
  PerNeuron<double> v_reset_mv;
  PerNeuron<Time> refractory;
  PerNeuron<double> v_rest_mv;         // LIF only.
  PerNeuron<double> curvature_per_mv;  // QIF only, as are the next two.
  PerNeuron<double> v_apex_mv;
  PerNeuron<double> offset_mv;
  PerNeuron<double> bias_pa;
  PerNeuron<double> v_init_mv;

  // Each list is sorted by name, so that the order of a file changes no rounding.
  std::vector<Receptor> receptors;
  std::vector<PoissonStimulus> poisson_stimuli;
  std::vector<CurrentSteps> current_steps;

  // Whether the voltage has a closed form between inputs.
  bool linear() const;

  // The bias plus the steps, from `time` on.
  double InjectedPa(uint32_t neuron, Time time) const;

  // The first change of a step current at or after `time`, or Never.
  Time NextCurrentStep(Time time) const;
};

struct ListedSpikes {
  std::vector<std::pair<Time, uint32_t>> spikes;  // Time and source, sorted.
  // If the population has several blocks, the indices of the spikes of each.
  std::vector<std::vector<size_t>> of_block{};
};

struct PoissonSources {
  struct Segment {
    Time start;
    Time stop;
    PerNeuron<double> rate_hz;
  };
  RandomKey key;                  // Depends on the trial.
  std::vector<Segment> segments;  // Disjoint and in order.
};

struct RegularSources {
  PerNeuron<Time> start;
  PerNeuron<Time> period;  // Positive.
  Time stop = Time::Never();
};

struct VolleySources {
  RandomKey key;             // Depends on the trial.
  std::vector<Time> starts;  // Sorted. Empty if the volleys start at random.
  double rate_hz = 0;
  Time spread;
  bool random_spacing = false;
  uint32_t members = 0;
};

struct Population {
  std::string name;
  uint32_t size = 0;
  std::variant<Neurons, ListedSpikes, PoissonSources, RegularSources, VolleySources> model;

  // Null for a population of sources.
  const Neurons* neurons() const { return std::get_if<Neurons>(&model); }
};

}  // namespace truespike
