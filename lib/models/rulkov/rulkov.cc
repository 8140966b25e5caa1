#include "models/rulkov/rulkov.h"

#include "description/field_checks.h"
#include "network/build_neurons.h"

namespace truespike::internal {
namespace {

constexpr double kDefaultStepMs = 0.5;

constexpr Parameter kRegularParameters[] = {
    {"alpha", kPositiveRange}, {"beta_e", kMapRange},  {"mu", kProbabilityRange},
    {"sigma", kMapRange},      {"sigma_e", kMapRange}, {"sigma_gain", kMapRange, Role::kOwn, 1},
};

constexpr Parameter kFastParameters[] = {
    {"alpha", kPositiveRange}, {"beta_e", kMapRange},           {"y_rest", kMapRange},
    {"beta_hp", kMapRange},    {"gamma_hp", kProbabilityRange}, {"g_hp", kMapRange},
};

double StateBytes(const v1::Population& population, bool /*plain_input*/) {
  return 32 + 8.0 * population.per_neuron_size();
}

void Validate(const v1::Population& population, const std::string& path, Faults& faults) {
  CheckIfGiven(ModelMessageOf(population), "step_ms", kStepRange, path, faults);
  if (population.rulkov_regular().has_y_init()) {
    CheckValue(population.rulkov_regular().y_init(), kMapRange, SizeOf(population),
               Member(path, "y_init"), faults);
  }
}

void Build(NeuronsBuilder& builder) {
  const v1::Population& message = builder.message;
  Neurons& neurons = builder.neurons;
  neurons.step =
      TypedTime(NumberField(ModelMessageOf(message), "step_ms").value_or(kDefaultStepMs));
  neurons.variable_count = kMapComing + neurons.receptors.size();
  neurons.own_variables = {
      {message.has_rulkov_regular() ? "y" : "h", kMapRange, NamedVariable::Kind::kOther, kMapSlow}};
  if (!message.rulkov_regular().has_y_init()) return;
  const Sampler y_init(message.rulkov_regular().y_init(), kMapRange,
                       Member(builder.path, "rulkov_regular.y_init"));
  neurons.columns.push_back(
      {"y_init", kMapRange, builder.Sample(y_init, builder.TrialKey("y_init")), false});
}

void ListStart(const Neurons& neurons, v1::Population& population) {
  if (!population.rulkov_regular().has_y_init()) return;
  ListNumbers(neurons.Column("y_init"), *population.mutable_rulkov_regular()->mutable_y_init());
}

const PerNeuron<double>& ColumnIf(bool present, const Neurons& neurons, const char* name) {
  static const PerNeuron<double> kZero;
  return present ? neurons.Column(name) : kZero;
}

}  // namespace

extern constexpr ModelSpec kRulkovRegular = {
    .name = "rulkov_regular",
    .parameters = kRegularParameters,
    .accuracy = AccuracyClass::kMap,
    .takes_currents = false,
    .takes_sigma_steps = true,
    .state_bytes = StateBytes,
    .validate = Validate,
    .build = Build,
    .list_drawn = ListStart,
    .choose_method = MapMethod,
    .make_clock_block = stepping::MakeMaps,
};

extern constexpr ModelSpec kRulkovFast = {
    .name = "rulkov_fast",
    .parameters = kFastParameters,
    .accuracy = AccuracyClass::kMap,
    .takes_currents = false,
    .state_bytes = StateBytes,
    .validate = Validate,
    .build = Build,
    .choose_method = MapMethod,
    .make_clock_block = stepping::MakeMaps,
};

MapParameters::MapParameters(const Neurons& neurons)
    : regular(neurons.model == &kRulkovRegular),
      alpha(neurons.Column("alpha")),
      beta_e(neurons.Column("beta_e")),
      mu(ColumnIf(regular, neurons, "mu")),
      sigma(ColumnIf(regular, neurons, "sigma")),
      sigma_e(ColumnIf(regular, neurons, "sigma_e")),
      sigma_gain(ColumnIf(regular, neurons, "sigma_gain")),
      y_rest(ColumnIf(!regular, neurons, "y_rest")),
      beta_hp(ColumnIf(!regular, neurons, "beta_hp")),
      gamma_hp(ColumnIf(!regular, neurons, "gamma_hp")),
      g_hp(ColumnIf(!regular, neurons, "g_hp")),
      y_init(neurons.FindColumn("y_init")) {}

}  // namespace truespike::internal
