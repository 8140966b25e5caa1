#include "network/population.h"

#include <algorithm>

namespace truespike {

bool Neurons::linear() const {
  return model == Model::kLif && std::ranges::none_of(receptors, [](const Receptor& receptor) {
           return receptor.filtered() && receptor.reversal_mv;
         });
}

double Neurons::InjectedPa(uint32_t neuron, Time time) const {
  double total = bias_pa[neuron];
  for (const CurrentSteps& steps : current_steps) {
    const auto passed =
        std::upper_bound(steps.times.begin(), steps.times.end(), time) - steps.times.begin();
    if (passed > 0 && steps.selected[neuron]) total += steps.amplitudes_pa[passed - 1];
  }
  return total;
}

Time Neurons::NextCurrentStep(Time time) const {
  Time next = Time::Never();
  for (const CurrentSteps& steps : current_steps) {
    const auto found = std::lower_bound(steps.times.begin(), steps.times.end(), time);
    if (found != steps.times.end()) next = std::min(next, *found);
  }
  return next;
}

}  // namespace truespike
