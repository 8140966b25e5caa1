#include "network/population.h"

#include <algorithm>

#include "base/elementary.h"

namespace truespike {

uint32_t Placement::Draw(RandomKey synapse) const {
  const double area_um2 = RandomStream(synapse).Uniform() * areas_um2.back();
  return std::upper_bound(areas_um2.begin(), areas_um2.end() - 1, area_um2) - areas_um2.begin();
}

// From x = 1, y peaks at exp(-b t) / a, at t = ln(a / b) / (a - b), with the rates a and b of the
// rise and the decay.
double Receptor::RiseGainPerMs() const {
  const double rise_per_ms = 1 / rise_ms;
  const double decay_per_ms = 1 / decay_ms;
  const double excess = (rise_per_ms - decay_per_ms) / decay_per_ms;
  return rise_per_ms * Exp(excess == 0 ? 1 : Log1p(excess) / excess);
}

double Receptor::CurrentPa(double value, double v_mv) const {
  if (!reversal_mv) return value;
  return value * (*reversal_mv - v_mv) * (magnesium_block ? magnesium_block->Open(v_mv) : 1);
}

double MagnesiumBlock::Open(double v_mv) const {
  return 1 / (1 + strength * Exp(std::min(-slope_per_mv * (v_mv - v_offset_mv), 200.0)));
}

PerNeuron<double>* Neurons::FindParameter(std::string_view name) {
  const std::pair<std::string_view, PerNeuron<double>*> parameters[] = {
      {"bias_pa", &bias_pa},
      {"v_init_mv", &v_init_mv},
      {"capacitance_pf", &capacitance_pf},
      {"tau_m_ms", &tau_m_ms},
      {"v_rest_mv", &v_rest_mv},
      {"v_threshold_mv", &v_threshold_mv},
      {"v_peak_mv", &v_threshold_mv},
      {"v_reset_mv", &v_reset_mv},
      {"curvature_per_mv", &curvature_per_mv},
      {"v_apex_mv", &v_apex_mv},
      {"offset_mv", &offset_mv},
      {"hysteresis_mv", &cell.hysteresis_mv},
      {"capacitance_uf_per_cm2", &cell.capacitance_uf_per_cm2},
      {"resistance_kohm_cm2", &cell.resistance_kohm_cm2},
      {"leak_reversal_mv", &cell.leak_reversal_mv},
      {"axial_resistivity_ohm_cm", &cell.axial_resistivity_ohm_cm},
      {"alpha", &map.alpha},
      {"beta_e", &map.beta_e},
      {"mu", &map.mu},
      {"sigma", &map.sigma},
      {"sigma_e", &map.sigma_e},
      {"sigma_gain", &map.sigma_gain},
      {"y_rest", &map.y_rest},
      {"beta_hp", &map.beta_hp},
      {"gamma_hp", &map.gamma_hp},
      {"g_hp", &map.g_hp},
  };
  for (const auto& [known, values] : parameters) {
    if (known == name) return values;
  }
  return nullptr;
}

std::optional<size_t> Neurons::FirstBadReset() const {
  if (!IntegratesAndFires(model)) return std::nullopt;
  for (size_t i = 0; i < std::max(v_reset_mv.stored().size(), v_threshold_mv.stored().size());
       ++i) {
    if (v_reset_mv[i] >= v_threshold_mv[i]) return i;
  }
  return std::nullopt;
}

bool Neurons::linear() const {
  return model == Model::kLif && std::ranges::none_of(receptors, [](const Receptor& receptor) {
           return receptor.filtered() && receptor.reversal_mv;
         });
}

Time CurrentSteps::NextStep(Time time) const {
  const auto found = std::lower_bound(times.begin(), times.end(), time);
  return found == times.end() ? Time::Never() : *found;
}

double Neurons::InjectedPa(uint32_t neuron, Time time) const {
  double total = bias_pa[neuron];
  for (const uint32_t index : steps_of_neuron[neuron]) {
    const CurrentSteps& steps = current_steps[index];
    const auto passed =
        std::upper_bound(steps.times.begin(), steps.times.end(), time) - steps.times.begin();
    if (passed > 0) total += steps.amplitudes_pa[passed - 1];
  }
  return total;
}

Time Neurons::NextCurrentStep(uint32_t neuron, Time time) const {
  Time next = Time::Never();
  for (const uint32_t index : steps_of_neuron[neuron]) {
    next = std::min(next, current_steps[index].NextStep(time));
  }
  return next;
}

}  // namespace truespike
