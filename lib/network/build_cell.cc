#include <algorithm>
#include <utility>

#include "description/fields.h"
#include "network/build_neurons.h"
#include "network/keys.h"
#include "network/sampler.h"
#include "truespike/status_macros.h"

namespace truespike {
namespace {

constexpr double kDefaultTolerance = 1e-6;
constexpr double kDefaultCompartmentUm = 20;
constexpr double kDefaultStepMs = 0.025;

Curve BuildShape(Curve::Form form, const v1::Curve::Shape& shape) {
  return {form, shape.base(), shape.has_scale() ? shape.scale() : 1, shape.v_offset_mv(),
          1 / shape.slope_mv()};
}

Curve BuildCurve(const v1::Curve& curve) {
  using Form = Curve::Form;
  if (curve.has_exponential()) return BuildShape(Form::kExponential, curve.exponential());
  if (curve.has_sigmoid()) return BuildShape(Form::kSigmoid, curve.sigmoid());
  if (curve.has_linoid()) return BuildShape(Form::kLinoid, curve.linoid());
  if (curve.has_step()) {
    const v1::Curve::Step& step = curve.step();
    return {Form::kStep, step.below(), step.above() - step.below(), step.v_offset_mv()};
  }
  if (curve.has_calcium()) {
    const v1::Curve::Calcium& calcium = curve.calcium();
    return {Form::kCalcium, 0, calcium.has_scale() ? calcium.scale() : 1, calcium.half_mmolar()};
  }
  return {Form::kConstant, curve.constant()};
}

Gate BuildGate(const v1::Gate& message) {
  Gate gate;
  gate.name = message.name();
  if (message.has_power()) gate.power = message.power();
  if (message.has_alpha_per_ms()) {
    gate.rates = {BuildCurve(message.alpha_per_ms()), BuildCurve(message.beta_per_ms())};
  }
  if (message.has_steady_state()) gate.steady_state = BuildCurve(message.steady_state());
  if (message.has_tau_ms()) gate.tau_ms = BuildCurve(message.tau_ms());
  gate.shift_mv = message.steady_state_shift_mv();
  if (message.has_initial()) gate.initial = message.initial();
  return gate;
}

template <class Model>
void BuildChannels(const Model& model, uint32_t size, RandomKey key, const std::string& path,
                   Faults& faults, Cell& cell) {
  for (int i = 0; i < model.channels_size(); ++i) {
    const v1::Channel& message = model.channels(i);
    const Sampler conductances(message.conductance_ns(), kConductanceRange,
                               Member(Entry(Member(path, "channels"), i), "conductance_ns"));
    Channel channel = {message.name(),
                       SampleNeurons(conductances, key.Child("channel").Child(message.name()),
                                     Selection(size), size, faults),
                       message.reversal_mv(),
                       {},
                       message.carries_calcium()};
    for (const v1::Gate& gate : message.gates()) channel.gates.push_back(BuildGate(gate));
    std::ranges::sort(channel.gates, {}, &Gate::name);
    cell.channels.push_back(std::move(channel));
  }
  std::ranges::sort(cell.channels, {}, &Channel::name);
  if (!model.has_calcium()) return;
  const v1::CalciumPool& pool = model.calcium();
  cell.calcium = {pool.influx_mmolar_per_pa_ms(), pool.rest_mmolar(), pool.tau_ms()};
}

absl::StatusOr<Compartments> ReadCompartments(const v1::DendriticCell& message,
                                              const Description& description,
                                              std::vector<std::string>& notes) {
  TRUESPIKE_ASSIGN_OR_RETURN(const SwcTree tree,
                             ReadSwc(description.Resolve(message.morphology_file())));
  notes.insert(notes.end(), tree.notes.begin(), tree.notes.end());
  return CutIntoCompartments(
      tree, message.has_compartment_um() ? message.compartment_um() : kDefaultCompartmentUm);
}

bool IsIn(const v1::Placement::Spread& spread, const Compartments::Node& node) {
  const bool of_type = spread.types().empty()
                           ? node.type != SwcPoint::kSoma && node.type != SwcPoint::kAxon
                           : std::ranges::count(spread.types(), node.type) > 0;
  return of_type && node.area_um2 > 0 && node.path_um >= spread.from_um() &&
         (!spread.has_to_um() || node.path_um <= spread.to_um());
}

Placement BuildPlacement(const v1::Placement& message, const Compartments& compartments,
                         RandomKey key, const std::string& path, Faults& faults) {
  if (message.has_point()) {
    const std::optional<uint32_t> node = compartments.NodeOf(message.point());
    if (!node) faults.Add(Member(path, "point"), "the morphology has no point ", message.point());
    return {{node.value_or(0)}, {}, key};
  }
  Placement placement = {{}, {}, key};
  double area_um2 = 0;
  for (uint32_t i = 0; i < compartments.nodes.size(); ++i) {
    if (!IsIn(message.spread(), compartments.nodes[i])) continue;
    placement.nodes.push_back(i);
    placement.areas_um2.push_back(area_um2 += compartments.nodes[i].area_um2);
  }
  if (!placement.nodes.empty()) return placement;
  faults.Add(Member(path, "spread"), "the morphology has no compartment of that type and distance");
  return {};
}

}  // namespace

void BuildCell(const v1::Population& message, const std::string& path, Faults& faults,
               std::vector<std::string>& notes, Neurons& neurons) {
  const RandomKey key = KeyOf(faults.description().message(), "population", message.name());
  const std::string at = Member(path, NameOf(neurons.model));
  Cell& cell = neurons.cell;
  if (message.has_point_cell()) {
    cell.tolerance = NumberField(message.point_cell(), "tolerance").value_or(kDefaultTolerance);
    return BuildChannels(message.point_cell(), message.size(), key, at, faults, cell);
  }
  const v1::DendriticCell& model = message.dendritic_cell();
  neurons.step = TypedTime(model.has_step_ms() ? model.step_ms() : kDefaultStepMs);
  BuildChannels(model, message.size(), key, at, faults, cell);
  absl::StatusOr<Compartments> compartments = ReadCompartments(model, faults.description(), notes);
  if (!compartments.ok()) {
    return faults.Add(Member(at, "morphology_file"), compartments.status().message());
  }
  cell.compartments = *std::move(compartments);
  for (int i = 0; i < message.receptors_size(); ++i) {
    const v1::Receptor& receptor = message.receptors(i);
    if (!receptor.has_placement()) continue;
    neurons.receptors[i].placement = BuildPlacement(
        receptor.placement(), cell.compartments, key.Child("placement").Child(receptor.name()),
        Member(Entry(Member(path, "receptors"), i), "placement"), faults);
  }
}

}  // namespace truespike
