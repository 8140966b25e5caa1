#include "description/models.h"

namespace truespike {
namespace {

constexpr Parameter kLif[] = {
    {"capacitance_pf", kCapacitanceRange}, {"tau_m_ms", {kTauRange.low, kTauRange.high, true}},
    {"v_rest_mv", kVoltageRange},          {"v_threshold_mv", kVoltageRange},
    {"v_reset_mv", kVoltageRange},         {"refractory_ms", kTimeRange, 0},
};

constexpr Parameter kQif[] = {
    {"capacitance_pf", kCapacitanceRange}, {"tau_m_ms", kTauRange},
    {"curvature_per_mv", kCurvatureRange}, {"v_apex_mv", kVoltageRange},
    {"offset_mv", kVoltageRange},          {"v_peak_mv", kVoltageRange},
    {"v_reset_mv", kVoltageRange},         {"refractory_ms", kTimeRange, 0},
};

constexpr Parameter kPointCell[] = {
    {"capacitance_pf", kCapacitanceRange},
    {"v_threshold_mv", kVoltageRange},
    {"hysteresis_mv", kPositiveRange, 1},
};

constexpr Parameter kDendriticCell[] = {
    {"capacitance_uf_per_cm2", kPositiveRange}, {"resistance_kohm_cm2", kPositiveRange},
    {"leak_reversal_mv", kVoltageRange},        {"axial_resistivity_ohm_cm", kPositiveRange},
    {"v_threshold_mv", kVoltageRange},          {"hysteresis_mv", kPositiveRange, 1},
};

constexpr Parameter kRulkovRegular[] = {
    {"alpha", kPositiveRange}, {"beta_e", kMapRange},  {"mu", kProbabilityRange},
    {"sigma", kMapRange},      {"sigma_e", kMapRange}, {"sigma_gain", kMapRange, 1},
};

constexpr Parameter kRulkovFast[] = {
    {"alpha", kPositiveRange}, {"beta_e", kMapRange},           {"y_rest", kMapRange},
    {"beta_hp", kMapRange},    {"gamma_hp", kProbabilityRange}, {"g_hp", kMapRange},
};

struct ModelEntry {
  const char* name;
  std::span<const Parameter> parameters;
};

// In the order of NeuronModel.
constexpr ModelEntry kModels[] = {{"lif", kLif},
                                  {"qif", kQif},
                                  {"point_cell", kPointCell},
                                  {"dendritic_cell", kDendriticCell},
                                  {"rulkov_regular", kRulkovRegular},
                                  {"rulkov_fast", kRulkovFast}};

}  // namespace

const char* NameOf(NeuronModel model) { return kModels[static_cast<int>(model)].name; }

std::span<const Parameter> ParametersOf(NeuronModel model) {
  return kModels[static_cast<int>(model)].parameters;
}

}  // namespace truespike
